//! Boxes of indices, and the arithmetic of cutting an array into them.

use std::iter::zip;

/// A box of indices.
#[derive(Clone, Debug)]
pub struct Region {
    pub start: Vec<usize>,
    pub shape: Vec<usize>,
}

impl Region {
    pub fn whole(shape: &[usize]) -> Self {
        Self { start: vec![0; shape.len()], shape: shape.to_vec() }
    }

    pub fn size(&self) -> usize {
        size(&self.shape)
    }

    /// How many cells of shape `cell` cover the region.
    pub fn count(&self, cell: &[usize]) -> usize {
        zip(&self.shape, cell).map(|(n, cell)| n.div_ceil(*cell)).product()
    }

    /// The cell with this number in row-major order, cut off at the region's edge.
    pub fn cell(&self, cell: &[usize], mut number: usize) -> Self {
        let mut part = self.clone();
        for axis in (0..cell.len()).rev() {
            let count = self.shape[axis].div_ceil(cell[axis]);
            let offset = number % count * cell[axis];
            part.start[axis] += offset;
            part.shape[axis] = cell[axis].min(self.shape[axis] - offset);
            number /= count;
        }
        part
    }

    pub fn cells<'a>(&'a self, cell: &'a [usize]) -> impl Iterator<Item = Self> + 'a {
        (0..self.count(cell)).map(|number| self.cell(cell, number))
    }

    /// This region with one more axis.
    pub fn with_axis(&self, axis: usize, start: usize, length: usize) -> Self {
        Self {
            start: inserted(&self.start, axis, start),
            shape: inserted(&self.shape, axis, length),
        }
    }

    /// Where `part` begins in a buffer that holds this region with the given strides.
    pub fn offset_of(&self, part: &Self, strides: &[usize]) -> usize {
        zip(zip(&part.start, &self.start), strides).map(|((a, b), stride)| (a - b) * stride).sum()
    }

    /// Calls `visit` with each index, in row-major order.
    pub fn for_each_index(&self, mut visit: impl FnMut(&[usize])) {
        let mut index = self.start.clone();
        for _ in 0..self.size() {
            visit(&index);
            for axis in (0..index.len()).rev() {
                index[axis] += 1;
                if index[axis] < self.start[axis] + self.shape[axis] {
                    break;
                }
                index[axis] = self.start[axis];
            }
        }
    }
}

/// The number of elements, or `usize::MAX` if there are more.
pub fn size(shape: &[usize]) -> usize {
    shape.iter().fold(1, |size, n| size.saturating_mul(*n))
}

/// Row-major strides.
pub fn strides(shape: &[usize]) -> Vec<usize> {
    (0..shape.len()).map(|axis| size(&shape[axis + 1..])).collect()
}

pub fn inserted<T: Clone>(items: &[T], at: usize, item: T) -> Vec<T> {
    [&items[..at], &[item], &items[at..]].concat()
}

pub fn removed<T: Clone>(items: &[T], at: usize) -> Vec<T> {
    [&items[..at], &items[at + 1..]].concat()
}

/// Walks a box in two buffers at once. The first is row-major with the shape `chunk`, and the
/// second has `strides`. `visit` gets a run of the first, then its start and step in the second.
pub fn for_each_run(
    shape: &[usize],
    chunk: &[usize],
    strides: &[usize],
    mut visit: impl FnMut(std::ops::Range<usize>, usize, usize),
) {
    let chunk_strides = self::strides(chunk);
    let (mut outer, mut length) = (shape.len(), 1);
    let step = strides.last().copied().unwrap_or(1);
    while outer > 0 && chunk_strides[outer - 1] == length && strides[outer - 1] == length * step {
        outer -= 1;
        length *= shape[outer];
    }
    Region::whole(&shape[..outer]).for_each_index(|index| {
        let offset = |strides: &[usize]| zip(index, strides).map(|(i, stride)| i * stride).sum();
        let start = offset(&chunk_strides);
        visit(start..start + length, offset(strides), step);
    });
}

/// A shape as people write it.
pub fn show(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}
