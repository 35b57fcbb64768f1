//! The order in which a reduction visits and combines its elements.
//!
//! Outputs are cut into chunks, and the elements behind a chunk into leaves, by shape and layout
//! alone. Leaves are joined in a binary tree. Threads take whole chunks or whole subtrees, so their
//! number never changes a result.
#![allow(unsafe_code)]

use std::{mem::MaybeUninit, ops::Range};

use array_api_core::{DType, View};

use super::folds::{self, Folder, Leaf};
use crate::engine::{
    axes::{self, Axes, Axis, stride_of},
    cast::Cast,
    memory::{
        Address, Block, BlockMut, Plane, Target,
        fill::{in_parallel, in_pieces, recast},
    },
    parallel::{for_ranges, threads_for},
    stage::{self, Line, Scratch, Stage, working_dtype},
    tiling::{Tile, Tiling},
};

/// What to compute, apart from where.
pub(super) struct Recipe {
    pub(super) folder: &'static Folder,
    pub(super) finish: Finish,
    /// Whether positions along the folded axis matter.
    pub(super) ordered: bool,
    /// The dtype that the input is converted to.
    pub(super) dtype: DType,
    pub(super) result: DType,
}

/// What turns the fold of the distinct elements into the result.
pub(super) enum Finish {
    Keep,
    /// Joining it to itself for each time that a broadcast repeats the elements.
    Repeat,
    Mean,
    Variance {
        deviations: &'static Folder,
        divisor: f64,
        root: bool,
    },
}

/// Folds `axes` of `x`, which are not empty, into every element of `target`. That has the other axes
/// of `x`, or their first entries.
pub(super) fn run(recipe: &Recipe, x: View<'_>, axes: &[usize], target: Target<'_>) {
    let distinct = |axis: usize| if x.layout().strides()[axis] == 0 { 1 } else { x.shape()[axis] };
    let repeats = axes.iter().map(|&axis| x.shape()[axis] / distinct(axis)).product();
    let folded =
        axes.iter().map(|&axis| Axis { len: distinct(axis), strides: [stride_of(&x, axis)] });
    let lens = target.layout().shape();
    assert!(lens.len() + axes.len() == x.shape().len() && target.dtype() == recipe.result);
    let others = (0..x.shape().len()).filter(|axis| !axes.contains(axis));
    let kept = others.enumerate().map(|(place, axis)| {
        assert!(lens[place] <= x.shape()[axis]);
        Axis { len: lens[place], strides: [target.stride(place), stride_of(&x, axis)] }
    });
    Plan::new(recipe, x, kept.collect(), folded.collect(), repeats).run(target);
}

/// A chunk's offset and a leaf's add up to a tile of the input. A chunk is also a tile of the target.
struct Plan<'a> {
    recipe: &'a Recipe,
    input: Address,
    cast: Cast,
    /// Over the output and the input.
    chunks: Tiling<2>,
    leaves: Tiling<1>,
    /// Whether vectors run along the folded axis, not across the outputs.
    along: bool,
    /// The bytes of one chunk's accumulators, in whole lines.
    slot: usize,
    distinct: usize,
    repeats: usize,
    work: usize,
}

/// Uninitialized, aligned memory for accumulators, which is on the stack if there are few.
struct Slots {
    few: [MaybeUninit<Line>; 16],
    many: Vec<Line>,
}

impl Slots {
    #[inline(always)]
    fn new() -> Self {
        Self { few: [const { MaybeUninit::uninit() }; 16], many: Vec::new() }
    }

    #[inline(always)]
    fn reserve(&mut self, bytes: usize) -> &mut [MaybeUninit<u8>] {
        let lines = bytes.div_ceil(size_of::<Line>());
        if lines <= self.few.len() {
            return &mut recast(&mut self.few)[..bytes];
        }
        self.many.reserve_exact(lines);
        &mut recast(self.many.spare_capacity_mut())[..bytes]
    }
}

/// The shortest loop that is worth vectorizing.
const VECTOR: usize = 16;
/// The most rows in a leaf that is folded across, which bounds its rounding error.
const ACROSS_STEPS: usize = 64;

