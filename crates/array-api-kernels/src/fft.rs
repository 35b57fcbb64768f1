//! Fourier transforms along one axis.
//!
//! The output has that axis innermost in memory, wherever it is in the input. Lanes are then
//! gathered straight into the output, and nothing has to be scattered back.

use std::mem::MaybeUninit;

use array_api_core::{
    Buffer, Complex, DType, Dims, Element, Error, FftKind, Layout, Op, Result, View, ensure, error,
};
use array_api_numerics::fft::{Plan, Precision, Transform};
use bytemuck::Pod;

use crate::{
    Output, check_axis,
    engine::{
        memory::{
            Matrix, Stack, at_least,
            fill::{Filler, recast, try_in_parallel, zeroed},
            new_vec, output, try_vec, zeros,
        },
        simd::vectorized,
    },
};

pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    let unsupported = || error!(Unsupported, "no kernel for {op:?}");
    let (&Op::Fft { kind, axis, n, scale }, &[x]) = (op, inputs) else { return Err(unsupported()) };
    let transform = match kind {
        FftKind::Forward => Transform::Forward,
        FftKind::Inverse => Transform::Inverse,
        FftKind::RealForward => Transform::RealForward,
        FftKind::RealInverse => Transform::RealInverse,
        _ => return Err(unsupported()),
    };
    check_axis(x, axis)?;
    ensure!(n > 0, Value, "a transform needs at least one point");
    let is_real = x.dtype() == x.dtype().to_real();
    ensure!(is_real == (kind == FftKind::RealForward), DType, "{kind:?} cannot take {}", x.dtype());
    let mut shape = Dims::from_slice(x.shape());
    shape[axis] = if transform == Transform::RealForward { n / 2 + 1 } else { n };
    let mut order = x.layout().memory_order();
    order.retain(|other| *other != axis);
    order.push(axis);
    let layout = Layout::dense(&shape, order.iter().copied())?;
    let job = Job { x, order: &order, transform, n, len: shape[axis], size: layout.size(), scale };
    let storage = match x.dtype().to_real() {
        DType::Float32 => job.run::<f32>()?,
        DType::Float64 => job.run::<f64>()?,
        _ => return Err(unsupported()),
    };
    Ok(output(storage, layout))
}

struct Job<'a> {
    x: View<'a>,
    /// The axes from outermost to innermost, which is the one to transform.
    order: &'a [usize],
    transform: Transform,
    n: usize,
    /// The length of an output lane.
    len: usize,
    /// The number of output elements.
    size: usize,
    scale: f64,
}

/// Initializes a lane of the output for each row of a matrix. The `Vec`s are its working memory.
type Tile<'a, I, O, T> = dyn for<'o> Fn(
        Matrix<I>,
        &'o mut [MaybeUninit<O>],
        &mut Vec<I>,
        &mut Vec<Complex<T>>,
    ) -> Result<&'o [O]>
    + Sync
    + 'a;

