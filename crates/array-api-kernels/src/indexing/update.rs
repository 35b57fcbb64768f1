//! Writing into parts of an array.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use array_api_core::{BinaryOp, Complex64, DType, Op, Result, Slice, View, ViewMut, ensure};
use bytemuck::{Pod, bytes_of, from_bytes};

use crate::{
    elementwise::Kernel,
    engine::{
        arithmetic::{Arithmetic, with_arithmetic},
        axes::{Axes, Axis, stride_of},
        cast::Cast,
        copy::with_bits,
        memory::{Address, Block, Target, fill::recast},
        stage,
    },
    index_range,
};

/// Runs `Assign` on `target`.
pub(crate) fn assign(target: ViewMut<'_>, slices: &[Slice], values: View<'_>) -> Result<()> {
    let (layout, dtype) = (target.layout(), target.dtype());
    let is_inside = |(slice, &len): (&Slice, &usize)| {
        let last = slice.start as i128 + (slice.len as i128 - 1) * slice.step as i128;
        let distinct = slice.len == 1 || slice.step != 0;
        slice.len == 0 || (distinct && slice.start < len && (0..len as i128).contains(&last))
    };
    let fits = slices.iter().map(|slice| &slice.len).eq(values.shape());
    ensure!(fits, Shape, "values of shape {:?} do not fit {slices:?}", values.shape());
    let inside = slices.len() == layout.ndim() && slices.iter().zip(layout.shape()).all(is_inside);
    ensure!(inside, Index, "{slices:?} do not fit shape {:?}", layout.shape());
    let target = Target::from(target);
    let (mut to, mut axes) = (target.start(), Axes::new());
    for (axis, slice) in slices.iter().enumerate().rev() {
        let stride = target.stride(axis);
        to = to.offset(stride.wrapping_mul(slice.start as isize));
        let strides = [stride.wrapping_mul(slice.step), stride_of(&values, axis)];
        axes.push(Axis { len: slice.len, strides });
    }
    let cast = Cast::new(values.dtype(), dtype);
    // SAFETY: the nest is all of `values`, and slices that name distinct elements of the target.
    unsafe { stage::convert(&cast, Address::of_view(&values), to, axes) };
    Ok(())
}

/// Runs `Put` on `target`.
pub(crate) fn put(
    target: ViewMut<'_>,
    positions: View<'_>,
    values: View<'_>,
    combine: Option<BinaryOp>,
) -> Result<()> {
    let (layout, dtype) = (target.layout(), target.dtype());
    let shapes = [layout.shape(), positions.shape(), values.shape()];
    let fits = matches!(shapes, [[_], [count], [other]] if count == other);
    ensure!(fits, Shape, "an array, positions and values cannot have shapes {shapes:?}");
    let dtypes = [dtype, positions.dtype(), values.dtype()];
    let fits = dtypes == [dtype, DType::Int64, dtype];
    ensure!(fits, DType, "an array, positions and values cannot have dtypes {dtypes:?}");
    let kernel = combine.map(|op| Kernel::new(&Op::Binary { op, dtype })).transpose()?;
    let closed = kernel.as_ref().is_none_or(|kernel| kernel.result == dtype);
    ensure!(closed, DType, "{combine:?} does not yield {dtype}");
    let Some((least, greatest)) = index_range(positions)? else { return Ok(()) };
    let len = layout.size();
    let inside = least >= 0 && greatest < len as i128;
    ensure!(inside, Index, "positions {least} to {greatest} do not fit a length of {len}");

    let (positions, values) = (Block::of_view(&positions), Block::of_view(&values));
    let mut scatter = Scatter { target: target.into(), positions, values };
    let Some(kernel) = kernel else {
        with_bits!(dtype.bytes(), T => scatter.each::<T>(|old, value| *old = *value));
        return Ok(());
    };
    // Sums, as in a histogram, are common enough for loops of their own.
    let summed = combine == Some(BinaryOp::Add)
        && with_arithmetic!(dtype, T => scatter.each::<T>(|old, value| *old = old.plus(*value)))
            .is_some();
    if !summed {
        let (widen, narrow) = (Cast::new(dtype, kernel.takes(0)), Cast::new(kernel.gives, dtype));
        let mut slots = [[MaybeUninit::<Complex64>::uninit()]; 4];
        let [left, right, wide, result] = slots.each_mut().map(|slot| recast::<_, u8>(slot));
        with_bits!(dtype.bytes(), T => scatter.each::<T>(|old, value| {
            let (before, value) = (bytes_of(old), bytes_of(value));
            *old = *from_bytes(if widen.is_copy() {
                (kernel.run)(&[before, value], result)
            } else {
                let inputs = [widen.run(before, left), widen.run(value, right)];
                narrow.run((kernel.run)(&inputs, wide), result)
            });
        }));
    }
    Ok(())
}

/// Values on their way to a caller's 1-D array. Every position has been found to lie in it.
struct Scatter<'a> {
    target: Target<'a>,
    positions: Block<'a>,
    values: Block<'a>,
}

impl Scatter<'_> {
    /// Calls `update` with each value, in order, and the element that it goes to. That must leave a
    /// value of the dtype there.
    #[inline]
    fn each<T: Pod>(&mut self, mut update: impl FnMut(&mut T, &T)) {
        let (start, stride) = (self.target.start(), self.target.stride(0));
        let (positions, values) = (self.positions, self.values);
        assert!(size_of::<T>() == values.size && positions.cols == values.cols);
        for index in 0..positions.cols {
            let place = start.offset(stride.wrapping_mul(positions.get::<i64>(0, index) as isize));
            // SAFETY: the position is in the target, which is initialized and borrowed uniquely, and
            // the index is in the values. `T` has the size of their dtype, and at most its alignment.
            let (old, value) =
                unsafe { (&mut *place.checked(1), &*values.at(0, index).checked(1)) };
            update(old, value);
        }
    }
}
