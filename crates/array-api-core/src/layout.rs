//! Where an array's elements lie in a flat buffer.

mod compose;
mod cut;
mod views;

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

pub use cut::Cut;
pub use views::Slice;

use crate::{Result, ensure, error};

/// The greatest number of axes that an array may have.
pub const MAX_RANK: usize = 64;

/// A shape or a list of axes. Up to four entries need no allocation.
pub type Dims = SmallVec<[usize; 4]>;

/// Steps between neighbours along each axis, in elements.
pub type Strides = SmallVec<[isize; 4]>;

/// A shape, strides and an offset: element `[i, j]` is at `offset + i * strides[0] + j * strides[1]`.
///
/// A layout's rank is at most [`MAX_RANK`], and its size and all its positions fit an `isize`.
#[derive(Debug, PartialEq, Eq)]
pub struct Layout {
    shape: Dims,
    strides: Strides,
    offset: usize,
    /// Ties the layout of a buffer with gaps, and the views of it, to that buffer. Otherwise 0.
    pub(crate) origin: u64,
}

/// The number of elements in `shape`.
///
/// # Errors
/// If the rank is above [`MAX_RANK`], or the product of the non-zero lengths overflows an `isize`.
#[inline]
#[doc(hidden)]
pub fn element_count(shape: &[usize]) -> Result<usize> {
    ensure!(
        shape.len() <= MAX_RANK,
        Shape,
        "rank {} is above the limit of {MAX_RANK}",
        shape.len()
    );
    let count = shape.iter().try_fold(1usize, |count, &len| count.checked_mul(len.max(1)));
    match count {
        Some(count) if count <= isize::MAX as usize => {
            Ok(if shape.contains(&0) { 0 } else { count })
        }
        _ => Err(error!(Memory, "the size of shape {shape:?} overflows")),
    }
}

/// Whether each axis, fastest first, begins where the ones before it end.
#[inline]
fn is_in_step(mut axes: impl Iterator<Item = (usize, isize)>) -> bool {
    let mut step = 1;
    axes.all(|(len, stride)| {
        let in_step = len == 1 || stride == step;
        step *= len as isize;
        in_step
    })
}

// The derived `clone` goes through an iterator, which costs more than a small operation does.
impl Clone for Layout {
    #[inline]
    fn clone(&self) -> Self {
        let (shape, strides) = (Dims::from_slice(&self.shape), Strides::from_slice(&self.strides));
        Self { shape, strides, offset: self.offset, origin: self.origin }
    }
}

impl Layout {
    /// A layout with any strides.
    ///
    /// # Errors
    /// As [`element_count`], and if a position would be negative or overflow.
    pub fn new(shape: &[usize], strides: &[isize], offset: usize) -> Result<Self> {
        let invalid =
            || error!(Shape, "strides {strides:?} and offset {offset} do not fit shape {shape:?}");
        if shape.len() != strides.len() {
            return Err(invalid());
        }
        if element_count(shape)? == 0 {
            return Self::row_major(shape);
        }
        let (mut low, mut high) = (offset as i128, offset as i128);
        for (&len, &stride) in shape.iter().zip(strides) {
            let reach = (len as i128 - 1) * stride as i128;
            *(if reach < 0 { &mut low } else { &mut high }) += reach;
        }
        if low < 0 || high >= isize::MAX as i128 {
            return Err(invalid());
        }
        Ok(Self { shape: shape.into(), strides: strides.into(), offset, origin: 0 })
    }

    /// The layout of a 0-d array.
    #[inline]
    pub fn scalar() -> Self {
        Self { shape: Dims::new(), strides: Strides::new(), offset: 0, origin: 0 }
    }

    /// The layout that fills a buffer with the last axis changing fastest.
    ///
    /// # Errors
    /// As [`element_count`].
    #[inline]
    pub fn row_major(shape: &[usize]) -> Result<Self> {
        Self::dense(shape, 0..shape.len())
    }

