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
    simd::{prefetch, vectorized},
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
    /// Turns indices into byte offsets, and says whether all were in range.
    ///
    /// # Safety
    /// `indices` must be `count` readable elements, and `offsets` as many writable ones elsewhere.
    unsafe fn resolve(self, indices: *const i64, offsets: *mut isize, count: usize) -> bool {
        vectorized(
            #[inline(always)]
            move |_| {
                let mut greatest = 0;
                for place in 0..count {
                    // SAFETY: the caller's promise.
                    unsafe {
                        let index = *indices.add(place);
                        let index = index + ((index >> 63) & self.wrap);
                        greatest = greatest.max(index as u64);
                        offsets.add(place).write((index as isize).wrapping_mul(self.stride));
                    }
                }
                greatest < self.len
            },
        )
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
    let stride = if len > 1 { stride_of(&x, axis) } else { 0 };
    let source = Source { len: len as u64, wrap, stride };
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
            let (mut scratch, mut offsets) = (Scratch::uninit(), Scratch::uninit());
            let (mut stage, offsets) =
                (Stage::new(&cast, &mut scratch), offsets.as_mut_ptr().cast());
            let mut resolved = None;
            for tile in numbers.map(|number| tiling.tile(number)) {
                let [to, from, picks] = [0, 1, 2].map(|i| tiling.plane(&tile, i, starts[i]));
                let (cols, rows) = (tile.cols, tile.rows);
                // The indices that differ, and how far apart each row's offsets will be.
                let (distinct, pitch) = match (by_rows, picks.down) {
                    (true, _) => ((picks.transposed(), rows, 1), 1),
                    (false, 0) => ((picks, cols, 1), 0),
                    (false, _) => ((picks, cols, rows), cols),
                };
                // SAFETY: tiles are disjoint, their indices fit a scratch, and no offset is used
                // unless all are in range.
                unsafe {
                    if resolved.replace(distinct) != Some(distinct) {
                        let (picks, cols, rows) = distinct;
                        let picks = match cast.is_copy() && picks.is_packed(cast.to, cols, rows) {
                            true => picks,
                            false => stage.packed(picks, cols, rows),
                        };
                        if !source.resolve(picks.start.cast(), offsets, cols * rows) {
                            return failed.store(true, Ordering::Relaxed);
                        }
                    }
                    let block = Block { offsets, pitch, from, to, cols, rows };
                    if by_rows {
                        with_bits!(size, T => block.pick_rows::<T>());
                    } else {
                        with_bits!(size, T => block.pick_each::<T>(source));
                    }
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

/// A tile of the output, whose rows are contiguous, and where its elements come from.
#[derive(Clone, Copy)]
struct Block {
    /// In bytes, from the elements of `from`, which have index 0.
    offsets: *const isize,
    /// The step from one row's offsets to the next's.
    pitch: usize,
    from: Plane,
    to: Plane,
    cols: usize,
    rows: usize,
}

impl Block {
    /// # Safety
    /// There must be an offset for each row, which leads to readable elements of `T`.
    #[inline(never)]
    unsafe fn pick_rows<T: Copy>(self) {
        // SAFETY: the caller's promise.
        let source =
            |row| self.from.at::<u8>(row, 0).wrapping_offset(unsafe { *self.offsets.add(row) });
        for row in 0..self.rows {
            let (from, to) = (Plane { start: source(row), ..self.from }, self.to.skip(row, 0));
            // SAFETY: the caller's promise.
            unsafe {
                let one = |col| to.start.cast::<T>().add(col).write(*from.at(0, col));
                match self.cols {
                    1 => one(0),
                    2 => (0..2).for_each(one),
                    3 => (0..3).for_each(one),
                    4 => (0..4).for_each(one),
                    _ => {
                        prefetch(source((row + 4).min(self.rows - 1)));
                        copy_plane(size_of::<T>(), from, to, self.cols, 1);
                    }
                }
            }
        }
    }

    /// # Safety
    /// There must be an offset for each element, which leads to a readable `T`.
    #[inline(never)]
    unsafe fn pick_each<T: Copy>(self, source: Source) {
        const GROUP: usize = 8;
        // Reads in random order would each wait for memory, so the next lane is swept meanwhile.
        let sweep = source.stride * source.len as isize / (self.cols / GROUP).max(1) as isize;
        let sweep = if self.from.across == 0 && sweep.abs() <= 128 { sweep } else { 0 };
        for row in 0..self.rows {
            let (mut from, to) = (self.from.at::<T>(row, 0), self.to.at::<T>(row, 0));
            let mut ahead = self.from.at::<u8>(row + 1, 0);
            // SAFETY: the caller's promise.
            let mut pick = |col: usize| unsafe {
                to.add(col)
                    .write(*from.wrapping_byte_offset(*self.offsets.add(row * self.pitch + col)));
                from = from.wrapping_byte_offset(self.from.across);
            };
            for group in 0..self.cols / GROUP {
                prefetch(ahead);
                ahead = ahead.wrapping_offset(sweep);
                (0..GROUP).for_each(|col| pick(group * GROUP + col));
            }
            (self.cols / GROUP * GROUP..self.cols).for_each(pick);
        }
    }
}
