//! Views: layouts that name only elements which the original names.
//!
//! Lending a buffer with gaps is sound because of that, so the arguments, which the callers have
//! validated already, are asserted again.

use smallvec::smallvec;

use super::{Dims, Layout, Strides, element_count};
use crate::{Result, ensure};

/// `len` indices along one axis: `start`, `start + step`, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slice {
    /// The first index. Meaningless if `len` is 0.
    pub start: usize,
    /// The number of indices.
    pub len: usize,
    /// The difference between neighbours.
    pub step: isize,
}

impl Slice {
    /// The indices of `range`, in order.
    pub fn range(range: std::ops::Range<usize>) -> Self {
        Self { start: range.start, len: range.len(), step: 1 }
    }

    /// All `len` indices, last first.
    pub fn reversed(len: usize) -> Self {
        Self { start: len.saturating_sub(1), len, step: -1 }
    }
}

impl Layout {
    fn derive(&self, shape: Dims, strides: Strides) -> Self {
        let offset = if shape.contains(&0) { 0 } else { self.offset };
        Self { shape, strides, offset, origin: self.origin }
    }

    /// Keeps the indices `slice` of `axis`.
    ///
    /// # Panics
    /// If the axis or an index is out of range.
    #[must_use]
    pub fn sliced(mut self, axis: usize, slice: Slice) -> Self {
        if slice.len > 0 {
            let last = slice.start as i128 + (slice.len as i128 - 1) * slice.step as i128;
            assert!(
                slice.start < self.shape[axis] && (0..self.shape[axis] as i128).contains(&last)
            );
            assert!(slice.len <= self.shape[axis]);
            self.offset =
                self.offset.wrapping_add_signed(slice.start as isize * self.strides[axis]);
        }
        if slice.len > 1 {
            self.strides[axis] *= slice.step;
        }
        self.shape[axis] = slice.len;
        self
    }

    /// Keeps one index of `axis`, and drops the axis.
    ///
    /// # Panics
    /// If the axis or the index is out of range.
    #[must_use]
    #[doc(hidden)]
    pub fn indexed(self, axis: usize, index: usize) -> Self {
        let mut layout = self.sliced(axis, Slice { start: index, len: 1, step: 1 });
        layout.shape.remove(axis);
        layout.strides.remove(axis);
        layout
    }

    /// Inserts an axis of length 1.
    ///
    /// # Errors
    /// If the rank would pass the limit.
    #[doc(hidden)]
    pub fn with_new_axis(mut self, axis: usize) -> Result<Self> {
        self.shape.insert(axis, 1);
        self.strides.insert(axis, 0);
        element_count(&self.shape)?;
        Ok(self)
    }

    /// Reorders the axes: axis `i` of the result is `order[i]` of this layout.
    ///
    /// # Panics
    /// If `order` is not a permutation of the axes.
    #[must_use]
    pub fn permuted(&self, order: &[usize]) -> Self {
        let shape = order.iter().map(|&axis| self.shape[axis]).collect();
        let seen = order.iter().fold(0u64, |seen, &axis| seen | 1 << axis);
        assert!(order.len() == self.ndim() && seen.count_ones() as usize == self.ndim());
        self.derive(shape, order.iter().map(|&axis| self.strides[axis]).collect())
    }

    /// Moves axis `from` to position `to`, keeping the order of the others.
    ///
    /// # Panics
    /// If an axis is out of range.
    #[must_use]
    #[doc(hidden)]
    pub fn with_axis_moved(mut self, from: usize, to: usize) -> Self {
        let (len, stride) = (self.shape.remove(from), self.strides.remove(from));
        self.shape.insert(to, len);
        self.strides.insert(to, stride);
        self
    }

    /// Repeats axes of length 1, and adds leading axes, to reach `shape`.
    ///
    /// # Errors
    /// If the shapes do not fit, or as [`element_count`].
    pub fn broadcast(&self, shape: &[usize]) -> Result<Self> {
        let fits = shape.len() >= self.ndim()
            && self.shape.iter().rev().zip(shape.iter().rev()).all(|(&a, &b)| a == b || a == 1);
        ensure!(fits, Shape, "shape {:?} cannot be broadcast to {shape:?}", self.shape());
        element_count(shape)?;
        let mut strides: Strides = smallvec![0; shape.len()];
        let added = shape.len() - self.ndim();
        for (axis, (len, stride)) in self.axes().enumerate() {
            if len == shape[added + axis] {
                strides[added + axis] = stride;
            }
        }
        Ok(self.derive(Dims::from_slice(shape), strides))
    }

    /// Cuts each broadcast axis down to length 1. [`Layout::broadcast`] undoes it.
    #[must_use]
    pub fn unbroadcast(&self) -> Self {
        let shape = self.axes().map(|(len, stride)| if stride == 0 { len.min(1) } else { len });
        self.derive(shape.collect(), self.strides.clone())
    }

    /// The same elements, in the same row-major order, with another shape. `None` if the sizes
    /// differ or no strides can express it.
    pub fn reshaped(&self, shape: &[usize]) -> Option<Self> {
        if element_count(shape).ok()? != self.size() {
            return None;
        }
        if self.is_row_major() {
            let dense = Self::row_major(shape).ok()?;
            return Some(self.derive(dense.shape, dense.strides));
        }
        let mut strides: Strides = smallvec![0; shape.len()];
        let mut old = self.axes().rev().filter(|&(len, _)| len != 1);
        // The evenly spaced run of elements that new axes are being carved from.
        let (mut left, mut step) = (1, 0);
        for (axis, &len) in shape.iter().enumerate().rev() {
            while left % len != 0 {
                let (old_len, old_stride) = old.next()?;
                if left == 1 {
                    step = old_stride;
                } else if step.checked_mul(left as isize) != Some(old_stride) {
                    return None;
                }
                left *= old_len;
            }
            strides[axis] = step;
            left /= len;
            step = step.wrapping_mul(len as isize);
        }
        Some(self.derive(Dims::from_slice(shape), strides))
    }

    /// Replaces the last two axes by their diagonal, or the one `offset` places above it.
    ///
    /// # Panics
    /// If there are fewer than two axes.
    #[must_use]
    #[doc(hidden)]
    pub fn diagonal(self, offset: isize) -> Self {
        let (row, column) = (self.ndim() - 2, self.ndim() - 1);
        let (down, right) = (offset.min(0).unsigned_abs(), offset.max(0).unsigned_abs());
        let len =
            self.shape[row].saturating_sub(down).min(self.shape[column].saturating_sub(right));
        let mut layout = self
            .sliced(row, Slice::range(down..down + len))
            .sliced(column, Slice::range(right..right + len));
        layout.shape.pop();
        let across = layout.strides.remove(column);
        layout.strides[row] = if len > 1 { layout.strides[row] + across } else { 0 };
        layout
    }

    /// Every run of `len` neighbours along `axis`, as a new last axis.
    ///
    /// # Errors
    /// If `len` is longer than the axis, or as [`element_count`].
    #[doc(hidden)]
    pub fn windows(mut self, axis: usize, len: usize) -> Result<Self> {
        ensure!(
            len <= self.shape[axis],
            Shape,
            "a window of {len} is longer than axis {axis} of shape {:?}",
            self.shape()
        );
        self.shape[axis] = self.shape[axis] - len + 1;
        self.shape.push(len);
        self.strides.push(if len == 0 { 0 } else { self.strides[axis] });
        if len == 0 {
            // The axis has grown by one, past the last element.
            self.strides[axis] = 0;
        }
        element_count(&self.shape)?;
        Ok(self)
    }
}
