//! Cutting a loop nest into 2-D tiles that fit the cache.

use super::{
    axes::{Axes, Axis, axis_or_unit, volume},
    memory::{Address, Plane},
    stage,
};

/// A nest cut into numbered 2-D tiles.
pub(crate) struct Tiling<const N: usize> {
    /// The loop along a tile's rows.
    pub(crate) across: Axis<N>,
    /// The loop from each row of a tile to the next.
    pub(crate) down: Axis<N>,
    /// The places of those two in `grid`, and a whole tile's extent along each.
    cuts: [(Option<usize>, usize); 2],
    grid: Axes<N>,
}

/// One piece of a [`Tiling`].
pub(crate) struct Tile<const N: usize> {
    pub(crate) offsets: [isize; N],
    pub(crate) first_col: usize,
    pub(crate) cols: usize,
    pub(crate) rows: usize,
}

impl<const N: usize> Tiling<N> {
    /// Cuts two loops, each given by its place and the steps of it that a tile takes.
    pub(crate) fn new(mut grid: Axes<N>, cuts: [(Option<usize>, usize); 2]) -> Self {
        let [across, down] = cuts.map(|(place, _)| axis_or_unit(&grid, place));
        for (place, extent) in cuts {
            if let Some(axis) = place.and_then(|place| grid.get_mut(place)) {
                axis.len = axis.len.div_ceil(extent);
                axis.strides = axis.strides.map(|stride| stride.wrapping_mul(extent as isize));
            }
        }
        Self { across, down, cuts, grid }
    }

    /// Tiles that follow operand 0 and hold up to `capacity` elements.
    pub(crate) fn linear(axes: Axes<N>, capacity: usize) -> Self {
        let cols = axis_or_unit(&axes, Some(0)).len.min(capacity);
        let second = Self::second_axis(&axes, 1);
        Self::new(axes, [(Some(0), cols), (second, capacity / cols)])
    }

    /// Tiles of a simplified nest that are cheap to visit in every operand, and that fit the
    /// scratch when elements are `widest` bytes wide.
    pub(crate) fn streaming(axes: Axes<N>, widest: usize) -> Self {
        let capacity = stage::capacity(widest);
        let Some(crossing) = (1..N).find_map(|operand| Self::crossing_axis(&axes, operand)) else {
            // Several operands' tiles have to share the first-level cache.
            return Self::linear(axes, capacity / 2);
        };
        const CROSSING_ROWS: usize = 32;
        let second = Self::second_axis(&axes, crossing);
        let rows = axis_or_unit(&axes, second).len.min(CROSSING_ROWS);
        let cols = axes[0].len.min(capacity / rows);
        Self::new(axes, [(Some(0), cols), (second, capacity / cols)])
    }

    /// The loop in which `operand` moves least, unless it moves less or not at all in the first.
    fn crossing_axis(axes: &[Axis<N>], operand: usize) -> Option<usize> {
        let step = |axis: usize| axes[axis].strides[operand].unsigned_abs();
        let fastest = (1..axes.len()).filter(|&axis| step(axis) != 0).min_by_key(|&a| step(a))?;
        (step(fastest) < step(0)).then_some(fastest)
    }

    /// `wanted`, unless tiles would then be too small to pay for their set-up.
    fn second_axis(axes: &[Axis<N>], wanted: usize) -> Option<usize> {
        const WORTHWHILE: usize = 256;
        if axes.get(wanted)?.len * axes[0].len >= WORTHWHILE {
            return Some(wanted);
        }
        (1..axes.len()).rev().max_by_key(|&axis| axes[axis].len)
    }

    pub(crate) fn count(&self) -> usize {
        volume(&self.grid)
    }

    #[inline]
    pub(crate) fn tile(&self, mut number: usize) -> Tile<N> {
        let (mut offsets, mut firsts) = ([0; N], [0; 2]);
        for (place, axis) in self.grid.iter().enumerate() {
            let index = if number < axis.len { number } else { number % axis.len };
            number = if number < axis.len { 0 } else { number / axis.len };
            for (offset, stride) in offsets.iter_mut().zip(axis.strides) {
                *offset += stride * index as isize;
            }
            for (first, (cut, extent)) in firsts.iter_mut().zip(self.cuts) {
                if cut == Some(place) {
                    *first = index * extent;
                }
            }
        }
        let cols = self.cuts[0].1.min(self.across.len - firsts[0]);
        let rows = self.cuts[1].1.min(self.down.len - firsts[1]);
        Tile { offsets, first_col: firsts[0], cols, rows }
    }

    /// Where `tile` lies in an operand that starts at `start`, and has elements of `size` bytes.
    #[inline]
    pub(crate) fn plane(
        &self,
        tile: &Tile<N>,
        operand: usize,
        start: Address,
        size: usize,
    ) -> Plane {
        let (across, down) = (self.across.strides[operand], self.down.strides[operand]);
        let start = start.offset(tile.offsets[operand]);
        Plane { start, size, cols: tile.cols, rows: tile.rows, across, down }
    }
}
