//! Picking elements by index.
#![allow(unsafe_code)]

use std::{
    mem::MaybeUninit,
    sync::atomic::{AtomicBool, Ordering},
};

use array_api_core::{DType, Dims, Kind, Layout, Result, View, ensure};
use bytemuck::Pod;

use super::pick::pick;
use crate::engine::memory::fill::Slots as _;
use crate::{
    Output, check_axis,
    engine::{
        axes::{self, Axes, Axis, stride_of},
        cast::Cast,
        copy::{copy_block, with_bits},
        memory::{
            Address, Block, BlockMut, Fresh, Plane, dense_bytes, fill::write_each, new_array,
        },
        parallel::{for_chunks, for_ranges},
        simd::{prefetch, vectorized},
        stage::{self, Scratch, Stage},
        tiling::Tiling,
    },
    same_apart_from,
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
    if let ([_], Some(table), Some(indices)) = (x.shape(), dense_bytes(&x), indices.as_slice()) {
        return take_from_run(x, table, indices);
    }
    let mut shape = Dims::from_slice(x.shape());
    shape[axis] = indices.shape()[0];
    gather(x, indices, axis, &shape, &|other| {
        if other == axis { stride_of(&indices, 0) } else { 0 }
    })
}

/// `table` has the bytes of the 1-D `x`.
fn take_from_run(x: View<'_>, table: &[u8], indices: &[i64]) -> Result<Output> {
    let size = x.dtype().bytes();
    let write = &mut |output: Fresh<'_>| {
        let work = stage::streaming_work(indices.len(), size + 12);
        let failed = AtomicBool::new(false);
        for_chunks(output.into_bytes(), size, work, &|start, output| {
            let indices = &indices[start / size..][..output.len() / size];
            failed.fetch_or(!pick(table, size, indices, output).1, Ordering::Relaxed);
        });
        ensure!(!failed.into_inner(), Index, "an index is outside axis 0 of shape {:?}", x.shape());
        Ok(())
    };
    // SAFETY: the chunks cover the output, and each is given elements of `x` unless the call fails.
    unsafe { new_array(x.dtype(), Layout::row_major(&[indices.len()])?, write) }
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
    /// Turns indices into byte offsets, unless one is out of range.
    fn resolve<'o>(
        self,
        indices: &[i64],
        slots: &'o mut [MaybeUninit<isize>],
    ) -> Option<&'o [isize]> {
        vectorized(
            #[inline(always)]
            move |_| {
                let mut greatest = 0;
                let offsets = write_each(
                    &mut slots[..indices.len()],
                    #[inline(always)]
                    |place| {
                        let index = indices[place] + ((indices[place] >> 63) & self.wrap);
                        greatest = greatest.max(index as u64);
                        (index as isize).wrapping_mul(self.stride)
                    },
                );
                (greatest < self.len).then_some(&*offsets)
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
    let write = &mut |output: Fresh<'_>| {
        let target = output.into_target();
        let all = |other: usize| {
            let own = if other == axis { 0 } else { stride_of(&x, other) };
            Axis { len: shape[other], strides: [target.stride(other), own, index_stride(other)] }
        };
        let mut axes: Axes<3> = (0..shape.len()).rev().map(all).collect();
        axes::simplify(&mut axes);
        let tiling = Tiling::linear(axes, stage::capacity(cast.to));
        let operands = [
            (target.start(), size),
            (Address::of_view(&x), size),
            (Address::of_view(&indices), cast.from),
        ];
        let by_rows = tiling.across.strides[2] == 0;
        let cost = if by_rows { size } else { size + 12 };
        let work = stage::streaming_work(target.layout().size(), cost);
        let failed = AtomicBool::new(len == 0);
        for_ranges(if len == 0 { 0 } else { tiling.count() }, work, &|numbers| {
            let [converted, slots] = &mut [Scratch::UNINIT; 2];
            let mut stage = Stage::new(&cast, converted);
            let (mut resolved, mut offsets) = (None, &[][..]);
            for tile in numbers.map(|number| tiling.tile(number)) {
                let plane = |at: usize| tiling.plane(&tile, at, operands[at].0, operands[at].1);
                // SAFETY: these are a tile of the indices and one of the target, whose tiles are
                // disjoint, and which is given elements of `x`.
                let (picks, to) = unsafe { (Block::new(plane(2)), BlockMut::new(plane(0))) };
                // The indices that differ, and how far apart each row's offsets will be.
                let (picks, pitch) = match (by_rows, picks.down) {
                    (true, _) => (picks.transposed().part(0..1, 0..tile.rows), 1),
                    (false, 0) => (picks.part(0..1, 0..tile.cols), 0),
                    (false, _) => (picks, tile.cols),
                };
                if resolved.replace(*picks) != Some(*picks) {
                    let is_ready = cast.is_copy() && picks.is_packed();
                    let picks = if is_ready { picks } else { stage.packed(picks) };
                    match source.resolve(picks.runs(true).get(0), slots.slots()) {
                        Some(found) => offsets = found,
                        None => return failed.store(true, Ordering::Relaxed),
                    }
                }
                let picked = Picked { firsts: plane(1), offsets, pitch };
                if by_rows {
                    with_bits!(size, T => picked.copy_rows::<T>(to));
                } else {
                    with_bits!(size, T => picked.copy_each::<T>(to, source));
                }
            }
        });
        let shape = x.shape();
        ensure!(!failed.into_inner(), Index, "an index is outside axis {axis} of shape {shape:?}");
        Ok(())
    };
    // SAFETY: the tiles cover the output, and each is written unless the call fails.
    unsafe { new_array(x.dtype(), axes::layout_like(x.layout(), shape)?, write) }
}

