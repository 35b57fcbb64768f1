//! Rolling and joining, as copies of blocks.
//!
//! Both work in slabs of the output's outermost axis, so that blocks which interleave in memory
//! are written while their slab is in the cache.

use array_api_core::{DType, Dims, Layout, Result, View, ensure, error};

use crate::{
    Output,
    alloc::{filled, try_vec},
    cast::Cast,
    check_axis,
    nest::{self, Axes, Axis, byte_stride, stride_of},
    parallel::{SharedPtr, for_ranges},
    same_apart_from,
    stage::{convert, streaming_work},
};

/// Cuts of the outermost axis of an output that is not empty.
struct Slabs {
    axis: usize,
    len: usize,
    height: usize,
}

impl Slabs {
    /// Each slab will be written in `blocks` blocks, which must not be too small.
    fn new(layout: &Layout, dtype: DType, blocks: usize) -> Self {
        let moving = (0..layout.ndim()).filter(|&axis| layout.shape()[axis] > 1);
        let axis = moving.max_by_key(|&axis| layout.strides()[axis]).unwrap_or(0);
        let elements = ((128 << 10) / dtype.bytes()).max(blocks.saturating_mul(256));
        let height = elements.div_ceil(layout.strides()[axis] as usize);
        Self { axis, len: layout.shape()[axis], height }
    }

    fn count(&self) -> usize {
        self.len.div_ceil(self.height)
    }

    /// The first index of a slab, and the number of them.
    fn get(&self, number: usize) -> (usize, usize) {
        (number * self.height, self.height.min(self.len - number * self.height))
    }
}

/// Runs `Roll`.
pub(crate) fn roll(x: View<'_>, shifts: &[usize]) -> Result<Output> {
    let (shape, dtype) = (x.shape(), x.dtype());
    let fits = shifts.len() == shape.len()
        && shifts.iter().zip(shape).all(|(&shift, &len)| shift < len.max(1));
    ensure!(fits, Value, "shifts {shifts:?} do not fit shape {shape:?}");
    let shifted: Dims = (0..shape.len()).filter(|&axis| shifts[axis] != 0).collect();
    if shifted.is_empty() {
        return crate::elementwise::cast(x, dtype);
    }
    let cast = Cast::new(dtype, dtype);
    let fill = &mut |output: *mut u8, layout: &Layout| {
        // A shifted axis has two elements or more, so there are no more blocks than elements.
        let blocks = 1usize << shifted.len();
        let (slabs, output) = (Slabs::new(layout, dtype, blocks), SharedPtr::new(output));
        for_ranges(slabs.count(), streaming_work(layout.size(), cast.to), &|numbers| {
            for (slab, block) in numbers.flat_map(|slab| (0..blocks).map(move |b| (slab, b))) {
                let (mut from, mut to, mut choices) = (x.as_ptr(), output.get(), block);
                let mut axes = Axes::new();
                for (axis, (&len, &shift)) in shape.iter().zip(shifts).enumerate() {
                    // The part of the output either before the shift, which wrapped, or after it.
                    let wrapped = shift != 0 && choices & 1 == 1;
                    choices >>= usize::from(shift != 0);
                    let (mut start, mut end) = if wrapped { (0, shift) } else { (shift, len) };
                    if axis == slabs.axis {
                        let (first, count) = slabs.get(slab);
                        (start, end) = (start.max(first), end.min(first + count));
                    }
                    let origin = if wrapped { start + (len - shift) } else { start - shift };
                    let strides = [byte_stride(layout, dtype, axis), stride_of(&x, axis)];
                    to = to.wrapping_offset(strides[0].wrapping_mul(start as isize));
                    from = from.wrapping_offset(strides[1].wrapping_mul(origin as isize));
                    axes.push(Axis { len: end.saturating_sub(start), strides });
                }
                // SAFETY: the blocks are inside both arrays, and disjoint in the output.
                unsafe { convert(&cast, from, to, axes) };
            }
        });
        Ok(())
    };
    // SAFETY: the blocks cover the output.
    unsafe { filled(dtype, nest::layout_like(x.layout(), shape)?, fill) }
}

/// Runs `Concat`.
pub(crate) fn concat(inputs: &[View<'_>], axis: usize, dtype: DType) -> Result<Output> {
    let mut largest = inputs.first().ok_or_else(|| error!(Value, "there is nothing to join"))?;
    check_axis(*largest, axis)?;
    let mut shape = Dims::from_slice(largest.shape());
    let mut offsets = try_vec::<usize>(inputs.len())?;
    shape[axis] = 0;
    for input in inputs {
        let (own, first) = (input.shape(), inputs[0].shape());
        let fits = same_apart_from(axis, own, first);
        ensure!(fits, Shape, "shapes {first:?} and {own:?} cannot be joined along axis {axis}");
        offsets.push(shape[axis]);
        shape[axis] = shape[axis].saturating_add(own[axis]);
        if own[axis] > largest.shape()[axis] {
            largest = input;
        }
    }
    let fill = &mut |output: *mut u8, layout: &Layout| {
        let mut slabs = Slabs::new(layout, dtype, inputs.len());
        if slabs.axis == axis {
            slabs.height = slabs.len;
        }
        let (output, count) = (SharedPtr::new(output), inputs.len());
        let stride = |axis| byte_stride(layout, dtype, axis);
        let end_to_end = slabs.axis == axis && layout.is_row_major();
        let work = streaming_work(layout.size(), dtype.bytes()).saturating_add(64 * count);
        for_ranges(slabs.count() * count, work, &|numbers| {
            for number in numbers {
                let (input, offset) = (&inputs[number % count], offsets[number % count]);
                let cast = Cast::new(input.dtype(), dtype);
                let mut from = input.as_ptr();
                let mut to = output.get().wrapping_offset(offset as isize * stride(axis));
                let size = input.layout().size();
                if end_to_end && (1..1 << 16).contains(&size) && input.layout().is_row_major() {
                    // SAFETY: the input is one run, and so is its own part of the output.
                    unsafe { cast.run(from, to, size) };
                    continue;
                }
                let both =
                    |(axis, &len)| Axis { len, strides: [stride(axis), stride_of(input, axis)] };
                let mut axes: Axes<2> = input.shape().iter().enumerate().map(both).collect();
                if slabs.axis != axis {
                    let (first, len) = slabs.get(number / count);
                    let cut = &mut axes[slabs.axis];
                    cut.len = len;
                    to = to.wrapping_offset(cut.strides[0] * first as isize);
                    from = from.wrapping_offset(cut.strides[1].wrapping_mul(first as isize));
                }
                // SAFETY: the blocks are inside both arrays, and disjoint in the output.
                unsafe { convert(&cast, from, to, axes) };
            }
        });
        Ok(())
    };
    // SAFETY: the blocks cover the output.
    unsafe { filled(dtype, nest::layout_like(largest.layout(), &shape)?, fill) }
}

/// Rolls a contiguous 1-D array in place.
pub(crate) fn rotate(mut target: array_api_core::ViewMut<'_>, shift: usize) -> Result<()> {
    let (layout, size) = (target.layout(), target.dtype().bytes());
    let fits = layout.ndim() == 1 && layout.is_row_major();
    ensure!(fits, Unsupported, "cannot roll {layout:?} in place");
    if layout.size() > 0 {
        // SAFETY: a row-major view owns exactly these bytes, and no element has padding.
        let bytes =
            unsafe { std::slice::from_raw_parts_mut(target.as_mut_ptr(), layout.size() * size) };
        bytes.rotate_right(shift % layout.size() * size);
    }
    Ok(())
}
