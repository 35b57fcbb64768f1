//! Rolling and joining, as copies of blocks.
//!
//! Both work in slabs of the output's outermost axis, so that blocks which interleave in memory
//! are written while their slab is in the cache.
#![allow(unsafe_code)]

use array_api_core::{DType, Dims, Layout, Result, View, ViewMut, ensure, error};

use crate::{
    Output, check_axis,
    engine::{
        axes::{self, Axes, Axis, stride_of},
        cast::Cast,
        memory::{Address, BlockMut, Fresh, Plane, Target, dense_bytes, new_array, try_vec},
        parallel::for_ranges,
        stage::{convert, streaming_work},
    },
    same_apart_from,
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
    let write = &mut |output: Fresh<'_>| {
        let (layout, target) = (output.layout(), output.into_target());
        // A shifted axis has two elements or more, so there are no more blocks than elements.
        let blocks = 1usize << shifted.len();
        let slabs = Slabs::new(layout, dtype, blocks);
        for_ranges(slabs.count(), streaming_work(layout.size(), cast.to), &|numbers| {
            for (slab, block) in numbers.flat_map(|slab| (0..blocks).map(move |b| (slab, b))) {
                let (mut from, mut to, mut choices) = (Address::of_view(&x), target.start(), block);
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
                    let strides = [target.stride(axis), stride_of(&x, axis)];
                    to = to.offset(strides[0].wrapping_mul(start as isize));
                    from = from.offset(strides[1].wrapping_mul(origin as isize));
                    axes.push(Axis { len: end.saturating_sub(start), strides });
                }
                // SAFETY: the blocks are inside both arrays, and disjoint in the output.
                unsafe { convert(&cast, from, to, axes) };
            }
        });
        Ok(())
    };
    // SAFETY: the blocks cover the output.
    unsafe { new_array(dtype, axes::layout_like(x.layout(), shape)?, write) }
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
    let write = &mut |output: Fresh<'_>| {
        let (layout, target) = (output.layout(), output.into_target());
        let mut slabs = Slabs::new(layout, dtype, inputs.len());
        if slabs.axis == axis {
            slabs.height = slabs.len;
        }
        let (count, stride) = (inputs.len(), |axis| target.stride(axis));
        let end_to_end = slabs.axis == axis && layout.is_row_major();
        let work = streaming_work(layout.size(), dtype.bytes()).saturating_add(64 * count);
        for_ranges(slabs.count() * count, work, &|numbers| {
            for number in numbers {
                let (input, offset) = (&inputs[number % count], offsets[number % count]);
                let cast = Cast::new(input.dtype(), dtype);
                let mut from = Address::of_view(input);
                let mut to = target.start().offset(offset as isize * stride(axis));
                let size = input.layout().size();
                if end_to_end
                    && (1..1 << 16).contains(&size)
                    && input.layout().is_row_major()
                    && let Some(run) = dense_bytes(input)
                {
                    // SAFETY: this input's own part of the output is one run, in the cast's dtype.
                    let part = unsafe { BlockMut::new(Plane::packed(to, cast.to, size, 1)) };
                    part.fill_runs(true, |_, part| cast.run(run, part));
                    continue;
                }
                let both =
                    |(axis, &len)| Axis { len, strides: [stride(axis), stride_of(input, axis)] };
                let mut axes: Axes<2> = input.shape().iter().enumerate().map(both).collect();
                if slabs.axis != axis {
                    let (first, len) = slabs.get(number / count);
                    let cut = &mut axes[slabs.axis];
                    cut.len = len;
                    to = to.offset(cut.strides[0] * first as isize);
                    from = from.offset(cut.strides[1].wrapping_mul(first as isize));
                }
                // SAFETY: the blocks are inside both arrays, and disjoint in the output.
                unsafe { convert(&cast, from, to, axes) };
            }
        });
        Ok(())
    };
    // SAFETY: the blocks cover the output.
    unsafe { new_array(dtype, axes::layout_like(largest.layout(), &shape)?, write) }
}

/// Rolls a contiguous 1-D array in place.
pub(crate) fn rotate(target: ViewMut<'_>, shift: usize) -> Result<()> {
    let (layout, size) = (target.layout(), target.dtype().bytes());
    let fits = layout.ndim() == 1 && layout.is_row_major();
    ensure!(fits, Unsupported, "cannot roll {layout:?} in place");
    if layout.size() > 0 {
        let (start, len) = (Target::from(target).start(), layout.size() * size);
        // SAFETY: a row-major target is exactly these bytes, and no element has padding.
        let bytes = unsafe { std::slice::from_raw_parts_mut(start.checked::<u8>(len), len) };
        bytes.rotate_right(shift % layout.size() * size);
    }
    Ok(())
}