impl<'a> Plan<'a> {
    fn new(
        recipe: &'a Recipe,
        x: View<'_>,
        mut kept: Axes<2>,
        mut folded: Axes<1>,
        repeats: usize,
    ) -> Self {
        let [start] = if recipe.ordered { [0] } else { axes::turn_forwards(&mut folded) };
        axes::simplify(&mut kept);
        axes::simplify(&mut folded);
        let cast = Cast::through(x.dtype(), recipe.dtype, working_dtype(recipe.dtype));
        let kept_place = axes::first_or_longest(&kept, VECTOR);
        let folded_place = axes::first_or_longest(&folded, VECTOR);
        let outputs = axes::axis_or_unit(&kept, kept_place);
        let steps = axes::axis_or_unit(&folded, folded_place);
        let folded_is_faster =
            outputs.len == 1 || steps.strides[0].abs() < outputs.strides[1].abs();
        let along = match (steps.len >= VECTOR, outputs.len >= VECTOR) {
            // Each run ends in a slow step across its lanes, so short ones are better transposed.
            (true, true) => folded_is_faster && steps.len >= 2 * VECTOR,
            (false, false) => folded_is_faster && steps.len > 1,
            (long, _) => long,
        };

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
        let width = width.min(outputs.len).min(stage::capacity(recipe.folder.size));

        let distinct = axes::volume(&folded);
        let passes = if matches!(recipe.finish, Finish::Variance { .. }) { 2 } else { 1 };
        Self {
            recipe,
            input: Address::of_view(&x).offset(start),
            work: stage::streaming_work(distinct * axes::volume(&kept), passes * cast.widest()),
            cast,
            chunks: Tiling::new(kept, [(kept_place, width), (None, 1)]),
            leaves: Tiling::new(folded, [(folded_place, depth), (None, 1)]),
            along,
            slot: (width * recipe.folder.size).next_multiple_of(size_of::<Line>()),
            distinct,
            repeats,
        }
    }

    fn run(&self, target: Target<'_>) {
        let (chunks, leaves) = (self.chunks.count(), self.leaves.count());
        let threads = threads_for(self.work / chunks);
        let split = threads > 1 && chunks < 4 * threads && leaves > chunks;
        let working = working_dtype(self.recipe.result);
        let narrow = Cast::new(working, self.recipe.result);
        for_ranges(chunks, if split { 0 } else { self.work }, &|numbers| {
            let (mut scratch, mut slots) = (Scratch::UNINIT, Slots::new());
            let mut stage = Stage::new(&self.cast, &mut scratch);
            let slots = slots.reserve((2 + tree_depth(leaves).max(1)) * self.slot);
            let (first, slots) = slots.split_at_mut(self.slot);
            for chunk in numbers.map(|number| self.chunks.tile(number)) {
                let mut pass =
                    Pass { plan: self, folder: self.recipe.folder, chunk: &chunk, centers: &[] };
                let threads = if split { threads } else { 1 };
                let mut totals = pass.fold_all(threads, &mut stage, first, slots);
                match self.recipe.finish {
                    Finish::Keep => {}
                    Finish::Repeat => self.repeat(totals, slots),
                    Finish::Mean => folds::divide(working, totals, self.distinct as f64, false),
                    Finish::Variance { deviations, divisor, root } => {
                        folds::divide(working, totals, self.distinct as f64, false);
                        (pass.folder, pass.centers) = (deviations, totals);
                        let (second, spare) = slots.split_at_mut(self.slot);
                        totals = pass.fold_all(threads, &mut stage, second, spare);
                        folds::divide(working, totals, divisor / self.repeats as f64, root);
                    }
                }
                let results =
                    Block::spaced(totals, narrow.from, chunk.cols, self.recipe.folder.size);
                // SAFETY: chunks are disjoint tiles of the target, and `narrow` ends in its dtype.
                let to = unsafe {
                    BlockMut::new(self.chunks.plane(&chunk, 0, target.start(), narrow.to))
                };
                stage::transfer(&narrow, results, to);
            }
        });
    }

    /// Joins `repeats` copies of each accumulator, by doubling. It needs two `spare` slots.
    fn repeat(&self, totals: &mut [u8], spare: &mut [MaybeUninit<u8>]) {
        if self.repeats == 1 {
            return;
        }
        let (join, (once, twin)) = (self.recipe.folder.join, spare.split_at_mut(self.slot));
        let (once, twin) = (&mut once[..totals.len()], &mut twin[..totals.len()]);
        let once = once.write_copy_of_slice(totals);
        for bit in (0..self.repeats.ilog2()).rev() {
            let twin = twin.write_copy_of_slice(totals);
            join(totals, twin);
            if self.repeats >> bit & 1 == 1 {
                join(totals, once);
            }
        }
    }
}

/// The spare slots that [`Pass::tree`] needs for this many leaves.
fn tree_depth(leaves: usize) -> usize {
    leaves.next_power_of_two().ilog2() as usize
}

/// Writes the accumulators of the leaf with this number to a slot, and returns them.
type LeafFold<'a> = dyn FnMut(usize, &mut [MaybeUninit<u8>]) -> &mut [u8] + 'a;

