//! Picking elements by index.

use std::sync::atomic::{AtomicBool, Ordering};

use array_api_core::{DType, Dims, Kind, Layout, Result, View, ensure};

use crate::{
    Output,
    alloc::filled,
    cast::Cast,
    check_axis,
    copy::{Plane, copy_plane, with_bits},
    nest::{self, Axes, Axis, Tiling, byte_stride, stride_of},
    parallel::{SharedPtr, for_ranges},
    same_apart_from,
    stage::{self, Scratch, Stage},
};

/// Runs `Take`.
pub(crate) fn take(x: View<'_>, indices: View<'_>, axis: usize) -> Result<Output> {
    check_axis(x, axis)?;
    ensure!(
        indices.shape().len() == 1,
        Shape,
        "indices of shape {:?} are not 1-D",
        indices.shape()
    );
    let mut shape = Dims::from_slice(x.shape());
    shape[axis] = indices.shape()[0];
    gather(x, indices, axis, &shape, &|other| {
        if other == axis { stride_of(&indices, 0) } else { 0 }
    })
}

/// Runs `TakeAlong`.
pub(crate) fn take_along(x: View<'_>, indices: View<'_>, axis: usize) -> Result<Output> {
    check_axis(x, axis)?;
    let (shape, own) = (indices.shape(), x.shape());
    let fits = same_apart_from(axis, shape, own);
    ensure!(fits, Shape, "indices of shape {shape:?} do not fit axis {axis} of shape {own:?}");
    gather(x, indices, axis, shape, &|axis| stride_of(&indices, axis))
}

/// The axis that indices pick from.
#[derive(Clone, Copy)]
struct Source {
    len: u64,
    /// What a negative index gains. It is 0 for unsigned indices, where that is an overflow.
    wrap: i64,
    stride: isize,
}

impl Source {
    /// The byte offset that `index` names, if it is in range.
    #[inline(always)]
    fn offset(self, index: i64) -> Option<isize> {
        let index = index + ((index >> 63) & self.wrap);
        ((index as u64) < self.len).then(|| index as isize * self.stride)
    }
}

fn gather(
    x: View<'_>,
    indices: View<'_>,
    axis: usize,
    shape: &[usize],
    index_stride: &dyn Fn(usize) -> isize,
) -> Result<Output> {
    let index_dtype = indices.dtype();
    ensure!(index_dtype.is(Kind::INTEGRAL), DType, "indices must be integers, not {index_dtype}");
    let (len, size) = (x.shape()[axis], x.dtype().bytes());
    let wrap = if index_dtype.is(Kind::SIGNED_INTEGER) { len as i64 } else { 0 };
    let source = Source { len: len as u64, wrap, stride: stride_of(&x, axis) };
    let cast = Cast::new(index_dtype, DType::Int64);
    let fill = &mut |output, layout: &Layout| {
        let all = |other: usize| {
            let own = if other == axis { 0 } else { stride_of(&x, other) };
            let strides = [byte_stride(layout, x.dtype(), other), own, index_stride(other)];
            Axis { len: shape[other], strides }
        };
        let mut axes: Axes<3> = (0..shape.len()).rev().map(all).collect();
        nest::simplify(&mut axes);
        let tiling = Tiling::linear(axes, stage::capacity(cast.to));
        let starts =
            [output, x.as_ptr().cast_mut(), indices.as_ptr().cast_mut()].map(SharedPtr::new);
        let by_rows = tiling.across.strides[2] == 0;
        let work = stage::streaming_work(layout.size(), if by_rows { size } else { size + 12 });
        let failed = AtomicBool::new(len == 0);
        for_ranges(if len == 0 { 0 } else { tiling.count() }, work, &|numbers| {
            let mut scratch = Scratch::uninit();
            let mut stage = Stage::new(&cast, &mut scratch);
            for tile in numbers.map(|number| tiling.tile(number)) {
                let [to, from, picks] = [0, 1, 2].map(|i| tiling.plane(&tile, i, starts[i]));
                let (cols, rows) = (tile.cols, tile.rows);
                // SAFETY: tiles are disjoint, and their indices fit the scratch.
                let done = unsafe {
                    if by_rows {
                        let picks = stage.runs(picks.transposed(), rows, 1).start.cast();
                        with_bits!(size, T => pick_rows::<T>(source, picks, from, to, cols, rows))
                    } else {
                        let picks = match picks.down {
                            0 => Plane { down: 0, ..stage.runs(picks, cols, 1) },
                            _ => stage.runs(picks, cols, rows),
                        };
                        with_bits!(size, T => pick_each::<T>(source, picks, from, to, cols, rows))
                    }
                };
                if done.is_none() {
                    return failed.store(true, Ordering::Relaxed);
                }
            }
        });
        let shape = x.shape();
        ensure!(!failed.into_inner(), Index, "an index is outside axis {axis} of shape {shape:?}");
        Ok(())
    };
    // SAFETY: `fill` writes every element, or fails.
    unsafe { filled(x.dtype(), nest::layout_like(x.layout(), shape)?, fill) }
}

/// Copies a block that has one index for each row. `None` if one is out of range.
///
/// # Safety
/// `picks` must be `rows` indices. `from`, moved along `source`, must be readable, and `to` must be
/// writable with contiguous rows.
unsafe fn pick_rows<T: Copy>(
    source: Source,
    picks: *const i64,
    from: Plane,
    to: Plane,
    cols: usize,
    rows: usize,
) -> Option<()> {
    for row in 0..rows {
        // SAFETY: the caller's promise, and the index is checked.
        unsafe {
            let start = from.at::<u8>(row, 0).wrapping_offset(source.offset(*picks.add(row))?);
            let (from, to) = (Plane { start, ..from }, to.skip(row, 0));
            let one = |col| to.at::<T>(0, col).write(*from.at(0, col));
            match cols {
                1 => one(0),
                2 => (0..2).for_each(one),
                3 => (0..3).for_each(one),
                4 => (0..4).for_each(one),
                _ => copy_plane(size_of::<T>(), from, to, cols, 1),
            }
        }
    }
    Some(())
}

/// Copies a block that has an index for each element. `None` if one is out of range.
///
/// # Safety
/// As [`pick_rows`], but `picks` is a block of indices with contiguous rows.
unsafe fn pick_each<T: Copy>(
    source: Source,
    picks: Plane,
    from: Plane,
    to: Plane,
    cols: usize,
    rows: usize,
) -> Option<()> {
    for row in 0..rows {
        let (picks, to) = (picks.at::<i64>(row, 0), to.at::<T>(row, 0));
        for col in 0..cols {
            // SAFETY: the caller's promise, and the index is checked.
            unsafe {
                let offset = source.offset(*picks.add(col))?;
                to.add(col).write(*from.at::<T>(row, col).wrapping_byte_offset(offset));
            }
        }
    }
    Some(())
}
