//! The order in which a reduction visits and combines its elements.
//!
//! Outputs are cut into chunks, and the elements behind a chunk into leaves, by shape and layout
//! alone. Leaves are joined in a binary tree. Threads take whole chunks or whole subtrees, so their
//! number never changes a result.

use std::{mem::MaybeUninit, ops::Range};

use array_api_core::{DType, View};
use smallvec::SmallVec;

use super::folds::{self, Folder, Leaf};
use crate::{
    cast::Cast,
    copy::Plane,
    nest::{self, Axes, Tile, Tiling},
    parallel::{SharedPtr, for_ranges, threads_for},
    stage::{self, Line, Scratch, Stage, working_dtype},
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

pub(super) struct Plan<'a> {
    recipe: &'a Recipe,
    input: SharedPtr<u8>,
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

/// Uninitialized, aligned room for accumulators.
type Slots = SmallVec<[MaybeUninit<Line>; 16]>;

/// The shortest loop that is worth vectorizing.
const VECTOR: usize = 16;
/// The most rows in a leaf that is folded across, which bounds its rounding error.
const ACROSS_STEPS: usize = 64;

impl<'a> Plan<'a> {
    pub(super) fn new(
        recipe: &'a Recipe,
        x: View<'_>,
        mut kept: Axes<2>,
        mut folded: Axes<1>,
        repeats: usize,
    ) -> Self {
        let [start] = if recipe.ordered { [0] } else { nest::turn_forwards(&mut folded) };
        nest::simplify(&mut kept);
        nest::simplify(&mut folded);
        let cast = Cast::through(x.dtype(), recipe.dtype, working_dtype(recipe.dtype));
        let kept_place = nest::first_or_longest(&kept, VECTOR);
        let folded_place = nest::first_or_longest(&folded, VECTOR);
        let outputs = nest::axis_or_unit(&kept, kept_place);
        let steps = nest::axis_or_unit(&folded, folded_place);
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

        let distinct = nest::volume(&folded);
        let passes = if matches!(recipe.finish, Finish::Variance { .. }) { 2 } else { 1 };
        Self {
            recipe,
            input: SharedPtr::new(x.as_ptr().wrapping_offset(start).cast_mut()),
            work: stage::streaming_work(distinct * nest::volume(&kept), passes * cast.widest()),
            cast,
            chunks: Tiling::new(kept, [(kept_place, width), (None, 1)]),
            leaves: Tiling::new(folded, [(folded_place, depth), (None, 1)]),
            along,
            slot: (width * recipe.folder.size).next_multiple_of(size_of::<Line>()),
            distinct,
            repeats,
        }
    }

    /// # Safety
    /// The nests must name readable elements of the input, and writable ones from `output`.
    pub(super) unsafe fn run(&self, output: *mut u8) {
        let output = SharedPtr::new(output);
        let (chunks, leaves) = (self.chunks.count(), self.leaves.count());
        let threads = threads_for(self.work / chunks);
        let split = threads > 1 && chunks < 4 * threads && leaves > chunks;
        let working = working_dtype(self.recipe.result);
        let narrow = Cast::new(working, self.recipe.result);
        for_ranges(chunks, if split { 0 } else { self.work }, &|numbers| {
            let (mut scratch, mut slots) = (Scratch::uninit(), Slots::new());
            let mut stage = Stage::new(&self.cast, &mut scratch);
            let centers = self.reserve(&mut slots, 1 + tree_slots(leaves).max(3));
            let totals = centers.wrapping_add(self.slot);
            for chunk in numbers.map(|number| self.chunks.tile(number)) {
                // SAFETY: the caller's promise. `totals` has the slots that a tree or `repeat`
                // needs, each accumulator starts with its result, and chunks are disjoint.
                unsafe {
                    let mut fold = |folder: &Folder| {
                        let pass = Pass {
                            plan: self,
                            folder,
                            chunk: &chunk,
                            centers: SharedPtr::new(centers),
                        };
                        if split {
                            pass.split(threads, totals)
                        } else {
                            pass.fold(0..leaves, &mut stage, totals)
                        }
                    };
                    fold(self.recipe.folder);
                    let (count, distinct) = (chunk.cols, self.distinct as f64);
                    match self.recipe.finish {
                        Finish::Keep => {}
                        Finish::Repeat => self.repeat(totals, count),
                        Finish::Mean => folds::divide(working, totals, count, distinct, false),
                        Finish::Variance { deviations, divisor, root } => {
                            folds::divide(working, totals, count, distinct, false);
                            centers.copy_from_nonoverlapping(totals, count * working.bytes());
                            fold(deviations);
                            folds::divide(
                                working,
                                totals,
                                count,
                                divisor / self.repeats as f64,
                                root,
                            );
                        }
                    }
                    let results = Plane::line(totals, self.recipe.folder.size as isize);
                    stage::transfer(
                        &narrow,
                        results,
                        self.chunks.plane(&chunk, 0, output),
                        count,
                        1,
                    );
                }
            }
        });
    }

    fn reserve(&self, slots: &mut Slots, count: usize) -> *mut u8 {
        slots.reserve_exact(count * self.slot / size_of::<Line>());
        slots.as_mut_ptr().cast()
    }

    /// Joins `repeats` copies of each accumulator, by doubling.
    ///
    /// # Safety
    /// `totals` must be three slots, the first holding `count` accumulators.
    unsafe fn repeat(&self, totals: *mut u8, count: usize) {
        if self.repeats == 1 {
            return;
        }
        let Folder { join, size, .. } = *self.recipe.folder;
        // SAFETY: the caller's promise.
        unsafe {
            let (once, twin) = (totals.add(self.slot), totals.add(2 * self.slot));
            once.copy_from_nonoverlapping(totals, count * size);
            for bit in (0..self.repeats.ilog2()).rev() {
                twin.copy_from_nonoverlapping(totals, count * size);
                join(totals, twin, count);
                if self.repeats >> bit & 1 == 1 {
                    join(totals, once, count);
                }
            }
        }
    }
}

/// The slots that [`Pass::tree`] uses for this many leaves.
fn tree_slots(leaves: usize) -> usize {
    leaves.next_power_of_two().ilog2() as usize + 1
}

/// One fold of the elements behind one chunk.
struct Pass<'a> {
    plan: &'a Plan<'a>,
    folder: &'a Folder,
    chunk: &'a Tile<2>,
    centers: SharedPtr<u8>,
}