impl Job<'_> {
    fn run<T: Precision + Element + Pod>(&self) -> Result<Buffer>
    where
        Complex<T>: Element,
    {
        let (n, len) = (self.n, self.len);
        if self.size == 0 || self.x.layout().size() == 0 {
            return Ok(match self.transform {
                Transform::RealInverse => zeros::<T>(self.size)?.into(),
                _ => zeros::<Complex<T>>(self.size)?.into(),
            });
        }
        let plan = T::plan(self.transform, n)
            .ok_or_else(|| error!(Memory, "cannot allocate the tables for {n} points"))?;
        let scale = T::from_scalar(self.scale.into());
        let scaled = self.scale != 1.0;
        match plan {
            Plan::Complex(plan) => self.by_tiles(&|lanes, out, _, scratch| {
                let out = gather::<Complex<T>>(lanes, out, n);
                plan.process_with_scratch(out, at_least(scratch, plan.get_inplace_scratch_len())?);
                if scaled {
                    out.iter_mut().for_each(|point| *point = point.scale(scale));
                }
                Ok(out)
            }),
            Plan::RealForward(plan) => self.by_tiles(&|lanes, out, copy, scratch| {
                let scratch = at_least(scratch, plan.get_scratch_len())?;
                let (signals, out) = (gather_into(lanes, copy, n)?, zeroed::<Complex<T>>(out));
                for (signal, out) in signals.chunks_exact_mut(n).zip(out.chunks_exact_mut(len)) {
                    plan.process_with_scratch(signal, out, scratch).map_err(Error::other)?;
                    if scaled {
                        out.iter_mut().for_each(|point| *point = point.scale(scale));
                    }
                }
                Ok(out)
            }),
            Plan::RealPacked(plan, twiddles) => self.by_tiles(&|lanes, out, _, scratch| {
                let scratch = at_least(scratch, plan.get_inplace_scratch_len())?;
                let out = gather_pairs::<T>(lanes, out, n);
                for lane in out.chunks_exact_mut(len) {
                    plan.process_with_scratch(&mut lane[..n / 2], scratch);
                    unpack(lane, &twiddles, scale);
                }
                Ok(out)
            }),
            Plan::RealInverse(plan) => self.by_tiles(&|lanes, out, copy, scratch| {
                let scratch = at_least(scratch, plan.get_scratch_len())?;
                let spectra = gather_into::<Complex<T>>(lanes, copy, n / 2 + 1)?;
                let out = zeroed::<T>(out);
                for (half, out) in spectra.chunks_exact_mut(n / 2 + 1).zip(out.chunks_exact_mut(n))
                {
                    // A real signal has no imaginary part at these frequencies.
                    half[0].im = T::zero();
                    if n.is_multiple_of(2) {
                        half[n / 2].im = T::zero();
                    }
                    plan.process_with_scratch(half, out, scratch).map_err(Error::other)?;
                    if scaled {
                        out.iter_mut().for_each(|point| *point = *point * scale);
                    }
                }
                Ok(out)
            }),
        }
    }

    fn by_tiles<I: Element, O: Element, T>(&self, tile: &Tile<I, O, T>) -> Result<Buffer> {
        let stack = Stack::<I>::permuted(self.x, self.order.iter().copied());
        let ([lanes, points], len) = (stack.shape(), self.len);
        // Strided lanes share cache lines with their neighbours, and short ones share overheads.
        let sharing = if stack.get(0).favours_rows() { 1 } else { 128 / size_of::<I>() };
        let height = sharing.max(1024 / self.n);
        let work = self.size.saturating_mul(self.n.ilog2() as usize + 2);
        let out = new_vec(self.size, |out| {
            try_in_parallel(out, len, work, |part, out| {
                let (mut copy, mut scratch) = (Vec::new(), Vec::new());
                let (mut out, mut lane) = (Filler::new(out), part.start / len);
                while out.remaining() > 0 {
                    let top = lane % lanes;
                    let count = height.min(lanes - top).min(out.remaining() / len);
                    let rows = stack.get(lane / lanes).part(top..top + count, 0..points);
                    out.try_next(count * len, |out| tile(rows, out, &mut copy, &mut scratch))?;
                    lane += count;
                }
                Ok(out.finish())
            })
        })?;
        Ok(out.into())
    }
}

/// Copies each row to `len` elements of `out`, cut short or padded with zeros.
fn gather<'a, T: Element>(
    rows: Matrix<T>,
    out: &'a mut [MaybeUninit<T>],
    len: usize,
) -> &'a mut [T] {
    let [count, points] = rows.shape();
    rows.part(0..count, 0..points.min(len)).padded_rows(out, len)
}

/// Copies `n` points of each row to `n / 2 + 1` elements of `out`, two to each and none to the last.
fn gather_pairs<'a, T: Element + Pod>(
    rows: Matrix<T>,
    out: &'a mut [MaybeUninit<Complex<T>>],
    n: usize,
) -> &'a mut [Complex<T>] {
    let [count, points] = rows.shape();
    bytemuck::cast_slice_mut(rows.part(0..count, 0..points.min(n)).padded_rows(recast(out), n + 2))
}

/// Turns the spectrum of a signal's pairs, in all but the last element of `lane`, into that of the
/// signal times `scale`.
#[inline(never)]
fn unpack<T: Precision>(lane: &mut [Complex<T>], twiddles: &[Complex<T>], scale: T) {
    let [first, inner @ .., last] = lane else { unreachable!("a lane has several points") };
    let Complex { re, im } = *first;
    (*first, *last) = (((re + im) * scale).into(), ((re - im) * scale).into());
    let pairs = inner.len() / 2;
    let (low, rest) = inner.split_at_mut(pairs);
    let (middle, high) = rest.split_at_mut(rest.len() - pairs);
    middle.iter_mut().for_each(|point| *point = point.conj().scale(scale));
    let half = scale / (T::one() + T::one());
    vectorized(
        #[inline(always)]
        |_| mirror(low, high, twiddles, half),
    );
}

/// Opposite frequencies hold the sum and the difference of the even and the odd points' spectra.
#[inline(always)]
fn mirror<T: Precision>(
    low: &mut [Complex<T>],
    high: &mut [Complex<T>],
    twiddles: &[Complex<T>],
    half: T,
) {
    let len = low.len();
    let (high, twiddles) = (&mut high[..len], &twiddles[..len]);
    for at in 0..len {
        let (near, far) = (low[at].scale(half), high[len - 1 - at].conj().scale(half));
        let (even, odd) = (near + far, (near - far) * twiddles[at]);
        (low[at], high[len - 1 - at]) = (even + odd, (even - odd).conj());
    }
}

fn gather_into<'a, T: Element>(
    rows: Matrix<T>,
    copy: &'a mut Vec<T>,
    len: usize,
) -> Result<&'a mut [T]> {
    let size = rows.shape()[0] * len;
    if copy.capacity() < size {
        *copy = try_vec(size)?;
    }
    Ok(gather(rows, copy.spare_capacity_mut(), len))
}
