//! Matrix products: the choice of method, and the walk over a stack.

mod blocked;
mod direct;
mod dot;
#[cfg(feature = "linalg")]
mod faer;
mod ring;
mod vector;

use std::mem::MaybeUninit;

use array_api_core::{
    Complex32, Complex64, DType, Dims, Kind, Layout, Op, Result, View, ensure, error,
};
use bytemuck::cast_vec;
use ring::Ring;

use crate::{
    Output,
    engine::{
        memory::{
            Matrix, Stack,
            fill::{Filler, in_parallel, try_in_parallel, zeroed},
            new_vec, output,
        },
        parallel::{self, for_chunks},
    },
    view_of,
};

/// Leaves the product in a row-major buffer of zeros. It may use threads if the flag is set.
type Method<T> = fn(&mut [T], Matrix<T>, Matrix<T>, bool) -> Result<()>;

pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    let &[left, right] = inputs else { return Err(error!(Unsupported, "no kernel for {op:?}")) };
    check_factors(left, right)?;
    let mut shape = Dims::from_slice(left.shape());
    shape[left.shape().len() - 1] = right.shape()[right.shape().len() - 1];
    let layout = Layout::row_major(&shape)?;
    macro_rules! product {
        ($method:expr) => {
            new_vec(layout.size(), |out| multiply(out, left, right, $method))?
        };
    }
    #[cfg(feature = "linalg")]
    macro_rules! floating {
        ($type:ty, $width:literal) => {
            product!(faer::multiply::<$type>)
        };
    }
    #[cfg(not(feature = "linalg"))]
    macro_rules! floating {
        ($type:ty, $width:literal) => {
            product!(packed::<$type, $width>)
        };
    }
    // Wrapping arithmetic is the same on signed and unsigned integers.
    let storage = match left.dtype() {
        DType::Bool => product!(packed::<bool, 64>).into(),
        DType::Int8 => cast_vec::<_, i8>(product!(packed::<u8, 64>)).into(),
        DType::UInt8 => product!(packed::<u8, 64>).into(),
        DType::Int16 => cast_vec::<_, i16>(product!(packed::<u16, 32>)).into(),
        DType::UInt16 => product!(packed::<u16, 32>).into(),
        DType::Int32 => cast_vec::<_, i32>(product!(packed::<u32, 32>)).into(),
        DType::UInt32 => product!(packed::<u32, 32>).into(),
        DType::Int64 => cast_vec::<_, i64>(product!(packed::<u64, 16>)).into(),
        DType::UInt64 => product!(packed::<u64, 16>).into(),
        DType::Float32 => floating!(f32, 32).into(),
        DType::Float64 => floating!(f64, 16).into(),
        DType::Complex64 => floating!(Complex32, 8).into(),
        DType::Complex128 => floating!(Complex64, 4).into(),
        half if half.is(Kind::HALF) => return in_single_precision(left, right),
        other => return Err(error!(Unsupported, "no matrix product of {other}")),
    };
    Ok(output(storage, layout))
}

fn check_factors(left: View<'_>, right: View<'_>) -> Result<()> {
    let (shapes, dtypes) = ([left.shape(), right.shape()], [left.dtype(), right.dtype()]);
    let fits = matches!(shapes, [[stack @ .., _, depth], [other @ .., inner, _]]
        if depth == inner && stack.iter().eq(other));
    ensure!(fits, Shape, "shapes {shapes:?} have no matrix product");
    ensure!(dtypes[0] == dtypes[1], DType, "the factors have different dtypes, {dtypes:?}");
    Ok(())
}

fn in_single_precision(left: View<'_>, right: View<'_>) -> Result<Output> {
    let widen = |view: View<'_>| -> Result<Output> {
        let wide = crate::run(&Op::Cast { dtype: DType::Float32 }, &[view.unbroadcast(&mut None)])?;
        Ok(Output { layout: wide.layout.broadcast(view.shape())?, ..wide })
    };
    let product = run(&Op::Matmul, &[view_of(&widen(left)?)?, view_of(&widen(right)?)?])?;
    crate::run(&Op::Cast { dtype: left.dtype() }, &[view_of(&product)?])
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
fn multiply<'o, T: Ring>(
    out: &'o mut [MaybeUninit<T>],
    left: View<'_>,
    right: View<'_>,
    general: Method<T>,
) -> Result<&'o mut [T]> {
    if out.is_empty() || left.layout().size() == 0 {
        return Ok(zeroed(out));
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

    // A complex term is four real ones, and a blocked method has its own set-up for each product.
    let blocked = terms / if T::DTYPE.is(Kind::COMPLEX_FLOATING) { 2 } else { 8 } + 256;
    let work = (if streamed { terms } else { blocked }).saturating_add(size + 32);
    let work = work.saturating_mul(left.count());
    let split = left.count() < parallel::threads_for(work);
    let one_product = |out: &mut [T], left: Matrix<T>, right: Matrix<T>| {
        if small {
            for_chunks(out, columns, terms, &|start, out| {
                let band = start / columns..(start + out.len()) / columns;
                direct::multiply(out, left.part(band, 0..depth), right);
            });
        } else if columns == 1 {
            vector::multiply(out, left, right.transposed(), split);
        } else if rows == 1 {
            vector::multiply(out, right.transposed(), left, split);
        } else {
            return general(out, left, right, split);
        }
        Ok(())
    };
    try_in_parallel(out, size, if split { 0 } else { work }, |part, out| {
        let indices = part.start / size..part.end / size;
        let pairs = left.iter(indices.clone()).zip(right.iter(indices));
        if small && !split {
            let out = zeroed(out);
            for (out, (left, right)) in out.chunks_exact_mut(size).zip(pairs) {
                direct::multiply(out, left, right);
            }
            return Ok(out);
        }
        let mut out = Filler::new(out);
        for (left, right) in pairs {
            out.try_next(size, |out| {
                // Touching fresh pages is slow enough to share.
                let out = in_parallel(out, 1, if split { size } else { 0 }, |_, out| zeroed(out));
                one_product(out, left, right).map(|()| &*out)
            })?;
        }
        Ok(out.finish())
    })
}