/// The elements of the input that go to one tile of the output, whose rows are contiguous.
///
/// Each place of `firsts`, moved by its offset, is an element of the input: the place has index 0 on
/// the axis that is picked from, and [`Source::resolve`] has found the offset's index to be in range.
struct Picked<'a> {
    firsts: Plane,
    /// In bytes: one for each row, or one for each element.
    offsets: &'a [isize],
    /// The step from one row's offsets to the next's.
    pitch: usize,
}

impl Picked<'_> {
    /// For when each row has one offset.
    #[inline(never)]
    fn copy_rows<T: Pod>(&self, mut to: BlockMut<'_>) {
        let (Plane { cols, across, rows, .. }, size) = (self.firsts, size_of::<T>());
        let start = |row: usize| self.firsts.at(row, 0).offset(self.offsets[row]);
        for (row, run) in to.runs::<T>(false).enumerate() {
            // SAFETY: these are elements of the input, as `Picked` says.
            let from = unsafe { Block::new(Plane::line(start(row), size, cols, across)) };
            let mut copy = |count: usize| _ = write_each(&mut run[..count], |col| from.get(0, col));
            match cols {
                1 => copy(1),
                2 => copy(2),
                3 => copy(3),
                4 => copy(4),
                _ => {
                    prefetch(start((row + 4).min(rows - 1)));
                    if from.has_runs() {
                        run.fill_from(from.runs(true).get(0));
                    } else {
                        copy_block(from, BlockMut::packed(run, size, cols, 1));
                    }
                }
            }
        }
    }

    /// For when each element has an offset.
    #[inline(never)]
    fn copy_each<T: Pod>(&self, mut to: BlockMut<'_>, source: Source) {
        const GROUP: usize = 8;
        let Plane { cols, across, .. } = self.firsts;
        // Reads in random order would each wait for memory, so the next lane is swept meanwhile.
        let sweep = source.stride * source.len as isize / (cols / GROUP).max(1) as isize;
        let sweep = if across == 0 && sweep.abs() <= 128 { sweep } else { 0 };
        for (row, run) in to.runs::<T>(false).enumerate() {
            let (mut first, mut ahead) = (self.firsts.at(row, 0), self.firsts.at(row + 1, 0));
            let mut pick = |(slot, &offset): (&mut MaybeUninit<T>, &isize)| {
                // SAFETY: this is an element of the input, as `Picked` says, and any bits are a `T`.
                slot.write(unsafe { *first.offset(offset).checked(1) });
                first = first.offset(across);
            };
            let (groups, rest) = run.as_chunks_mut::<GROUP>();
            let offsets = self.offsets[row * self.pitch..][..cols].as_chunks::<GROUP>();
            for (group, offsets) in groups.iter_mut().zip(offsets.0) {
                prefetch(ahead);
                ahead = ahead.offset(sweep);
                group.iter_mut().zip(offsets).for_each(&mut pick);
            }
            rest.iter_mut().zip(offsets.1).for_each(pick);
        }
    }
}
