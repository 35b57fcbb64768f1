//! Turns strides back into slicing, for containers that can slice but not take strides.

use super::{Dims, Layout, Slice};

/// How to get a layout out of a flat buffer by slicing alone.
///
/// Take `block.iter().product()` elements from `start`, reshape them to `block` in row-major
/// order, apply one slice to each axis, and permute the axes by `order`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Cut {
    /// Where the block begins in the buffer.
    pub start: usize,
    /// The shape of the block. It has the rank of the layout.
    pub block: Dims,
    /// What to keep of each axis of the block.
    pub slices: Vec<Slice>,
    /// Axis `i` of the layout is axis `order[i]` of the sliced block.
    pub order: Dims,
}

impl Layout {
    /// This layout as slicing of a buffer of `len` elements. `None` if it is empty or overlaps
    /// itself, or if no block that holds it fits in the buffer.
    #[doc(hidden)]
    pub fn as_cut(&self, len: usize) -> Option<Cut> {
        if self.size() == 0 || self.may_overlap() {
            return None;
        }
        let mut nesting = self.memory_order();
        nesting.sort_by_key(|&axis| self.shape[axis] > 1);
        let sorted = self.permuted(&nesting);
        let mut order = nesting.clone();
        for (place, &axis) in nesting.iter().enumerate() {
            order[axis] = place;
        }
        let first = sorted.shape.iter().take_while(|&&len| len == 1).count();
        let axes: Vec<_> = sorted.axes().skip(first).collect();
        let mut search = Search { axes: &axes, lowest: self.span().start, len, tries: 1 << 16 };
        let (start, moving) =
            search.outwards(&mut vec![1; axes.len()], axes.len().saturating_sub(1))?;
        let whole = std::iter::repeat_n((1, Slice::range(0..1)), first);
        let (block, slices) = whole.chain(moving).unzip();
        Some(Cut { start, block, slices, order })
    }
}

/// The start of a block, and the length and slice of each of its axes.
type Found = (usize, Vec<(usize, Slice)>);

/// Looks for the block's own strides, its *pitches*: each divides the layout's stride on that axis
/// and the pitch before it, and the last is 1.
struct Search<'a> {
    /// Lengths and strides, outermost first.
    axes: &'a [(usize, isize)],
    lowest: usize,
    len: usize,
    /// The caller can copy instead, so a long search is given up.
    tries: usize,
}

impl Search<'_> {
    /// How many entries of the block's `axis` lie between the first and last that are kept.
    fn reach(&self, axis: usize, pitches: &[usize]) -> usize {
        (self.axes[axis].0 - 1) * (self.axes[axis].1.unsigned_abs() / pitches[axis])
    }

    /// Tries the pitches of the axes before `axis`, whose own is settled.
    fn outwards(&mut self, pitches: &mut [usize], axis: usize) -> Option<Found> {
        if axis == 0 {
            return self.place(pitches);
        }
        let common =
            self.axes[..axis].iter().fold(0, |common, axis| gcd(common, axis.1.unsigned_abs()));
        if !common.is_multiple_of(pitches[axis]) {
            return None;
        }
        let room = common / pitches[axis];
        for parts in 1..=room / (self.reach(axis, pitches) + 1) {
            self.tries = self.tries.checked_sub(1)?;
            if room.is_multiple_of(parts) {
                pitches[axis - 1] = common / parts;
                if let Some(found) = self.outwards(pitches, axis - 1) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// A block that would pass the end of the buffer starts earlier, using the slack in its axes.
    fn place(&self, pitches: &[usize]) -> Option<Found> {
        let axes = 0..pitches.len();
        let room = |axis: usize| match axis {
            0 => self.reach(0, pitches) + 1,
            _ => pitches[axis - 1] / pitches[axis],
        };
        let slack = |axis| room(axis) - 1 - self.reach(axis, pitches);
        let size: usize = axes.clone().map(room).product();
        let (mut start, mut excess) = (self.lowest, (self.lowest + size).saturating_sub(self.len));
        let mut found = Vec::new();
        for axis in axes {
            let inner_slack: usize =
                (axis + 1..pitches.len()).map(|inner| slack(inner) * pitches[inner]).sum();
            let shift = excess.saturating_sub(inner_slack).div_ceil(pitches[axis]).min(slack(axis));
            start = start.checked_sub(shift * pitches[axis])?;
            excess = excess.saturating_sub(shift * pitches[axis]);
            let (len, step) = (self.axes[axis].0, self.axes[axis].1 / pitches[axis] as isize);
            let first = shift + if step < 0 { self.reach(axis, pitches) } else { 0 };
            found.push((room(axis), Slice { start: first, len, step }));
        }
        (excess == 0).then_some((start, found))
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
