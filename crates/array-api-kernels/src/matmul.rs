//! Matrix products: the choice of method, and the walk over a stack.

mod blocked;
pub(crate) mod buffers;
mod direct;
#[cfg(feature = "linalg")]
mod faer;
mod ring;
mod stack;
mod vector;

use std::{mem::MaybeUninit, sync::OnceLock};

use array_api_core::{
    Complex32, Complex64, Container, DType, Dims, Kind, Layout, Op, Region, Result, View, error,
};
use buffers::{for_chunks, output, zeroed};
use ring::Ring;
pub(crate) use stack::{Matrix, Stack};

use crate::{Output, parallel, try_vec};

/// Leaves the product in a row-major buffer of zeros. It may use threads if the flag is set.
type Method<T> = fn(&mut [T], Matrix<T>, Matrix<T>, bool) -> Result<()>;

pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    let &[left, right] = inputs else { return Err(error!(Unsupported, "no kernel for {op:?}")) };
    let mut shape = Dims::from_slice(left.shape());
    shape[left.shape().len() - 1] = right.shape()[right.shape().len() - 1];
    let layout = Layout::row_major(&shape)?;
    macro_rules! product {
        ($type:ty, $ring:ty, $method:expr) => {{
            let mut out = try_vec::<$type>(layout.size())?;
            let start = out.as_mut_ptr().cast::<MaybeUninit<$ring>>();
            // SAFETY: the two types differ at most in sign, and `multiply` initializes all of the
            // room that was reserved.
            unsafe {
                multiply(
                    std::slice::from_raw_parts_mut(start, layout.size()),
                    left,
                    right,
                    $method,
                )?;
                out.set_len(layout.size());
            }
            out.into()
        }};
    }
    #[cfg(feature = "linalg")]
    macro_rules! floating {
        ($type:ty, $width:literal) => {
            product!($type, $type, faer::multiply)
        };
    }
    #[cfg(not(feature = "linalg"))]
    macro_rules! floating {
        ($type:ty, $width:literal) => {
            product!($type, $type, packed::<$type, $width>)
        };
    }
    let storage = match left.dtype() {
        DType::Bool => product!(bool, bool, packed::<bool, 64>),
        DType::Int8 => product!(i8, u8, packed::<u8, 64>),
        DType::UInt8 => product!(u8, u8, packed::<u8, 64>),
        DType::Int16 => product!(i16, u16, packed::<u16, 32>),
        DType::UInt16 => product!(u16, u16, packed::<u16, 32>),
        DType::Int32 => product!(i32, u32, packed::<u32, 32>),
        DType::UInt32 => product!(u32, u32, packed::<u32, 32>),
        DType::Int64 => product!(i64, u64, packed::<u64, 16>),
        DType::UInt64 => product!(u64, u64, packed::<u64, 16>),
        DType::Float32 => floating!(f32, 32),
        DType::Float64 => floating!(f64, 16),
        DType::Complex64 => floating!(Complex32, 8),
        DType::Complex128 => floating!(Complex64, 4),
        half if half.is(Kind::HALF) => return in_single_precision(left, right),
        other => return Err(error!(Unsupported, "no matrix product of {other}")),
    };
    Ok(output(storage, layout))
}

fn in_single_precision(left: View<'_>, right: View<'_>) -> Result<Output> {
    let widen = |view: View<'_>| -> Result<Output> {
        let distinct = view.layout().unbroadcast();
        // SAFETY: these are elements of `view`, which is borrowed for longer than the region.
        let (region, layout) = unsafe {
            let (shape, strides) = (distinct.shape(), distinct.strides());
            Region::strided(view.as_ptr(), view.dtype(), shape, strides)?
        };
        let wide = crate::run(&Op::Cast { dtype: DType::Float32 }, &[region.view(&layout)?])?;
        Ok(Output { layout: wide.layout.broadcast(view.shape())?, ..wide })
    };
    fn view(array: &Output) -> Result<View<'_>> {
        array.storage.region().view(&array.layout)
    }
    let product = run(&Op::Matmul, &[view(&widen(left)?)?, view(&widen(right)?)?])?;
    crate::run(&Op::Cast { dtype: left.dtype() }, &[view(&product)?])
}

fn packed<T: Ring, const WIDTH: usize>(
    out: &mut [T],
    left: Matrix<T>,
    right: Matrix<T>,
    split: bool,
) -> Result<()> {
    blocked::multiply::<T, WIDTH>(out, left, right, split);
    Ok(())
}

/// Initializes `out` with the product of each pair of matrices.
fn multiply<T: Ring>(
    out: &mut [MaybeUninit<T>],
    left: View<'_>,
    right: View<'_>,
    general: Method<T>,
) -> Result<()> {
    if out.is_empty() || left.layout().size() == 0 {
        zeroed(out);
        return Ok(());
    }
    let (mut left, mut right) = (Stack::<T>::new(left), Stack::<T>::new(right));
    left.join_rows(&mut right);
    let ([rows, depth], [_, columns]) = (left.shape(), right.shape());
    let (size, terms) = (rows * columns, (rows * columns).saturating_mul(depth));
    let narrow = columns <= 4 && depth <= 8 && left.get(0).favours_rows();
    // faer has kernels for small matrices, whereas ours would spend its time packing.
    let by_faer = cfg!(feature = "linalg") && T::DTYPE.is(Kind::FLOATING);
    let few = if by_faer { 128 } else { 2048 };
    let small = depth <= direct::MAX_DEPTH && (terms <= few || narrow);
    let streamed = small || rows == 1 || columns == 1;

    let work = (if streamed { terms } else { terms / 8 }).saturating_add(size + 32);
    let work = work.saturating_mul(left.count());
    let split = left.count() < parallel::threads_for(work);
    let failure = OnceLock::new();
    for_chunks(out, size, if split { 0 } else { work }, &|start, out| {
        let indices = start / size..(start + out.len()) / size;
        let pairs = left.iter(indices.clone()).zip(right.iter(indices));
        if small && !split {
            for (out, (left, right)) in zeroed(out).chunks_exact_mut(size).zip(pairs) {
                direct::multiply(out, left, right);
            }
            return;
        }
        for (out, (left, right)) in out.chunks_exact_mut(size).zip(pairs) {
            // Touching fresh pages is slow enough to share.
            for_chunks(out, 1, if split { size } else { 0 }, &|_, out| _ = zeroed(out));
            // SAFETY: the chunks that were just zeroed cover it.
            let out = unsafe { out.assume_init_mut() };
            if small {
                for_chunks(out, columns, terms, &|start, out| {
                    let band = start / columns..(start + out.len()) / columns;
                    direct::multiply(out, left.part(band, 0..depth), right);
                });
            } else if columns == 1 {
                vector::multiply(out, left, right.transposed(), split);
            } else if rows == 1 {
                vector::multiply(out, right.transposed(), left, split);
            } else if let Err(error) = general(out, left, right, split) {
                _ = failure.set(error);
            }
        }
    });
    failure.into_inner().map_or(Ok(()), Err)
}
