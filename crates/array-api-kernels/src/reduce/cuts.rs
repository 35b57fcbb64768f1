//! How a reduction's outputs are cut into chunks, and the elements behind them into leaves.

use array_api_core::Layout;

use crate::{
    engine::{
        axes::{Axes, axis_or_unit, first_or_longest},
        cast::Cast,
        stage,
    },
    fused::{LONG_ROW, Space, TILE_BYTES},
};

/// The shortest loop that is worth vectorizing.
const VECTOR: usize = 16;
/// The most rows in a leaf that is folded across, which bounds its rounding error.
const ACROSS_STEPS: usize = 64;

/// The place of a loop in its nest, and the steps of it that a tile takes.
pub(super) type Cut = (Option<usize>, usize);

const UNCUT: Cut = (None, 1);

pub(super) struct Cuts {
    pub(super) chunk: Cut,
    /// A leaf has a second loop only if a chunk is one output, and it is folded along.
    pub(super) leaf: [Cut; 2],
    /// Whether vectors run along the folded axis, not across the outputs.
    pub(super) along: bool,
}

impl Cuts {
    /// For an array, whose strides are the last of each nest, and whose elements go through `cast`.
    #[inline]
    pub(super) fn of_array(kept: &Axes<2>, folded: &Axes<1>, cast: &Cast) -> Self {
        let kept_place = first_or_longest(kept, VECTOR);
        let folded_place = first_or_longest(folded, VECTOR);
        let (outputs, steps) = (axis_or_unit(kept, kept_place), axis_or_unit(folded, folded_place));
        let folded_is_faster =
            outputs.len == 1 || steps.strides[0].abs() < outputs.strides[1].abs();
        let along = folds_along(steps.len, outputs.len, folded_is_faster);

        let capacity = stage::capacity(cast.widest());
        let in_place = |stride: isize| cast.is_copy() && stride == cast.to as isize;
        let (width, depth) = if along && folded_is_faster {
            let depth = steps.len.min(capacity);
            (if in_place(steps.strides[0]) { 2 * capacity } else { capacity } / depth, depth)
        } else if along {
            (outputs.len, capacity / outputs.len.next_power_of_two())
        } else if in_place(outputs.strides[1]) {
            (capacity, ACROSS_STEPS)
        } else {
            let depth = (capacity / outputs.len).clamp(VECTOR, ACROSS_STEPS).min(steps.len);
            (capacity / depth, depth)
        };
        let chunk = (kept_place, width.min(outputs.len));
        Self { chunk, leaf: [(folded_place, depth), UNCUT], along }
    }

    /// For a formula with results of `size` bytes, whose inputs lie mostly as `model` does. The last
    /// strides of each nest are units of `space`. Also says whether tiles are best computed transposed.
    pub(super) fn of_formula(
        kept: &Axes<2>,
        folded: &Axes<1>,
        space: &Space<'_>,
        model: &Layout,
        size: usize,
    ) -> (Self, bool) {
        /// A tile or a row of this many elements pays for its set-up.
        const AMPLE: usize = 512;
        let capacity = TILE_BYTES / size;
        let step_of =
            |unit| space.axis_of(unit).map_or(usize::MAX, |at| model.strides()[at].unsigned_abs());
        let is_faster = |first, second| step_of(first) <= step_of(second);

        if let [first, second, ..] = folded[..]
            && first.len < AMPLE
            && first.len * second.len >= AMPLE / 2
            && is_faster(first.strides[0], axis_or_unit(kept, Some(0)).strides[1])
        {
            let leaf = [(Some(0), first.len), (Some(1), capacity / first.len)];
            return (Self { chunk: UNCUT, leaf, along: true }, false);
        }
        let folded_place = first_or_longest(folded, VECTOR);
        let steps = axis_or_unit(folded, folded_place);
        let kept_place = first_or_longest(kept, (2 * AMPLE / steps.len).max(VECTOR));
        let outputs = axis_or_unit(kept, kept_place);
        let streams = |len, unit| len >= LONG_ROW && space.streams_along(unit);
        let (along, computes_along) = if streams(steps.len, steps.strides[0]) {
            (true, true)
        } else if streams(outputs.len, outputs.strides[1]) {
            (false, false)
        } else {
            let folded_is_faster = is_faster(steps.strides[0], outputs.strides[1]);
            (folds_along(steps.len, outputs.len, folded_is_faster), folded_is_faster)
        };
        let most_steps = if along { steps.len } else { steps.len.min(ACROSS_STEPS) };
        let (width, depth) = if computes_along {
            // As for an array, so that a long run is added in the same order.
            let depth = most_steps.min(stage::capacity(size));
            (capacity / depth, depth)
        } else {
            let width = outputs.len.min((capacity / most_steps).max(AMPLE));
            (width, most_steps.min(capacity / width))
        };
        let chunk = (kept_place, width.min(outputs.len));
        (Self { chunk, leaf: [(folded_place, depth), UNCUT], along }, along != computes_along)
    }
}

#[inline]
fn folds_along(steps: usize, outputs: usize, folded_is_faster: bool) -> bool {
    match (steps >= VECTOR, outputs >= VECTOR) {
        // Each run ends in a slow step across its lanes, so short ones are better transposed.
        (true, true) => folded_is_faster && steps >= 2 * VECTOR,
        (false, false) => folded_is_faster && steps > 1,
        (long, _) => long,
    }
}