impl Pass<'_> {
    /// Joins what `leaf` writes for each number. The left branch is always a power of two, so an
    /// aligned block of that many leaves is a subtree.
    ///
    /// # Safety
    /// `totals` must be [`tree_slots`] slots, and `leaf` must fill the slot that it is given.
    unsafe fn tree(
        &self,
        leaves: Range<usize>,
        totals: *mut u8,
        leaf: &mut dyn FnMut(usize, *mut u8),
    ) {
        if leaves.len() == 1 {
            return leaf(leaves.start, totals);
        }
        let middle = leaves.start + leaves.len().next_power_of_two() / 2;
        // SAFETY: the right branch needs a slot fewer than the whole.
        unsafe {
            let right = totals.add(self.plan.slot);
            self.tree(leaves.start..middle, totals, leaf);
            self.tree(middle..leaves.end, right, leaf);
            (self.folder.join)(totals, right, self.chunk.cols);
        }
    }

    /// # Safety
    /// As [`Plan::run`] and [`Pass::tree`].
    unsafe fn fold(&self, leaves: Range<usize>, stage: &mut Stage<'_>, totals: *mut u8) {
        let plan = self.plan;
        let leaf = &mut |number, totals| {
            let tile = plan.leaves.tile(number);
            let block = Plane {
                start: plan.input.get().wrapping_offset(self.chunk.offsets[1] + tile.offsets[0]),
                across: plan.chunks.across.strides[1],
                down: plan.leaves.across.strides[0],
            };
            let (outputs, steps) = (self.chunk.cols, tile.cols);
            // SAFETY: the block is in the input, and fits the scratch if it has to go there.
            unsafe {
                let (rows, fold) = if plan.along {
                    (stage.runs(block.transposed(), steps, outputs), self.folder.along)
                } else {
                    (stage.runs(block, outputs, steps), self.folder.across)
                };
                let (first_step, centers) = (tile.first_col, self.centers.get().cast_const());
                fold(&Leaf { rows, outputs, steps, first_step, centers }, totals);
            }
        };
        // SAFETY: the caller's promise.
        unsafe { self.tree(leaves, totals, leaf) };
    }

    /// As [`Pass::fold`] of all the leaves, with subtrees shared among threads.
    ///
    /// # Safety
    /// As [`Pass::fold`].
    unsafe fn split(&self, threads: usize, totals: *mut u8) {
        let plan = self.plan;
        let leaves = plan.leaves.count();
        let span = leaves.div_ceil(16 * threads).next_power_of_two();
        let subtrees = leaves.div_ceil(span);
        let mut partials = Slots::new();
        let partials = SharedPtr::new(plan.reserve(&mut partials, subtrees));
        let partial = |number: usize| partials.get().wrapping_add(number * plan.slot);
        let bytes = self.chunk.cols * self.folder.size;
        for_ranges(subtrees, plan.work, &|numbers| {
            let (mut scratch, mut slots) = (Scratch::uninit(), Slots::new());
            let mut stage = Stage::new(&plan.cast, &mut scratch);
            let totals = plan.reserve(&mut slots, tree_slots(span));
            for number in numbers {
                // SAFETY: the caller's promise, and each subtree has a slot of its own.
                unsafe {
                    self.fold(number * span..leaves.min((number + 1) * span), &mut stage, totals);
                    partial(number).copy_from_nonoverlapping(totals, bytes);
                }
            }
        });
        // SAFETY: every partial has been written, and there are no more of them than leaves.
        unsafe {
            self.tree(0..subtrees, totals, &mut |number, slot| {
                slot.copy_from_nonoverlapping(partial(number), bytes);
            });
        }
    }
}
