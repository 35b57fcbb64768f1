//! Stacks of strided matrices.

use std::{marker::PhantomData, ops::Range};

use array_api_core::{Element, View};
use smallvec::SmallVec;

use super::{Address, Matrix};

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
        assert!((view.dtype() == T::DTYPE || alike) && !view.is_unchecked());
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
        let (first, shape, strides) = (Address::of_view(&view), [rows, columns], [down, across]);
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
        let (mut left, mut matrix) = (index, self.top);
        for &(len, stride) in &self.axes {
            matrix.first = matrix.address((left % len) as isize * stride);
            left /= len;
        }
        assert_eq!(left, 0);
        matrix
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
                current.first = current.address(stride);
            }
            neighbours -= 1;
            current
        })
    }

    /// Joins matrices into taller ones, as far as their rows are evenly spaced.
    pub(crate) fn join_all_rows(&mut self) {
        while let Some(&(len, stride)) = self.axes.first()
            && let Some(down) = self.step_of_joined_rows(stride)
        {
            (self.top.shape[0], self.top.strides[0]) = (self.top.shape[0] * len, down);
            self.axes.remove(0);
        }
    }

    /// The step between the rows of matrices that are `stride` apart, if it is even.
    fn step_of_joined_rows(&self, stride: isize) -> Option<isize> {
        match (self.top.shape[0], self.top.strides[0]) {
            (1, _) => Some(stride),
            (rows, down) => (down.checked_mul(rows as isize) == Some(stride)).then_some(down),
        }
    }

    /// Joins matrices into taller ones, as far as `other` stays the same from one to the next and
    /// the rows are evenly spaced. `other` loses its repeats.
    pub(crate) fn join_rows(&mut self, other: &mut Self) {
        let (Some(&(len, stride)), Some(&(repeats, 0))) = (self.axes.first(), other.axes.first())
        else {
            return;
        };
        let joined = len.min(repeats);
        if let Some(down) = self.step_of_joined_rows(stride)
            && len.is_multiple_of(joined)
            && repeats.is_multiple_of(joined)
        {
            (self.top.shape[0], self.top.strides[0]) = (self.top.shape[0] * joined, down);
            self.axes[0] = (len / joined, stride.wrapping_mul(joined as isize));
            other.axes[0].0 /= joined;
        }
    }
}
