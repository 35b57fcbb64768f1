//! Fourier transforms along one axis.
//!
//! The output has that axis innermost in memory, wherever it is in the input. Lanes are then
//! gathered straight into the output, and nothing has to be scattered back.

use std::{mem::MaybeUninit, sync::OnceLock};

use array_api_core::{
    Buffer, Complex, DType, Dims, Element, Error, FftKind, Layout, Op, Result, View, error,
};
use array_api_numerics::fft::{Plan, Precision, Transform};

use crate::{
    Output,
    matmul::{
        Matrix, Stack,
        buffers::{for_chunks, output, room, zeroed, zeros},
    },
    simd::vectorized,
    try_vec,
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
type Tile<'a, I, O, T> = dyn Fn(Matrix<I>, &mut [MaybeUninit<O>], &mut Vec<I>, &mut Vec<Complex<T>>) -> Result<()>
    + Sync
    + 'a;

impl Job<'_> {
    fn run<T: Precision + Element>(&self) -> Result<Buffer>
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
                plan.process_with_scratch(out, room(scratch, plan.get_inplace_scratch_len())?);
                if scaled {
                    out.iter_mut().for_each(|point| *point = point.scale(scale));
                }
                Ok(())
            }),
            Plan::RealForward(plan) => self.by_tiles(&|lanes, out, copy, scratch| {
                let scratch = room(scratch, plan.get_scratch_len())?;
                let signals = gather_into(lanes, copy, n)?.chunks_exact_mut(n);
                for (signal, out) in signals.zip(out.chunks_exact_mut(len)) {
                    let out = zeroed::<Complex<T>>(out);
                    plan.process_with_scratch(signal, out, scratch).map_err(Error::other)?;
                    if scaled {
                        out.iter_mut().for_each(|point| *point = point.scale(scale));
                    }
                }
                Ok(())
            }),
            Plan::RealPacked(plan, twiddles) => self.by_tiles(&|lanes, out, _, scratch| {
                let scratch = room(scratch, plan.get_inplace_scratch_len())?;
                for lane in gather_pairs::<T>(lanes, out, n).chunks_exact_mut(len) {
                    plan.process_with_scratch(&mut lane[..n / 2], scratch);
                    unpack(lane, &twiddles, scale);
                }
                Ok(())
            }),
            Plan::RealInverse(plan) => self.by_tiles(&|lanes, out, copy, scratch| {
                let scratch = room(scratch, plan.get_scratch_len())?;
                let spectra = gather_into::<Complex<T>>(lanes, copy, n / 2 + 1)?;
                for (half, out) in spectra.chunks_exact_mut(n / 2 + 1).zip(out.chunks_exact_mut(n))
                {
                    // A real signal has no imaginary part at these frequencies.
                    half[0].im = T::zero();
                    if n.is_multiple_of(2) {
                        half[n / 2].im = T::zero();
                    }
                    let out = zeroed::<T>(out);
                    plan.process_with_scratch(half, out, scratch).map_err(Error::other)?;
                    if scaled {
                        out.iter_mut().for_each(|point| *point = *point * scale);
                    }
                }
                Ok(())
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
        let failure = OnceLock::new();
        let mut out = try_vec::<O>(self.size)?;
        for_chunks(&mut out.spare_capacity_mut()[..self.size], len, work, &|start, mut out| {
            let (mut copy, mut scratch, mut lane) = (Vec::new(), Vec::new(), start / len);
            while !out.is_empty() {
                let top = lane % lanes;
                let count = height.min(lanes - top).min(out.len() / len);
                let part = stack.get(lane / lanes).part(top..top + count, 0..points);
                let (now, later) = out.split_at_mut(count * len);
                if let Err(error) = tile(part, now, &mut copy, &mut scratch) {
                    _ = failure.set(error);
                    return;
                }
                (out, lane) = (later, lane + count);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)?;
        // SAFETY: the tiles cover the output, and each has succeeded in initializing its part.
        unsafe { out.set_len(self.size) };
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
    let out = &mut out[..count * len];
    rows.part(0..count, 0..points.min(len)).write_rows(out, len);
    if points < len {
        out.chunks_exact_mut(len).for_each(|lane| _ = zeroed(&mut lane[points..]));
    }
    // SAFETY: each of the `count` lanes has been written up to `points`, and zeroed from there.
    unsafe { out.assume_init_mut() }
}

/// Copies `n` points of each row to `n / 2 + 1` elements of `out`, two to each and none to the last.
fn gather_pairs<'a, T: Element>(
    rows: Matrix<T>,
    out: &'a mut [MaybeUninit<Complex<T>>],
    n: usize,
) -> &'a mut [Complex<T>] {
    let [count, points] = rows.shape();
    assert_eq!(2 * out.len(), count * (n + 2));
    // SAFETY: a `Complex<T>` is laid out as two `T`, and `gather` initializes them all.
    unsafe {
        let parts = std::slice::from_raw_parts_mut(out.as_mut_ptr().cast(), 2 * out.len());
        gather(rows.part(0..count, 0..points.min(n)), parts, n + 2);
        out.assume_init_mut()
    }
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
