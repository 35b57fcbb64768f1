//! Moving strided blocks to and from cache-sized scratch, converting them on the way.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use array_api_core::{DType, Kind};

use super::{
    axes::{self, Axes},
    cast::Cast,
    copy::copy_block,
    memory::{Address, Block, BlockMut, Plane, fill::recast},
    parallel::for_ranges,
    tiling::Tiling,
};

const SCRATCH_BYTES: usize = 16 << 10;

/// A cache line, which is aligned for any element.
#[repr(C, align(64))]
pub(crate) struct Line([u8; 64]);

/// The spare lines keep neighbouring scratches off each other's cache sets.
const SCRATCH_LINES: usize = SCRATCH_BYTES / size_of::<Line>() + 5;

/// Uninitialized memory for one tile.
pub(crate) struct Scratch([MaybeUninit<Line>; SCRATCH_LINES]);

impl Scratch {
    pub(crate) const UNINIT: Self = Self([const { MaybeUninit::uninit() }; SCRATCH_LINES]);

    /// The memory, as room for values of `T`.
    #[inline(always)]
    pub(crate) fn slots<T>(&mut self) -> &mut [MaybeUninit<T>] {
        recast(&mut self.0)
    }

    /// A packed block with the shape of `model`, and elements of `size` bytes.
    #[inline(always)]
    pub(crate) fn block(&mut self, model: &Plane, size: usize) -> BlockMut<'_> {
        BlockMut::packed(&mut self.0, size, model.cols, model.rows)
    }
}

/// The elements of `size` bytes that a [`Scratch`] holds.
#[inline]
pub(crate) const fn capacity(size: usize) -> usize {
    SCRATCH_BYTES >> size.next_power_of_two().trailing_zeros()
}

/// The dtype that arithmetic on `dtype` is done in.
#[inline]
pub(crate) fn working_dtype(dtype: DType) -> DType {
    if dtype.is(Kind::HALF) { DType::Float32 } else { dtype }
}

/// The cost, as [`for_ranges`] counts it, of streaming `count` elements of `size` bytes.
#[inline]
pub(crate) fn streaming_work(count: usize, size: usize) -> usize {
    count.saturating_mul(size) / 4
}

/// Copies and converts a block, and returns the copy for reading. Unless `cast` is a copy, the block
/// must fit a [`Scratch`].
#[inline]
pub(crate) fn transfer<'t>(cast: &Cast, from: Block<'_>, to: BlockMut<'t>) -> Block<'t> {
    if cast.is_copy() {
        copy_block(from, to)
    } else if from.is_packed() && to.is_packed() {
        cast_runs(cast, from, to)
    } else {
        transfer_strided(cast, from, to)
    }
}

#[inline(never)]
fn transfer_strided<'t>(cast: &Cast, from: Block<'_>, to: BlockMut<'t>) -> Block<'t> {
    let [before, after] = &mut [Scratch::UNINIT; 2];
    let from =
        if from.has_long_runs() { from } else { copy_block(from, before.block(&from, cast.from)) };
    if to.has_long_runs() {
        cast_runs(cast, from, to)
    } else {
        copy_block(cast_runs(cast, from, after.block(&to, cast.to)), to)
    }
}

#[inline(always)]
fn cast_runs<'t>(cast: &Cast, from: Block<'_>, to: BlockMut<'t>) -> Block<'t> {
    let joined = from.is_packed() && to.is_packed();
    let runs = from.runs(joined);
    to.fill_runs(joined, |number, output| cast.run(runs.get(number), output))
}

/// The scratch of one input, which remembers its block so that a broadcast is fetched once.
pub(crate) struct Stage<'a> {
    cast: &'a Cast,
    scratch: &'a mut Scratch,
    copy_of: Option<Plane>,
}

impl<'a> Stage<'a> {
    #[inline]
    pub(crate) fn new(cast: &'a Cast, scratch: &'a mut Scratch) -> Self {
        Self { cast, scratch, copy_of: None }
    }

    /// The block, converted, with contiguous rows: where it is, if it is like that already.
    #[inline(always)]
    pub(crate) fn runs<'s>(&'s mut self, from: Block<'s>) -> Block<'s> {
        if self.cast.is_copy() && from.has_runs() { from } else { self.packed(from) }
    }

    /// A packed, converted copy of the block.
    #[inline(always)]
    pub(crate) fn packed(&mut self, from: Block<'_>) -> Block<'_> {
        let to = self.scratch.block(&from, self.cast.to);
        if self.copy_of == Some(*from) {
            // SAFETY: the last call wrote these elements of the scratch, which only `self` can reach.
            return unsafe { Block::new(*to) };
        }
        let copy = transfer(self.cast, from, to);
        self.copy_of = Some(*from);
        copy
    }
}

/// Copies and converts a whole nest, whose operands are `to` and then `from`.
///
/// # Safety
/// The nest must name elements of one array from `from`, and of another from `to`, with the dtypes
/// that `cast` was made for. Those of `to` must be distinct, writable and in no other use.
pub(crate) unsafe fn convert(cast: &Cast, from: Address, to: Address, mut axes: Axes<2>) {
    let count = axes::volume(&axes);
    if count == 0 {
        return;
    }
    let starts = axes::turn_forwards(&mut axes);
    let (to, from) = (to.offset(starts[0]), from.offset(starts[1]));
    axes::simplify(&mut axes);
    let convert_part = |from: Plane, to: Plane| {
        // SAFETY: both planes are one part of the nest, and no two parts share an element of `to`.
        let (from, to) = unsafe { (Block::new(from), BlockMut::new(to)) };
        transfer(cast, from, to);
    };
    if axes.len() <= 2 && count <= capacity(cast.widest()) {
        let [cols, rows] = [0, 1].map(|place| axes::axis_or_unit(&axes, Some(place)));
        let plane = |start, size, operand: usize| {
            let (across, down) = (cols.strides[operand], rows.strides[operand]);
            Plane { start, size, cols: cols.len, rows: rows.len, across, down }
        };
        return convert_part(plane(from, cast.from, 1), plane(to, cast.to, 0));
    }
    let tiling = Tiling::streaming(axes, cast.widest());
    for_ranges(tiling.count(), streaming_work(count, cast.widest()), &|numbers| {
        for tile in numbers.map(|number| tiling.tile(number)) {
            convert_part(
                tiling.plane(&tile, 1, from, cast.from),
                tiling.plane(&tile, 0, to, cast.to),
            );
        }
    });
}