/// One fold of the elements behind one chunk. Each method leaves the accumulators in `slot`, returns
/// them, and uses the `spare` slots meanwhile.
struct Pass<'a> {
    plan: &'a Plan<'a>,
    folder: &'a Folder,
    chunk: &'a Tile<2>,
    centers: &'a [u8],
}

impl Pass<'_> {
    /// Joins what `leaf` gives for each number. The left branch is always a power of two, so an
    /// aligned block of that many leaves is a subtree.
    fn tree<'s>(
        &self,
        leaves: Range<usize>,
        leaf: &mut LeafFold<'_>,
        slot: &'s mut [MaybeUninit<u8>],
        spare: &mut [MaybeUninit<u8>],
    ) -> &'s mut [u8] {
        if leaves.len() == 1 {
            return leaf(leaves.start, slot);
        }
        let middle = leaves.start + leaves.len().next_power_of_two() / 2;
        let left = self.tree(leaves.start..middle, leaf, slot, spare);
        let (next, spare) = spare.split_at_mut(self.plan.slot);
        (self.folder.join)(left, self.tree(middle..leaves.end, leaf, next, spare));
        left
    }

    fn fold<'s>(
        &self,
        leaves: Range<usize>,
        stage: &mut Stage<'_>,
        slot: &'s mut [MaybeUninit<u8>],
        spare: &mut [MaybeUninit<u8>],
    ) -> &'s mut [u8] {
        let plan = self.plan;
        let leaf: &mut LeafFold<'_> = &mut |number, slot| {
            let tile = plan.leaves.tile(number);
            let outputs = plan.chunks.plane(
                self.chunk,
                1,
                plan.input.offset(tile.offsets[0]),
                plan.cast.from,
            );
            let plane = Plane { rows: tile.cols, down: plan.leaves.across.strides[0], ..outputs };
            // SAFETY: the chunk and the leaf name a tile of the input, as `Plan` says.
            let block = unsafe { Block::new(plane) };
            let (rows, fold) = match plan.along {
                true => (stage.runs(block.transposed()), self.folder.along),
                false => (stage.runs(block), self.folder.across),
            };
            fold(&Leaf { rows, first_step: tile.first_col, centers: self.centers }, slot)
        };
        self.tree(leaves, leaf, slot, spare)
    }

    /// Folds all the leaves, with subtrees shared among `threads`.
    #[inline]
    fn fold_all<'s>(
        &self,
        threads: usize,
        stage: &mut Stage<'_>,
        slot: &'s mut [MaybeUninit<u8>],
        spare: &mut [MaybeUninit<u8>],
    ) -> &'s mut [u8] {
        let leaves = self.plan.leaves.count();
        if threads == 1 {
            return self.fold(0..leaves, stage, slot, spare);
        }
        self.fold_on_threads(threads, slot, spare)
    }

    #[inline(never)]
    fn fold_on_threads<'s>(
        &self,
        threads: usize,
        slot: &'s mut [MaybeUninit<u8>],
        spare: &mut [MaybeUninit<u8>],
    ) -> &'s mut [u8] {
        let leaves = self.plan.leaves.count();
        let span = leaves.div_ceil(16 * threads).next_power_of_two();
        let (subtrees, bytes) = (leaves.div_ceil(span), self.chunk.cols * self.folder.size);
        let mut partials = Slots::new();
        let partials = partials.reserve(subtrees * bytes);
        let partials = in_parallel(partials, bytes, self.plan.work, |part, partials| {
            self.fold_subtrees(part.start / bytes * span, span, partials)
        });
        let partial: &mut LeafFold<'_> = &mut |number, slot| {
            slot[..bytes].write_copy_of_slice(&partials[number * bytes..][..bytes])
        };
        self.tree(0..subtrees, partial, slot, spare)
    }

    /// Fills `partials` with the accumulators of subtrees of `span` leaves, from leaf `first` on.
    #[inline(never)]
    fn fold_subtrees<'s>(
        &self,
        mut first: usize,
        span: usize,
        partials: &'s mut [MaybeUninit<u8>],
    ) -> &'s mut [u8] {
        let (plan, mut scratch, mut slots) = (self.plan, Scratch::UNINIT, Slots::new());
        let mut stage = Stage::new(&plan.cast, &mut scratch);
        let (slot, spare) =
            slots.reserve((1 + tree_depth(span)) * plan.slot).split_at_mut(plan.slot);
        in_pieces(partials, self.chunk.cols * self.folder.size, |_, partial| {
            let leaves = first..plan.leaves.count().min(first + span);
            first += span;
            partial.write_copy_of_slice(self.fold(leaves, &mut stage, slot, spare))
        })
    }
}
