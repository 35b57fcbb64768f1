//! Grids of elements that may be read.
#![allow(unsafe_code)]

use std::{
    marker::PhantomData,
    ops::{Deref, Range},
    slice,
};

use array_api_core::View;
use bytemuck::Pod;

use super::{Address, Plane};

/// A [`Plane`] whose elements are initialized, and stay as they are for `'a`.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a>(Plane, PhantomData<&'a [u8]>);

impl Deref for Block<'_> {
    type Target = Plane;

    #[inline(always)]
    fn deref(&self) -> &Plane {
        &self.0
    }
}

impl<'a> Block<'a> {
    /// # Safety
    /// Every element of `plane` must be initialized, and nothing may write to it while the block, or
    /// a slice of it, is in use.
    #[inline(always)]
    pub(crate) unsafe fn new(plane: Plane) -> Self {
        Self(plane, PhantomData)
    }

    /// One row of `cols` elements of `size` bytes, which start `step` bytes apart in `bytes`.
    #[inline(always)]
    pub(crate) fn spaced(bytes: &'a [u8], size: usize, cols: usize, step: usize) -> Self {
        assert!(size <= step && cols.checked_mul(step).is_some_and(|end| end <= bytes.len()));
        Self(Plane::line(Address::of_slice(bytes), size, cols, step as isize), PhantomData)
    }

    /// Rows of elements of `size` bytes, with no gaps, from the start of `bytes`.
    #[inline(always)]
    pub(crate) fn packed(bytes: &'a [u8], size: usize, cols: usize, rows: usize) -> Self {
        let end = cols.checked_mul(rows).and_then(|count| count.checked_mul(size));
        assert!(end.is_some_and(|end| end <= bytes.len()));
        Self(Plane::packed(Address::of_slice(bytes), size, cols, rows), PhantomData)
    }

    /// All of a view that has at most two axes. A single axis makes one row.
    #[inline(always)]
    pub(crate) fn of_view(view: &View<'a>) -> Self {
        let (size, strides) = (view.dtype().bytes(), view.layout().strides());
        let ([rows, cols], strides) = match (view.shape(), strides) {
            (&[rows, cols], &[down, across]) => ([rows, cols], [down, across]),
            (&[cols], &[across]) => ([1, cols], [0, across]),
            ([], _) => ([1, 1], [0, 0]),
            _ => panic!("a block has at most two axes"),
        };
        let step = |stride: isize, len| if len > 1 { stride * size as isize } else { 0 };
        let (down, across) = (step(strides[0], rows), step(strides[1], cols));
        Self(Plane { start: Address::of_view(view), size, cols, rows, across, down }, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn part(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        Self(self.0.part(rows, cols), PhantomData)
    }

    #[inline(always)]
    pub(crate) fn transposed(self) -> Self {
        Self(self.0.transposed(), PhantomData)
    }

    /// The elements of a packed block, as one row.
    #[inline(always)]
    pub(crate) fn joined(self) -> Self {
        assert!(self.is_packed());
        Self(Plane::packed(self.start, self.size, self.cols * self.rows, 1), PhantomData)
    }

    /// The same rows, each from its end.
    #[inline(always)]
    pub(crate) fn mirrored(self) -> Self {
        let start = self.at(0, self.cols.saturating_sub(1));
        Self(Plane { start, across: self.across.wrapping_neg(), ..self.0 }, PhantomData)
    }

    /// The bits of one element.
    #[inline(always)]
    pub(crate) fn get<T: Pod>(&self, row: usize, col: usize) -> T {
        assert!(row < self.rows && col < self.cols && size_of::<T>() == self.size);
        // SAFETY: this is an element of the block, and any bits are a `T`.
        unsafe { self.at(row, col).checked::<u8>(self.size).cast::<T>().read_unaligned() }
    }

    /// The rows as slices, or the whole block as one if `joined`. They must be contiguous.
    #[inline(always)]
    pub(crate) fn runs<T: Pod>(self, joined: bool) -> Runs<'a, T> {
        let (count, len) = self.runs_of::<T>(joined);
        Runs { start: self.start, step: self.down, count, len, borrow: PhantomData }
    }
}

/// The contiguous runs of a [`Block`], which have been found to be aligned for `T`.
#[derive(Clone, Copy)]
pub(crate) struct Runs<'a, T> {
    start: Address,
    step: isize,
    count: usize,
    len: usize,
    borrow: PhantomData<&'a [T]>,
}

impl<'a, T: Pod> Runs<'a, T> {
    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> &'a [T] {
        assert!(index < self.count);
        let start = self.start.offset(index as isize * self.step);
        // SAFETY: the run is aligned, and made of elements of the block alone. Any bits are a `T`.
        unsafe { slice::from_raw_parts(start.checked(self.len), self.len) }
    }
}

/// The elements of `view`, if they lie side by side in row-major or column-major order.
#[inline(always)]
pub(crate) fn dense_bytes<'a>(view: &View<'a>) -> Option<&'a [u8]> {
    let layout = view.layout();
    let len = layout.size() * view.dtype().bytes();
    if len == 0 {
        return Some(&[]);
    }
    // SAFETY: in either order the view's elements are exactly these bytes, and none has padding.
    (layout.is_row_major() || layout.is_column_major())
        .then(|| unsafe { slice::from_raw_parts(Address::of_view(view).checked(len), len) })
}
