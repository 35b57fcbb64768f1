//! Grids of elements that may be written.
#![allow(unsafe_code)]

use std::{
    marker::PhantomData,
    mem::MaybeUninit,
    ops::{Deref, Range},
    slice,
};

use bytemuck::Pod;

use super::{Address, Block, Plane, fill::write_with};

/// A [`Plane`] whose elements are distinct and writable, and that nothing else uses for `'a`. They
/// need not be initialized.
pub(crate) struct BlockMut<'a>(Plane, PhantomData<&'a mut [MaybeUninit<u8>]>);

impl Deref for BlockMut<'_> {
    type Target = Plane;

    #[inline(always)]
    fn deref(&self) -> &Plane {
        &self.0
    }
}

impl<'a> BlockMut<'a> {
    /// # Safety
    /// The elements of `plane` must be distinct and writable, and nothing else may touch them while
    /// the block is in use. If they are an array's, only values of its dtype may be written to them.
    #[inline(always)]
    pub(crate) unsafe fn new(plane: Plane) -> Self {
        Self(plane, PhantomData)
    }

    /// Rows of elements of `size` bytes, with no gaps, from the start of `memory`.
    #[inline(always)]
    pub(crate) fn packed<T>(
        memory: &'a mut [MaybeUninit<T>],
        size: usize,
        cols: usize,
        rows: usize,
    ) -> Self {
        let bytes = cols.checked_mul(rows).and_then(|count| count.checked_mul(size));
        assert!(bytes.is_some_and(|bytes| bytes <= size_of_val(memory)));
        Self(Plane::packed(Address::of_slice_mut(memory), size, cols, rows), PhantomData)
    }

    /// Some of the rows and columns, for a shorter time.
    #[inline(always)]
    pub(crate) fn part(&mut self, rows: Range<usize>, cols: Range<usize>) -> BlockMut<'_> {
        BlockMut(self.0.part(rows, cols), PhantomData)
    }

    /// The same elements with rows and columns exchanged, for a shorter time.
    #[inline(always)]
    pub(crate) fn transposed(&mut self) -> BlockMut<'_> {
        BlockMut(self.0.transposed(), PhantomData)
    }

    /// Sets the bits of one element.
    #[inline(always)]
    pub(crate) fn set<T: Pod>(&mut self, row: usize, col: usize, value: T) {
        assert!(row < self.rows && col < self.cols && size_of::<T>() == self.size);
        // SAFETY: this is an element of the block.
        unsafe { self.at(row, col).checked::<u8>(self.size).cast::<T>().write_unaligned(value) };
    }

    /// The rows as slices, or the whole block as one if `joined`. They must be contiguous.
    #[inline(always)]
    pub(crate) fn runs<'s, T: Pod>(
        &'s mut self,
        joined: bool,
    ) -> impl Iterator<Item = &'s mut [MaybeUninit<T>]> + use<'s, T> {
        let (plane, (count, len)) = (self.0, self.runs_of::<T>(joined));
        // SAFETY: each run is aligned, is made of elements of the block alone, and is given once.
        (0..count).map(move |row| unsafe {
            slice::from_raw_parts_mut(plane.at(row, 0).checked(len), len)
        })
    }

    /// Has `write` initialize each of the [runs](Self::runs), which it is given with their numbers.
    #[inline(always)]
    pub(crate) fn fill_runs<T: Pod>(
        mut self,
        joined: bool,
        mut write: impl for<'r> FnMut(usize, &'r mut [MaybeUninit<T>]) -> &'r [T],
    ) -> Block<'a> {
        for (number, run) in self.runs(joined).enumerate() {
            write_with(
                run,
                #[inline(always)]
                |run| write(number, run),
            );
        }
        // SAFETY: the runs cover the block, and `write_with` has seen each one initialized.
        unsafe { Block::new(self.0) }
    }
}
