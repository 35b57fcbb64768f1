//! Presents the lanes of any layout as contiguous slices, on several threads.

use std::{mem::MaybeUninit, ops::Range, slice, sync::OnceLock};

use array_api_core::{Element, Layout, Result, View, ensure};
use smallvec::SmallVec;

use super::WORK_PER_ELEMENT;
use crate::{
    Output,
    parallel::{SharedPtr, for_ranges},
    try_vec,
};

/// Takes one or more whole lanes, end to end. On success it has written every output.
pub(super) type Task<'a, T, R> = dyn Fn(&[T], &mut [MaybeUninit<R>]) -> Result<()> + Sync + 'a;

/// An array of the shape of `x` whose lanes, which are contiguous, `task` makes of those of `x`.
/// With no axis, each element is a lane.
pub(super) fn map<T: Element, R: Element>(
    x: View<'_>,
    axis: Option<usize>,
    task: &Task<'_, T, R>,
) -> Result<Output> {
    ensure!(x.dtype() == T::DTYPE, DType, "cannot read {} as {}", x.dtype(), T::DTYPE);
    let mut outer = x.layout().memory_order();
    outer.retain(|other| Some(*other) != axis);
    let layout = Layout::dense(x.shape(), outer.iter().copied().chain(axis))?;
    let size = layout.size();
    let mut elements = try_vec::<R>(size)?;
    if size > 0 {
        let lanes = Lanes::new(x, axis, &outer);
        let (output, failure) = (&mut elements.spare_capacity_mut()[..size], OnceLock::new());
        for_parts(output, lanes.len, WORK_PER_ELEMENT, &|part, output| {
            if let Err(error) = lanes.visit(part.start / lanes.len, output, task) {
                failure.get_or_init(|| error);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)?;
        // SAFETY: every task succeeded, so every element is written.
        unsafe { elements.set_len(size) };
    }
    Ok(Output { storage: elements.into(), dtype: R::DTYPE, layout })
}

/// Cuts `items` at multiples of `unit`, which divides their number, and calls `task` on each part
/// and its range: on several threads if `work_per_item` makes that worth while.
#[inline]
pub(super) fn for_parts<R: Send>(
    items: &mut [R],
    unit: usize,
    work_per_item: usize,
    task: &(impl Fn(Range<usize>, &mut [R]) + Sync),
) {
    let start = SharedPtr::new(items.as_mut_ptr());
    for_ranges(items.len() / unit, items.len().saturating_mul(work_per_item), &|units| {
        let part = units.start * unit..units.end * unit;
        // SAFETY: the ranges are disjoint and lie inside `items`, which is borrowed uniquely.
        let items = unsafe { slice::from_raw_parts_mut(start.get().add(part.start), part.len()) };
        task(part, items);
    });
}

/// The lanes of an array that is not empty.
struct Lanes<'a> {
    x: View<'a>,
    len: usize,
    stride: isize,
    /// The lengths and strides of the other axes, merged where possible, innermost first.
    outer: SmallVec<[(usize, isize); 4]>,
}

impl<'a> Lanes<'a> {
    fn new(x: View<'a>, axis: Option<usize>, outer_axes: &[usize]) -> Self {
        let extent = |axis: usize| (x.shape()[axis], x.layout().strides()[axis]);
        let mut outer = SmallVec::<[(usize, isize); 4]>::new();
        for (len, stride) in outer_axes.iter().rev().map(|&axis| extent(axis)) {
            match outer.last_mut() {
                _ if len == 1 => {}
                Some((inner, step)) if step.checked_mul(*inner as isize) == Some(stride) => {
                    *inner *= len;
                }
                _ => outer.push((len, stride)),
            }
        }
        let (len, stride) = axis.map(extent).filter(|&(len, _)| len > 1).unwrap_or((1, 1));
        Self { x, len, stride, outer }
    }

    fn offset(&self, mut lane: usize) -> isize {
        let mut offset = 0;
        for &(len, stride) in &self.outer {
            offset += (lane % len) as isize * stride;
            lane /= len;
        }
        offset
    }

    /// Runs `task` on the lanes from number `lane` that fill `output`. `T` is the type of `x`.
    fn visit<T: Element, R>(
        &self,
        mut lane: usize,
        mut output: &mut [MaybeUninit<R>],
        task: &Task<'_, T, R>,
    ) -> Result<()> {
        const TILE_BYTES: usize = 1 << 18;
        let (len, (row_len, step)) = (self.len, self.outer.first().copied().unwrap_or((1, 0)));
        let in_place = self.stride == 1 && (step == len as isize || row_len == 1 || len >= 256);
        let most = match in_place {
            true if step == len as isize => row_len,
            true => 1,
            false => (TILE_BYTES / size_of::<T>() / len).clamp(1, 64).min(output.len() / len),
        };
        let mut tile = try_vec::<T>(if in_place { 0 } else { most * len })?;
        while !output.is_empty() {
            let count = most.min(row_len - lane % row_len).min(output.len() / len);
            let mut first = self.x.as_ptr().cast::<T>().wrapping_offset(self.offset(lane));
            if !in_place {
                // SAFETY: these `count` lanes are in one row of `x`, and the tile has room for them.
                unsafe { self.gather(first, count, step, tile.as_mut_ptr()) };
                first = tile.as_ptr();
            }
            let (written, rest) = output.split_at_mut(count * len);
            // SAFETY: the lanes lie end to end from `first`, in `x` or in the tile.
            task(unsafe { slice::from_raw_parts(first, count * len) }, written)?;
            (lane, output) = (lane + count, rest);
        }
        Ok(())
    }

    /// Copies neighbouring lanes a stretch at a time, so that they share the cache lines read.
    ///
    /// # Safety
    /// `count` lanes of `x` start at `first`, `step` apart, and `tile` has room for them.
    unsafe fn gather<T: Copy>(&self, first: *const T, count: usize, step: isize, tile: *mut T) {
        const STRETCH: usize = 8;
        for start in (0..self.len).step_by(STRETCH) {
            for lane in 0..count {
                for index in start..self.len.min(start + STRETCH) {
                    let offset = lane as isize * step + index as isize * self.stride;
                    // SAFETY: the caller's promise.
                    unsafe { tile.add(lane * self.len + index).write(*first.offset(offset)) };
                }
            }
        }
    }
}
