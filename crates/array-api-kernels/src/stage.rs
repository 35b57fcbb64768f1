//! Moving strided blocks to and from cache-sized scratch, converting them on the way.

use std::mem::MaybeUninit;

use array_api_core::{Complex64, DType, Kind};

use crate::{
    cast::Cast,
    copy::{Plane, copy_plane},
    nest::{self, Axes, Tiling},
    parallel::{SharedPtr, for_ranges},
};

const SCRATCH_BYTES: usize = 16 << 10;

/// A cache line, which is aligned for any element.
#[repr(C, align(64))]
pub(crate) struct Line([u8; 64]);

/// Room for one tile. The spare lines keep neighbours off each other's cache sets.
pub(crate) type Scratch = MaybeUninit<[Line; SCRATCH_BYTES / size_of::<Line>() + 5]>;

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

/// Whether an inner loop should work on the block where it is: in one call, or in few enough.
#[inline]
pub(crate) fn has_long_runs(plane: Plane, size: usize, cols: usize, rows: usize) -> bool {
    const LONG: usize = 64;
    plane.is_packed(size, cols, rows) || (cols >= LONG && plane.has_runs(size, cols))
}

/// Copies and converts a block. Unless `cast` is a copy, it must fit a [`Scratch`].
///
/// # Safety
/// As [`copy_plane`], with the dtypes that `cast` was made for.
#[inline]
pub(crate) unsafe fn transfer(cast: &Cast, from: Plane, to: Plane, cols: usize, rows: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        if cast.is_copy() {
            copy_plane(cast.to, from, to, cols, rows);
        } else if from.is_packed(cast.from, cols, rows) && to.is_packed(cast.to, cols, rows) {
            cast.run(from.start, to.start, cols * rows);
        } else {
            transfer_strided(cast, from, to, cols, rows);
        }
    }
}

/// # Safety
/// As [`transfer`].
#[inline(never)]
unsafe fn transfer_strided(cast: &Cast, mut from: Plane, to: Plane, cols: usize, rows: usize) {
    assert!(cols * rows <= capacity(cast.widest()));
    let (mut before, mut after) = (Scratch::uninit(), Scratch::uninit());
    let direct = has_long_runs(to, cast.to, cols, rows);
    let sink = if direct { to } else { Plane::packed(after.as_mut_ptr().cast(), cast.to, cols) };
    // SAFETY: the block fits each scratch, and `cast` is given only contiguous runs of it.
    unsafe {
        if !has_long_runs(from, cast.from, cols, rows) {
            let packed = Plane::packed(before.as_mut_ptr().cast(), cast.from, cols);
            copy_plane(cast.from, from, packed, cols, rows);
            from = packed;
        }
        if from.is_packed(cast.from, cols, rows) && sink.is_packed(cast.to, cols, rows) {
            cast.run(from.start, sink.start, cols * rows);
        } else {
            (0..rows).for_each(|row| cast.run(from.at(row, 0), sink.at(row, 0), cols));
        }
        if !direct {
            copy_plane(cast.to, sink, to, cols, rows);
        }
    }
}

/// The scratch of one input, which remembers its block so that a broadcast is fetched once.
pub(crate) struct Stage<'a> {
    cast: &'a Cast,
    scratch: &'a mut Scratch,
    holds: Option<(Plane, usize, usize)>,
}

impl<'a> Stage<'a> {
    #[inline]
    pub(crate) fn new(cast: &'a Cast, scratch: &'a mut Scratch) -> Self {
        Self { cast, scratch, holds: None }
    }

    /// The block, converted, with contiguous rows: where it is, if it is like that already.
    ///
    /// # Safety
    /// As [`Stage::packed`].
    #[inline]
    pub(crate) unsafe fn runs(&mut self, from: Plane, cols: usize, rows: usize) -> Plane {
        if self.cast.is_copy() && from.has_runs(self.cast.to, cols) {
            return from;
        }
        // SAFETY: the caller's promise.
        unsafe { self.packed(from, cols, rows) }
    }

    /// A packed, converted copy of the block, which lasts until the next call.
    ///
    /// # Safety
    /// The block must be readable, and of the dtype that the cast takes.
    #[inline]
    pub(crate) unsafe fn packed(&mut self, from: Plane, cols: usize, rows: usize) -> Plane {
        let to = Plane::packed(self.scratch.as_mut_ptr().cast(), self.cast.to, cols);
        if self.holds.replace((from, cols, rows)) != Some((from, cols, rows)) {
            assert!(cols * rows <= capacity(self.cast.to));
            // SAFETY: the caller's promise, and the block fits the scratch.
            unsafe { transfer(self.cast, from, to, cols, rows) };
        }
        to
    }
}

/// Copies and converts a whole nest, whose operands are `to` and then `from`.
///
/// # Safety
/// The nest's elements must be readable in `from` and writable in `to`, with the dtypes that
/// `cast` was made for. `to` must name no element twice, and none of `from`.
pub(crate) unsafe fn convert(cast: &Cast, from: *const u8, to: *mut u8, mut axes: Axes<2>) {
    let count = nest::volume(&axes);
    if count == 0 {
        return;
    }
    let starts = nest::turn_forwards(&mut axes);
    let (to, from) = (to.wrapping_offset(starts[0]), from.wrapping_offset(starts[1]).cast_mut());
    nest::simplify(&mut axes);
    if axes.len() <= 2 && count <= capacity(cast.widest()) {
        let [across, down] = [0, 1].map(|place| nest::axis_or_unit(&axes, Some(place)));
        let plane = |start, operand: usize| Plane {
            start,
            across: across.strides[operand],
            down: down.strides[operand],
        };
        // SAFETY: the caller's promise, and the nest is this one block.
        return unsafe { transfer(cast, plane(from, 1), plane(to, 0), across.len, down.len) };
    }
    let (to, from) = (SharedPtr::new(to), SharedPtr::new(from));
    let tiling = Tiling::streaming(axes, cast.widest());
    for_ranges(tiling.count(), streaming_work(count, cast.widest()), &|numbers| {
        for tile in numbers.map(|number| tiling.tile(number)) {
            let (from, to) = (tiling.plane(&tile, 1, from), tiling.plane(&tile, 0, to));
            // SAFETY: the caller's promise. Tiles are disjoint and fit a scratch.
            unsafe { transfer(cast, from, to, tile.cols, tile.rows) };
        }
    });
}

/// Writes `value` throughout a nest whose second operand never moves.
///
/// # Safety
/// The nest's elements must be writable in `to` as `dtype`, and named once each.
pub(crate) unsafe fn fill(value: Complex64, dtype: DType, to: *mut u8, axes: Axes<2>) {
    let mut element = Complex64::ZERO;
    let element = (&raw mut element).cast();
    // SAFETY: `element` fits any dtype. The rest is the caller's promise.
    unsafe {
        Cast::new(DType::Complex128, dtype).run((&raw const value).cast(), element, 1);
        convert(&Cast::new(dtype, dtype), element, to, axes);
    }
}
