//! Turns strides back into slicing, for containers that can slice but not take strides.

use super::{Dims, Layout, Slice};

/// How to get a layout out of a flat buffer by slicing alone.
///
/// Take `block.iter().product()` elements from `start`, reshape them to `block` in row-major
/// order, apply one slice to each axis, and permute the axes by `order`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
        let moving: Vec<_> = sorted.axes().skip(first).collect();

        // The block's own strides: each divides the one before it and the layout's.
        let mut pitches = Dims::new();
        for (_, stride) in &moving {
            pitches.push(gcd(pitches.last().copied().unwrap_or(0), stride.unsigned_abs()));
        }
        if let Some(innermost) = pitches.last_mut() {
            *innermost = 1;
        }
        let mut block: Dims = std::iter::repeat_n(1, first).collect();
        let mut slices = vec![Slice::range(0..1); first];
        let mut reaches = Dims::new();
        for (axis, &(count, stride)) in moving.iter().enumerate() {
            let step = stride / pitches[axis] as isize;
            let reach = (count - 1) * step.unsigned_abs();
            let room = if axis == 0 { reach + 1 } else { pitches[axis - 1] / pitches[axis] };
            if reach >= room {
                return None;
            }
            block.push(room);
            reaches.push(reach);
            slices.push(Slice { start: if step < 0 { reach } else { 0 }, len: count, step });
        }

        // A block that would pass the end of the buffer starts earlier, using the slack in its axes.
        let lowest = self.span().start;
        let size: usize = block.iter().product();
        let mut excess = (lowest + size).saturating_sub(len);
        let mut start = lowest;
        for (axis, &pitch) in pitches.iter().enumerate() {
            let slack = block[first + axis] - 1 - reaches[axis];
            let inner_slack: usize = (axis + 1..pitches.len())
                .map(|inner| (block[first + inner] - 1 - reaches[inner]) * pitches[inner])
                .sum();
            let shift = excess.saturating_sub(inner_slack).div_ceil(pitch).min(slack);
            slices[first + axis].start += shift;
            start = start.checked_sub(shift * pitch)?;
            excess = excess.saturating_sub(shift * pitch);
        }
        (excess == 0).then_some(Cut { start, block, slices, order })
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
