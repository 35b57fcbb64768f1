//! The order in which a reduction visits and combines its elements.
//!
//! Outputs are cut into chunks, and the elements behind a chunk into leaves, by shape and layout
//! alone. Leaves are joined in a binary tree. Threads take whole chunks or whole subtrees, so their
//! number never changes a result.
#![allow(unsafe_code)]

use std::{mem::MaybeUninit, ops::Range};

use array_api_core::{DType, Layout, Result, View};

use super::{
    cuts::Cuts,
    folds::{self, Folder, Leaf},
};
use crate::engine::memory::fill::Slots as _;
use crate::{
    Formula,
    engine::{
        axes::{self, Axes, Axis, stride_of},
        cast::Cast,
        memory::{
            Address, Block, BlockMut, Plane, Target,
            fill::{in_parallel, in_pieces, recast},
        },
        parallel::{for_ranges, threads_for},
        stage::{self, Line, Scratch, Stage, working_dtype},
        tiling::{Tile, Tiling},
    },
    fused::{Space, TileReader, Tiles},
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
    let (mut kept, mut folded): (Axes<2>, Axes<1>) = (kept.collect(), folded.collect());
    let [start] = if recipe.ordered { [0] } else { axes::turn_forwards(&mut folded) };
    axes::simplify(&mut kept);
    axes::simplify(&mut folded);
    let cast = Cast::through(x.dtype(), recipe.dtype, working_dtype(recipe.dtype));
    let cuts = Cuts::of_array(&kept, &folded, &cast);
    let work = stage::streaming_work(axes::volume(&folded) * axes::volume(&kept), cast.widest());
    let source = Source::Array(Address::of_view(&x).offset(start), cast);
    Plan::new(recipe, &source, (kept, folded), cuts, repeats, work).run(target);
}

/// As [`run`], for the result of a formula whose inputs lie mostly as `model` does.
pub(super) fn run_formula(
    recipe: &Recipe,
    formula: &Formula<'_>,
    model: &Layout,
    axes: &[usize],
    target: Target<'_>,
) -> Result<()> {
    let (mut space, order) = (Space::new(formula), model.memory_order());
    let fastest_first = || order.iter().rev().copied();
    let (constant, moving): (Vec<_>, Vec<_>) = fastest_first()
        .filter(|axis| axes.contains(axis))
        .partition(|&axis| space.is_constant_along(axis));
    let repeats = constant.iter().map(|&axis| model.shape()[axis]).product();
    let folded = space.add_loops(moving.into_iter().map(|axis| (axis, 0)));
    let folded: Axes<1> =
        folded.iter().map(|axis| Axis { len: axis.len, strides: [axis.strides[1]] }).collect();
    let with_stride = |axis: usize| {
        let place = axis - axes.partition_point(|&dropped| dropped < axis);
        assert!(target.layout().shape()[place] == model.shape()[axis]);
        (axis, target.stride(place))
    };
    let kept =
        space.add_loops(fastest_first().filter(|axis| !axes.contains(axis)).map(with_stride));
    assert!(axes::volume(&kept) == target.layout().size() && target.dtype() == recipe.result);

    let dtypes = [recipe.dtype, working_dtype(recipe.dtype)];
    let (cuts, is_transposed) = Cuts::of_formula(&kept, &folded, &space, model, dtypes[1].bytes());
    let outputs = (axes::axis_or_unit(&kept, cuts.chunk.0).strides[1], cuts.chunk.1);
    let [steps, more_steps] =
        cuts.leaf.map(|(place, extent)| (axes::axis_or_unit(&folded, place).strides[0], extent));
    let loops = match (cuts.along, cuts.leaf[1].0) {
        (true, Some(_)) => [steps, more_steps],
        (true, None) => [steps, outputs],
        (false, _) => [outputs, steps],
    };
    let tiles = Tiles::new(&space, loops, is_transposed, dtypes)?;
    let work = tiles.work();
    Plan::new(recipe, &Source::Formula(tiles), (kept, folded), cuts, repeats, work).run(target);
    Ok(())
}

/// Where the elements come from.
enum Source<'a> {
    /// Offsets are bytes from this element.
    Array(Address, Cast),
    /// Offsets are positions.
    Formula(Tiles<'a>),
}

