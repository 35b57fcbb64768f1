//! Writing into parts of an array.

use array_api_core::{BinaryOp, Complex64, DType, Op, Result, Slice, View, ViewMut, ensure};

use crate::{
    arithmetic::{Arithmetic, with_arithmetic},
    cast::Cast,
    copy::{Plane, with_bits},
    elementwise::Kernel,
    index_range,
    nest::{Axes, Axis, byte_stride, stride_of},
    stage,
};

/// Runs `Assign` on `target`.
pub(crate) fn assign(mut target: ViewMut<'_>, slices: &[Slice], values: View<'_>) -> Result<()> {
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
    let mut to = target.as_mut_ptr();
    let mut axes = Axes::new();
    for (axis, slice) in slices.iter().enumerate().rev() {
        let stride = byte_stride(layout, dtype, axis);
        to = to.wrapping_offset(stride.wrapping_mul(slice.start as isize));
        let strides = [stride.wrapping_mul(slice.step), stride_of(&values, axis)];
        axes.push(Axis { len: slice.len, strides });
    }
    // SAFETY: the slices name distinct elements of the target, which is borrowed uniquely.
    unsafe { stage::convert(&Cast::new(values.dtype(), dtype), values.as_ptr(), to, axes) };
    Ok(())
}

/// Runs `Put` on `target`.
pub(crate) fn put(
    mut target: ViewMut<'_>,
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

    let scatter = Scatter {
        target: Plane::line(target.as_mut_ptr(), byte_stride(layout, dtype, 0)),
        positions: Plane::line(positions.as_ptr(), stride_of(&positions, 0)),
        values: Plane::line(values.as_ptr(), stride_of(&values, 0)),
        count: positions.shape()[0],
    };
    // SAFETY: the positions have been checked, and each type has the size of the dtype.
    unsafe {
        let Some(kernel) = kernel else {
            with_bits!(dtype.bytes(), T => scatter.each::<T>(|old, value| *old = *value));
            return Ok(());
        };
        // Sums, as in a histogram, are common enough for loops of their own.
        let summed = combine == Some(BinaryOp::Add)
            && with_arithmetic!(dtype, T => scatter.each::<T>(|old, value| *old = (*old).plus(*value)))
                .is_some();
        if !summed {
            let (widen, narrow) =
                (Cast::new(dtype, kernel.takes(0)), Cast::new(kernel.gives, dtype));
            let mut room = [Complex64::ZERO; 3];
            let [left, right, result] = room.each_mut().map(|room| (&raw mut *room).cast::<u8>());
            scatter.each::<u8>(|old, value| {
                if widen.is_copy() {
                    (kernel.run)(&[old, value], result, 1);
                } else {
                    widen.run(old, left, 1);
                    widen.run(value, right, 1);
                    (kernel.run)(&[left, right], result, 1);
                }
                narrow.run(result, old, 1);
            });
        }
    }
    Ok(())
}

struct Scatter {
    target: Plane,
    positions: Plane,
    values: Plane,
    count: usize,
}

impl Scatter {
    /// Calls `write` with each value, in order, and the element that it goes to.
    ///
    /// # Safety
    /// `positions` must be `count` readable `i64`.
    #[inline]
    unsafe fn each<T>(&self, mut write: impl FnMut(*mut T, *const T)) {
        for index in 0..self.count {
            // SAFETY: the caller's promise.
            let position = unsafe { *self.positions.at::<i64>(0, index) };
            write(self.target.at(0, position as usize), self.values.at(0, index));
        }
    }
}