    /// A row-major or column-major layout, made with no loop.
    ///
    /// # Panics
    /// If there are more than two axes, or one is empty or longer than 255.
    #[inline(always)]
    #[doc(hidden)]
    pub fn tiny(shape: &[usize], is_column_major: bool) -> Self {
        let (lens, steps) = match *shape {
            [] => ([1, 1], [0, 0]),
            [len] => ([len, 1], [1, 0]),
            [rows, cols] if is_column_major => ([rows, cols], [1, rows as isize]),
            [rows, cols] => ([rows, cols], [cols as isize, 1]),
            _ => panic!("a tiny layout has at most two axes"),
        };
        assert!((1..256).contains(&lens[0]) && (1..256).contains(&lens[1]));
        Self {
            shape: Dims::from_buf_and_len([lens[0], lens[1], 0, 0], shape.len()),
            strides: Strides::from_buf_and_len([steps[0], steps[1], 0, 0], shape.len()),
            offset: 0,
            origin: 0,
        }
    }

    /// The layout that fills a buffer with the axes nested as in `order`, outermost first.
    ///
    /// # Errors
    /// As [`element_count`].
    #[inline]
    pub fn dense(shape: &[usize], order: impl DoubleEndedIterator<Item = usize>) -> Result<Self> {
        element_count(shape)?;
        let mut strides: Strides = smallvec![0; shape.len()];
        let mut step = 1;
        for axis in order.rev() {
            assert_eq!(strides[axis], 0, "`order` repeats an axis");
            strides[axis] = step;
            step *= shape[axis].max(1) as isize;
        }
        Ok(Self { shape: Dims::from_slice(shape), strides, offset: 0, origin: 0 })
    }

    /// The length of each axis.
    #[inline]
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The step along each axis, in elements. It may be zero or negative.
    #[inline]
    pub fn strides(&self) -> &[isize] {
        &self.strides
    }

    /// The position of the element whose indices are all zero.
    #[inline]
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The number of axes.
    #[inline]
    pub fn ndim(&self) -> usize {
        self.shape.len()
    }

    /// The number of elements.
    #[inline]
    pub fn size(&self) -> usize {
        self.shape.iter().product()
    }

    /// The positions from the lowest element to the highest. Empty for an empty array.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        let (mut low, mut high) = (self.offset as isize, self.offset as isize);
        for (len, stride) in self.axes() {
            if len == 0 {
                return 0..0;
            }
            // The positions of an empty layout are never used, and need not fit.
            let reach = (len as isize - 1).wrapping_mul(stride);
            let end = if reach < 0 { &mut low } else { &mut high };
            *end = end.wrapping_add(reach);
        }
        low as usize..high as usize + 1
    }

    /// Whether the elements lie side by side, with the last axis changing fastest.
    #[inline]
    pub fn is_row_major(&self) -> bool {
        is_in_step(self.axes().rev()) || self.size() == 0
    }

    /// Whether the elements lie side by side, with the first axis changing fastest.
    #[inline]
    pub fn is_column_major(&self) -> bool {
        is_in_step(self.axes()) || self.size() == 0
    }

    /// Whether the elements lie side by side in some order of the axes and either direction.
    pub fn is_dense(&self) -> bool {
        self.is_row_major() || (self.span().len() == self.size() && !self.may_overlap())
    }

    /// Whether two indices might name one position, as they do in a broadcast.
    pub fn may_overlap(&self) -> bool {
        if self.is_row_major() {
            return false;
        }
        let mut reach = 0;
        self.memory_order().iter().rev().filter(|&&axis| self.shape[axis] > 1).any(|&axis| {
            let stride = self.strides[axis].unsigned_abs();
            let overlaps = stride <= reach;
            reach += stride * (self.shape[axis] - 1);
            overlaps
        })
    }

    /// The axes from the largest step to the smallest. Axes that do not move (length 1 or stride
    /// 0) keep their places.
    pub fn memory_order(&self) -> Dims {
        let moves = |&axis: &usize| self.shape[axis] > 1 && self.strides[axis] != 0;
        let mut sorted: Dims = (0..self.ndim()).filter(moves).collect();
        sorted.sort_by_key(|&axis| std::cmp::Reverse(self.strides[axis].unsigned_abs()));
        let mut order: Dims = (0..self.ndim()).collect();
        for (place, axis) in (0..self.ndim()).filter(moves).zip(sorted) {
            order[place] = axis;
        }
        order
    }

    #[inline]
    fn axes(&self) -> impl DoubleEndedIterator<Item = (usize, isize)> + '_ {
        self.shape.iter().copied().zip(self.strides.iter().copied())
    }
}