/// One thread's way to the elements of a [`Source`].
enum Reader<'a> {
    Array { start: Address, size: usize, stage: Stage<'a> },
    Formula(TileReader<'a>),
}

impl Source<'_> {
    #[inline(always)]
    fn with_reader<R>(&self, body: impl FnOnce(&mut Reader<'_>) -> R) -> R {
        match self {
            Self::Array(start, cast) => {
                let mut scratch = Scratch::UNINIT;
                let stage = Stage::new(cast, &mut scratch);
                body(&mut Reader::Array { start: *start, size: cast.from, stage })
            }
            Self::Formula(tiles) => tiles.with_reader(|reader| body(&mut Reader::Formula(reader))),
        }
    }
}

/// A chunk's offset and a leaf's add up to a tile of the input. A chunk is also a tile of the target.
struct Plan<'a> {
    recipe: &'a Recipe,
    source: &'a Source<'a>,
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

impl<'a> Plan<'a> {
    /// `work` is the cost of one pass over the source.
    fn new(
        recipe: &'a Recipe,
        source: &'a Source<'a>,
        (kept, folded): (Axes<2>, Axes<1>),
        Cuts { chunk: (kept_place, width), leaf, along }: Cuts,
        repeats: usize,
        work: usize,
    ) -> Self {
        let width = width.min(stage::capacity(recipe.folder.size));
        let passes = if matches!(recipe.finish, Finish::Variance { .. }) { 2 } else { 1 };
        Self {
            recipe,
            source,
            distinct: axes::volume(&folded),
            chunks: Tiling::new(kept, [(kept_place, width), (None, 1)]),
            leaves: Tiling::new(folded, leaf),
            along,
            slot: (width * recipe.folder.size).next_multiple_of(size_of::<Line>()),
            repeats,
            work: work.saturating_mul(passes),
        }
    }

    fn run(&self, target: Target<'_>) {
        let (chunks, leaves) = (self.chunks.count(), self.leaves.count());
        let threads = threads_for(self.work / chunks);
        let split = threads > 1 && chunks < 4 * threads && leaves > chunks;
        let working = working_dtype(self.recipe.result);
        let narrow = Cast::new(working, self.recipe.result);
        for_ranges(chunks, if split { 0 } else { self.work }, &|numbers| {
            self.source.with_reader(|reader| {
                let mut slots = Slots::new();
                let slots = slots.reserve((2 + tree_depth(leaves).max(1)) * self.slot);
                let (first, slots) = slots.split_at_mut(self.slot);
                for chunk in numbers.map(|number| self.chunks.tile(number)) {
                    let mut pass = Pass {
                        plan: self,
                        folder: self.recipe.folder,
                        chunk: &chunk,
                        centers: &[],
                    };
                    let threads = if split { threads } else { 1 };
                    let mut totals = pass.fold_all(threads, reader, first, slots);
                    match self.recipe.finish {
                        Finish::Keep => {}
                        Finish::Repeat => self.repeat(totals, slots),
                        Finish::Mean => folds::divide(working, totals, self.distinct as f64, false),
                        Finish::Variance { deviations, divisor, root } => {
                            folds::divide(working, totals, self.distinct as f64, false);
                            (pass.folder, pass.centers) = (deviations, totals);
                            let (second, spare) = slots.split_at_mut(self.slot);
                            totals = pass.fold_all(threads, reader, second, spare);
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
            })
        });
    }

    /// Joins `repeats` copies of each accumulator, by doubling. It needs two `spare` slots.
    fn repeat(&self, totals: &mut [u8], spare: &mut [MaybeUninit<u8>]) {
        if self.repeats == 1 {
            return;
        }
        let (join, (once, twin)) = (self.recipe.folder.join, spare.split_at_mut(self.slot));
        let (once, twin) = (&mut once[..totals.len()], &mut twin[..totals.len()]);
        let once = once.fill_from(totals);
        for bit in (0..self.repeats.ilog2()).rev() {
            let twin = twin.fill_from(totals);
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
        if self.folder.is_final.is_some_and(|is_final| is_final(left)) {
            return left;
        }
        let (next, spare) = spare.split_at_mut(self.plan.slot);
        (self.folder.join)(left, self.tree(middle..leaves.end, leaf, next, spare));
        left
    }

    fn fold<'s>(
        &self,
        leaves: Range<usize>,
        reader: &mut Reader<'_>,
        slot: &'s mut [MaybeUninit<u8>],
        spare: &mut [MaybeUninit<u8>],
    ) -> &'s mut [u8] {
        let plan = self.plan;
        let leaf: &mut LeafFold<'_> = &mut |number, slot| {
            let tile = plan.leaves.tile(number);
            let offset = self.chunk.offsets[1] + tile.offsets[0];
            let (outputs, steps) = (self.chunk.cols, tile.cols);
            let rows = match reader {
                Reader::Array { start, size, stage } => {
                    let (across, down) =
                        (plan.chunks.across.strides[1], plan.leaves.across.strides[0]);
                    let start = start.offset(offset);
                    let plane =
                        Plane { start, size: *size, cols: outputs, rows: steps, across, down };
                    // SAFETY: the chunk and the leaf name a tile of the input, as `Plan` says.
                    let block = unsafe { Block::new(plane) };
                    stage.runs(if plan.along { block.transposed() } else { block })
                }
                Reader::Formula(reader) if tile.rows > 1 => {
                    reader.read(offset, steps, tile.rows).joined()
                }
                Reader::Formula(reader) if plan.along => reader.read(offset, steps, outputs),
                Reader::Formula(reader) => reader.read(offset, outputs, steps),
            };
            let fold = if plan.along { self.folder.along } else { self.folder.across };
            fold(&Leaf { rows, first_step: tile.first_col, centers: self.centers }, slot)
        };
        self.tree(leaves, leaf, slot, spare)
    }

    /// Folds all the leaves, with subtrees shared among `threads`.
    #[inline]
    fn fold_all<'s>(
        &self,
        threads: usize,
        reader: &mut Reader<'_>,
        slot: &'s mut [MaybeUninit<u8>],
        spare: &mut [MaybeUninit<u8>],
    ) -> &'s mut [u8] {
        let leaves = self.plan.leaves.count();
        if threads == 1 {
            return self.fold(0..leaves, reader, slot, spare);
        }
        // A search often ends in its first leaf, and then needs no other thread.
        if let Some(is_final) = self.folder.is_final
            && is_final(self.fold(0..1, reader, slot, spare))
        {
            return self.fold(0..1, reader, slot, spare);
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
        let partial: &mut LeafFold<'_> =
            &mut |number, slot| slot[..bytes].fill_from(&partials[number * bytes..][..bytes]);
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
        let (plan, mut slots) = (self.plan, Slots::new());
        let (slot, spare) =
            slots.reserve((1 + tree_depth(span)) * plan.slot).split_at_mut(plan.slot);
        plan.source.with_reader(|reader| {
            in_pieces(partials, self.chunk.cols * self.folder.size, |_, partial| {
                let leaves = first..plan.leaves.count().min(first + span);
                first += span;
                partial.fill_from(self.fold(leaves, reader, slot, spare))
            })
        })
    }
}
