//! Strided matrices of a known element type.
#![allow(unsafe_code)]

use std::{marker::PhantomData, mem::MaybeUninit, ops::Range, ptr, slice};

use array_api_core::Element;

use super::{
    Address, Block, BlockMut, Plane,
    fill::{write_each, zeroed},
};
use crate::engine::copy::copy_block;
use crate::engine::memory::fill::Slots as _;

/// A strided matrix whose elements are all values of `T`, an [`Element`], and stay as they are for `'a`. Only a
/// slice or a [`Stack`](super::Stack) can make one. Strides are in elements.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a, T> {
    pub(super) first: Address,
    pub(super) shape: [usize; 2],
    pub(super) strides: [isize; 2],
    pub(super) borrow: PhantomData<&'a T>,
}

impl<'a, T: Copy> Matrix<'a, T> {
    /// All of a slice, as `rows` rows.
    #[cfg(feature = "linalg")]
    pub(crate) fn row_major(elements: &'a [T], rows: usize) -> Self
    where
        T: Element,
    {
        let columns = elements.len().checked_div(rows).unwrap_or(0);
        let (shape, strides) = ([rows, columns], [columns as isize, 1]);
        Self { first: Address::of_slice(elements), shape, strides, borrow: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn shape(&self) -> [usize; 2] {
        self.shape
    }

    #[inline(always)]
    pub(crate) fn transposed(self) -> Self {
        let ([rows, columns], [down, across]) = (self.shape, self.strides);
        Self { shape: [columns, rows], strides: [across, down], ..self }
    }

    /// A block of this matrix.
    #[inline(always)]
    pub(crate) fn part(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        assert!(rows.end <= self.shape[0] && columns.end <= self.shape[1]);
        let first = self.address(self.offset(rows.start, columns.start));
        Self { first, shape: [rows.len(), columns.len()], ..self }
    }

    /// The place that is `elements` after the first.
    #[inline(always)]
    pub(super) fn address(&self, elements: isize) -> Address {
        self.first.offset(elements.wrapping_mul(size_of::<T>() as isize))
    }

    #[inline(always)]
    fn offset(&self, row: usize, column: usize) -> isize {
        let down = (row as isize).wrapping_mul(self.strides[0]);
        down.wrapping_add((column as isize).wrapping_mul(self.strides[1]))
    }

    #[inline(always)]
    pub(crate) fn at(&self, row: usize, column: usize) -> T {
        assert!(row < self.shape[0] && column < self.shape[1]);
        // SAFETY: the indices are in range.
        unsafe { *self.address(self.offset(row, column)).checked(1) }
    }

    /// Whether walking along a row takes shorter steps than walking down a column.
    #[inline(always)]
    pub(crate) fn favours_rows(&self) -> bool {
        let ([rows, columns], [down, across]) = (self.shape, self.strides);
        rows == 1 || (columns > 1 && (down == 0 || across.unsigned_abs() <= down.unsigned_abs()))
    }

    /// A row, if its elements lie side by side.
    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> Option<&'a [T]> {
        self.part(row..row + 1, 0..self.shape[1]).as_slice()
    }

    /// The elements, if they lie side by side in row-major order.
    #[inline(always)]
    pub(crate) fn as_slice(&self) -> Option<&'a [T]> {
        let ([rows, columns], [down, across]) = (self.shape, self.strides);
        if rows * columns == 0 {
            return Some(&[]);
        }
        let dense = (columns == 1 || across == 1) && (rows == 1 || down == columns as isize);
        let len = rows * columns;
        // SAFETY: these strides name exactly the `len` elements from `first`.
        dense.then(|| unsafe { slice::from_raw_parts(self.first.checked(len), len) })
    }

    /// Sets `out[row * pitch + column]` to each element.
    pub(crate) fn copy_rows(&self, out: &mut [T], pitch: usize) {
        // SAFETY: `write_rows` stores only initialized values.
        self.write_rows(unsafe { &mut *(ptr::from_mut(out) as *mut [MaybeUninit<T>]) }, pitch);
    }

    /// The rows, copied to the start of `out`, each padded with zeros to `pitch` elements.
    pub(crate) fn padded_rows<'o>(&self, out: &'o mut [MaybeUninit<T>], pitch: usize) -> &'o mut [T]
    where
        T: Element,
    {
        let [rows, columns] = self.shape;
        assert!(pitch >= columns);
        let out = &mut out[..rows.saturating_mul(pitch)];
        self.write_rows(out, pitch);
        if pitch > columns {
            out.chunks_exact_mut(pitch).for_each(|row| _ = zeroed(&mut row[columns..]));
        }
        // SAFETY: each row has been written up to `columns`, and zeroed from there.
        unsafe { out.assume_written() }
    }

    /// Initializes `out[row * pitch + column]` for each element.
    fn write_rows(&self, out: &mut [MaybeUninit<T>], pitch: usize) {
        const TILE: usize = 16;
        let [rows, columns] = self.shape;
        if self.strides[1] == 1 && columns >= TILE {
            for row in 0..rows {
                let entries = self.row(row).expect("its stride is 1");
                out[row * pitch..][..columns].fill_from(entries);
            }
            return;
        }
        if self.strides[0] == 1 && rows >= 4 && columns >= TILE {
            assert!(pitch >= columns);
            let (out, size) = (&mut out[..(rows - 1) * pitch + columns], size_of::<T>());
            let (across, down) = (self.strides[1] * size as isize, size as isize);
            let from = Plane { start: self.first, size, cols: columns, rows, across, down };
            let to = Plane::packed(Address::of_slice_mut(out), size, pitch, rows);
            // SAFETY: `from` is this matrix. The rows of `to` are apart and inside `out`, which is
            // borrowed uniquely, and they are given elements of `T`.
            let (from, to) =
                unsafe { (Block::new(from), BlockMut::new(to.part(0..rows, 0..columns))) };
            copy_block(from, to);
            return;
        }
        for top in (0..rows).step_by(TILE) {
            for left in (0..columns).step_by(TILE) {
                for row in top..rows.min(top + TILE) {
                    let piece = self.part(row..row + 1, left..columns.min(left + TILE));
                    let out = &mut out[row * pitch + left..][..piece.shape[1]];
                    write_each(out, |column| piece.at(0, column));
                }
            }
        }
    }
}
