//! Writing into slices of an array.
#![allow(unsafe_code)]

use array_api_core::{Result, Slice, View, ViewMut, ensure};

use crate::engine::{
    axes::{Axes, Axis, stride_of},
    cast::Cast,
    memory::{Address, Target},
    stage,
};

/// Fails unless `slices` name distinct elements of an array of `shape`.
pub(crate) fn check_slices(shape: &[usize], slices: &[Slice]) -> Result<()> {
    let is_inside = |(slice, &len): (&Slice, &usize)| {
        let last = slice.start as i128 + (slice.len as i128 - 1) * slice.step as i128;
        let distinct = slice.len == 1 || slice.step != 0;
        slice.len == 0 || (distinct && slice.start < len && (0..len as i128).contains(&last))
    };
    let inside = slices.len() == shape.len() && slices.iter().zip(shape).all(is_inside);
    ensure!(inside, Index, "{slices:?} do not fit shape {shape:?}");
    Ok(())
}

/// Runs `Assign` on `target`.
pub(crate) fn assign(target: ViewMut<'_>, slices: &[Slice], values: View<'_>) -> Result<()> {
    let (layout, dtype) = (target.layout(), target.dtype());
    let fits = slices.iter().map(|slice| &slice.len).eq(values.shape());
    ensure!(fits, Shape, "values of shape {:?} do not fit {slices:?}", values.shape());
    check_slices(layout.shape(), slices)?;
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
