//! Strided matrices, and stacks of them.

use std::{marker::PhantomData, mem::MaybeUninit, ops::Range};

use array_api_core::{Element, View};
use smallvec::SmallVec;

use crate::copy::{Plane, copy_plane};

/// A strided matrix whose elements are all valid for reading.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a, T> {
    first: *const T,
    shape: [usize; 2],
    strides: [isize; 2],
    borrow: PhantomData<&'a T>,
}

// SAFETY: a matrix is a shared borrow of its elements.
unsafe impl<T: Sync> Send for Matrix<'_, T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Matrix<'_, T> {}

impl<'a, T: Copy> Matrix<'a, T> {
    /// All of a slice, as `rows` rows.
    #[cfg(feature = "linalg")]
    pub(crate) fn row_major(elements: &'a [T], rows: usize) -> Self {
        let columns = elements.len().checked_div(rows).unwrap_or(0);
        let (shape, strides) = ([rows, columns], [columns as isize, 1]);
        Self { first: elements.as_ptr(), shape, strides, borrow: PhantomData }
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
        let first = self.first.wrapping_offset(self.offset(rows.start, columns.start));
        Self { first, shape: [rows.len(), columns.len()], ..self }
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
        unsafe { *self.first.offset(self.offset(row, column)) }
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
        // SAFETY: these strides name exactly the `rows * columns` elements from `first`.
        dense.then(|| unsafe { std::slice::from_raw_parts(self.first, rows * columns) })
    }

    /// Initializes `out[row * pitch + column]` for each element.
    pub(crate) fn write_rows(&self, out: &mut [MaybeUninit<T>], pitch: usize) {
        const TILE: usize = 16;
        let [rows, columns] = self.shape;
        if self.strides[1] == 1 && columns >= TILE {
            for row in 0..rows {
                let entries = self.row(row).expect("its stride is 1");
                out[row * pitch..][..columns].write_copy_of_slice(entries);
            }
            return;
        }
        if self.strides[0] == 1 && rows >= 4 && columns >= TILE {
            assert!(pitch >= columns);
            let (out, size) = (&mut out[..(rows - 1) * pitch + columns], size_of::<T>());
            let (start, across) = (self.first.cast_mut().cast(), self.strides[1] * size as isize);
            let from = Plane { start, across, down: size as isize };
            let to = Plane::packed(out.as_mut_ptr().cast(), size, pitch);
            // SAFETY: `from` names this matrix, and `to` separate rows inside `out`, which is
            // borrowed uniquely.
            return unsafe { copy_plane(size, from, to, columns, rows) };
        }
        for top in (0..rows).step_by(TILE) {
            for left in (0..columns).step_by(TILE) {
                let width = TILE.min(columns - left);
                for row in top..rows.min(top + TILE) {
                    for (column, out) in (left..).zip(&mut out[row * pitch + left..][..width]) {
                        // SAFETY: `row < rows` and `column < left + width <= columns`.
                        out.write(unsafe { *self.first.offset(self.offset(row, column)) });
                    }
                }
            }
        }
    }

    /// Sets `out[row * pitch + column]` to each element.
    pub(crate) fn copy_rows(&self, out: &mut [T], pitch: usize) {
        // SAFETY: `write_rows` stores only initialized values.
        self.write_rows(unsafe { &mut *(std::ptr::from_mut(out) as *mut [MaybeUninit<T>]) }, pitch);
    }
}

/// Matrices of one shape, in the row-major order of an array's leading axes.
#[derive(Clone)]
pub(crate) struct Stack<'a, T> {
    top: Matrix<'a, T>,
    /// The leading axes, innermost first, merged where their strides allow.
    axes: SmallVec<[(usize, isize); 4]>,
}

impl<'a, T: Copy> Stack<'a, T> {
    /// The matrices in the last two axes of `view`.
    pub(crate) fn new(view: View<'a>) -> Self
    where
        T: Element,
    {
        Self::permuted(view, 0..view.shape().len())
    }

    /// As [`Stack::new`], with the axes taken in `order`, which names each once. A single axis
    /// makes a matrix of one row.
    pub(crate) fn permuted(view: View<'a>, order: impl DoubleEndedIterator<Item = usize>) -> Self
    where
        T: Element,
    {
        // Wrapping arithmetic is the same on signed and unsigned integers.
        let integers =
            [view.dtype(), T::DTYPE].map(|dtype| dtype.is(array_api_core::Kind::INTEGRAL));
        let alike = integers == [true; 2] && view.dtype().bytes() == size_of::<T>();
        assert!(view.dtype() == T::DTYPE || alike);
        let mut seen = 0u64;
        let mut outwards = order.rev().map(|axis| {
            assert!(seen >> axis & 1 == 0, "`order` repeats an axis");
            seen |= 1 << axis;
            (view.shape()[axis], view.layout().strides()[axis])
        });
        let (columns, across) = outwards.next().unwrap_or((1, 0));
        let (rows, down) = outwards.next().unwrap_or((1, 0));
        let mut axes = SmallVec::<[(usize, isize); 4]>::new();
        for (len, stride) in outwards.filter(|&(len, _)| len != 1) {
            match axes.last_mut() {
                Some(inner) if inner.1.checked_mul(inner.0 as isize) == Some(stride) => {
                    inner.0 *= len;
                }
                _ => axes.push((len, stride)),
            }
        }
        assert_eq!(seen.count_ones() as usize, view.shape().len());
        let (first, shape, strides) = (view.as_ptr().cast(), [rows, columns], [down, across]);
        Self { top: Matrix { first, shape, strides, borrow: PhantomData }, axes }
    }

    /// The shape of each matrix.
    pub(crate) fn shape(&self) -> [usize; 2] {
        self.top.shape
    }

    /// The number of matrices.
    pub(crate) fn count(&self) -> usize {
        self.axes.iter().map(|axis| axis.0).product()
    }

    pub(crate) fn get(&self, index: usize) -> Matrix<'a, T> {
        let (mut left, mut first) = (index, self.top.first);
        for &(len, stride) in &self.axes {
            first = first.wrapping_offset((left % len) as isize * stride);
            left /= len;
        }
        assert_eq!(left, 0);
        Matrix { first, ..self.top }
    }

    /// The matrices in `range`, found with no division from one neighbour to the next.
    #[inline]
    pub(crate) fn iter(&self, range: Range<usize>) -> impl Iterator<Item = Matrix<'a, T>> {
        let (len, stride) = self.axes.first().copied().unwrap_or((1, 0));
        let (mut current, mut neighbours) = (self.top, 0);
        range.map(move |index| {
            if neighbours == 0 {
                (current, neighbours) = (self.get(index), len - index % len);
            } else {
                current.first = current.first.wrapping_offset(stride);
            }
            neighbours -= 1;
            current
        })
    }

    /// Joins matrices into taller ones, as far as `other` stays the same from one to the next and
    /// the rows are evenly spaced. `other` loses its repeats.
    pub(crate) fn join_rows(&mut self, other: &mut Self) {
        let (Some(&(len, stride)), Some(&(repeats, 0))) = (self.axes.first(), other.axes.first())
        else {
            return;
        };
        let (rows, down) = (self.top.shape[0], self.top.strides[0]);
        let joined = len.min(repeats);
        let evenly_spaced = rows == 1 || down.checked_mul(rows as isize) == Some(stride);
        if evenly_spaced && len.is_multiple_of(joined) && repeats.is_multiple_of(joined) {
            self.top.shape[0] *= joined;
            self.top.strides[0] = if rows == 1 { stride } else { down };
            self.axes[0] = (len / joined, stride.wrapping_mul(joined as isize));
            other.axes[0].0 /= joined;
        }
    }
}
