//! A formula as a list of inner loops, each with the slots that it reads and writes.
//!
//! The first slots are the inputs. The others are registers, which are used again once read.

use std::marker::PhantomData;

use array_api_core::{Complex64, DType, Dims, Result, Strides, View};

use super::{
    Source, Space, Term,
    steps::{Action, Step, Steps, Value},
};
use crate::{
    Output,
    engine::{
        memory::Address,
        stage::{self, streaming_work},
    },
    view_of,
};

/// A row of this many elements may pay for a run of the program to itself. Shorter ones share a strip.
pub(crate) const LONG_ROW: usize = 128;

/// What a strip's registers and inputs may take of the first-level cache.
const CACHE_BYTES: usize = 32 << 10;

/// Below this many elements in a strip, calling the loops costs more than missing that cache does.
const SHORTEST_STRIP: usize = 256;

/// How the tiles that a program computes lie in its [`Space`].
#[derive(Clone, Copy)]
pub(crate) struct Orientation {
    /// The unit of the loop along a row, or 0 if there is none.
    pub(crate) across: isize,
    /// The unit of the loop from row to row, or 0 if there is none.
    pub(crate) down: isize,
    /// The length of a whole tile's rows.
    pub(crate) cols: usize,
}

/// Everything that the threads which compute a formula share.
pub(super) struct Program<'a> {
    /// The length of each loop of the space.
    pub(super) lens: Dims,
    /// The places in `lens` of the loops across and down a tile, which differ.
    pub(super) places: [Option<usize>; 2],
    pub(super) inputs: Vec<Input>,
    /// The last one gives the result, and has no slot to write to.
    pub(super) instructions: Vec<Instruction<'a>>,
    /// Where the other wanted terms are after a run, and the size of their elements.
    pub(super) kept: Vec<(usize, usize)>,
    pub(super) slots: usize,
    /// The most elements in a strip. They fit a `Scratch` in any of the program's dtypes.
    pub(super) strip: usize,
    /// Whether a strip is a part of one row, and not several whole rows.
    pub(super) by_rows: bool,
    /// The bytes of an element of the result.
    pub(super) size: usize,
    /// The bytes of the widest element in any slot.
    pub(super) widest: usize,
    /// The bytes that streaming takes as long for as one element does.
    weight: usize,
    /// Some inputs point into these, and the others into the formula's own.
    _reordered: Vec<Output>,
    formula: PhantomData<View<'a>>,
}

/// An array whose strides, one for each loop of the space, name only its own elements.
pub(super) struct Input {
    pub(super) start: Address,
    pub(super) strides: Strides,
    /// How far it is rolled along each loop, which is less than the whole.
    pub(super) shifts: Dims,
    pub(super) size: usize,
    /// Whether it is the same throughout a strip, and is passed to the loops as one element.
    pub(super) is_scalar: bool,
}

pub(super) struct Instruction<'a> {
    pub(super) action: Action<'a>,
    pub(super) reads: [usize; 3],
    pub(super) writes: usize,
}

impl<'a> Program<'a> {
    /// Computes the formula's result, converted through `dtypes`, and also the `kept` terms.
    pub(super) fn new(
        space: &Space<'a>,
        orientation: Orientation,
        dtypes: [DType; 2],
        kept: &[Term],
    ) -> Result<Self> {
        let formula = space.formula;
        let places = [orientation.across, orientation.down].map(|unit| space.place_of(unit));
        assert!(places[0] != places[1] || places[0].is_none());
        let by_rows = goes_by_rows(space, places, orientation.cols);
        let within_strip = &places[..if by_rows { 1 } else { 2 }];
        let is_uniform = |Source { view, .. }: &Source<'_>| {
            within_strip.iter().flatten().all(|&place| space.loops[place].stride_in(view) == 0)
        };
        let views = &formula.inputs;
        let draft = Steps::new(formula, views.iter().map(is_uniform).collect(), dtypes, kept)?;
        let kept: Vec<_> = kept
            .iter()
            .map(|&term| (draft.terms[term.0], formula.dtype_of(term).bytes()))
            .collect();

        let mut last_read = vec![0; draft.steps.len()];
        let mut input_slots = vec![[None; 2]; views.len()];
        let (mut inputs, mut reordered) = (Vec::new(), Vec::new());
        let live = draft.steps.iter().enumerate().filter(|(_, step)| step.action.is_some());
        let reads = live.flat_map(|(at, step)| step.reads.map(|value| (at, value)));
        for (at, value) in reads.chain(kept.iter().map(|&(value, _)| (usize::MAX, value))) {
            match value {
                Value::Step(step) => last_read[step] = at,
                Value::Input { input, is_scalar } => {
                    let slot = &mut input_slots[input][usize::from(is_scalar)];
                    if slot.is_some() {
                        continue;
                    }
                    *slot = Some(inputs.len());
                    let view = &views[input].view;
                    let copy = places[0].filter(|_| by_rows).map(|at| space.reordered(view, at));
                    let copy = copy.transpose()?.flatten();
                    let view = copy.as_ref().map_or(Ok(*view), view_of)?;
                    inputs.push(Input {
                        start: Address::of_view(&view),
                        strides: space.loops.iter().map(|each| each.stride_in(&view)).collect(),
                        shifts: space
                            .loops
                            .iter()
                            .map(|each| each.shift_in(&views[input]))
                            .collect(),
                        size: view.dtype().bytes(),
                        is_scalar,
                    });
                    reordered.extend(copy);
                }
            }
        }

        let (mut slots, mut free) = (inputs.len(), Vec::new());
        let (count, size) = (draft.steps.len(), dtypes[1].bytes());
        let (mut instructions, mut step_slots) = (Vec::with_capacity(count), vec![0; count]);
        let slot_of = |value, step_slots: &[usize]| match value {
            Value::Step(step) => step_slots[step],
            Value::Input { input, is_scalar } => {
                input_slots[input][usize::from(is_scalar)].expect("all that are read have one")
            }
        };
        for (at, Step { action, reads, .. }) in draft.steps.into_iter().enumerate() {
            let Some(action) = action else { continue };
            if free.is_empty() && at + 1 < count {
                free.push(slots);
                slots += 1;
            }
            let writes = free.pop().unwrap_or(usize::MAX);
            let read_slots = reads.map(|value| slot_of(value, &step_slots));
            for (value, slot) in reads.into_iter().zip(read_slots) {
                if matches!(value, Value::Step(step) if last_read[step] == at)
                    && !free.contains(&slot)
                {
                    free.push(slot);
                }
            }
            step_slots[at] = writes;
            instructions.push(Instruction { action, reads: read_slots, writes });
        }

        let streamed: usize = inputs.iter().filter(|x| !x.is_scalar).map(|x| x.size).sum();
        let footprint = (slots - inputs.len()) * draft.widest + streamed + size;
        let fitting = 1 << (CACHE_BYTES / footprint).max(SHORTEST_STRIP).ilog2();
        Ok(Self {
            lens: space.loops.iter().map(|each| each.len).collect(),
            places,
            kept: kept.iter().map(|&(value, size)| (slot_of(value, &step_slots), size)).collect(),
            inputs,
            instructions,
            slots,
            strip: stage::capacity(draft.widest).min(fitting).max(if by_rows {
                1
            } else {
                orientation.cols
            }),
            by_rows,
            size,
            widest: draft.widest,
            weight: draft.weight,
            _reordered: reordered,
            formula: PhantomData,
        })
    }

    /// The cost of all the elements, as threads are allotted.
    pub(super) fn work(&self) -> usize {
        streaming_work(self.lens.iter().product(), self.weight)
    }
}

/// Whether to run on one row at a time. That pays for each term in every row, whereas a strip of several
/// rows pays for a copy of each input whose rows do not follow each other.
fn goes_by_rows(space: &Space<'_>, places: [Option<usize>; 2], cols: usize) -> bool {
    /// Calling a loop takes about as long as copying this many bytes.
    const CALL_BYTES: usize = 256;
    let [Some(across), Some(down)] = places.map(|place| place.map(|at| &space.loops[at])) else {
        return true;
    };
    let copied_bytes = |Source { view, .. }: &Source<'_>| {
        let size = view.dtype().bytes();
        let strides = [across.stride_in(view), down.stride_in(view)];
        let is_free = strides[1] == 0 || strides == [size as isize, (size * cols) as isize];
        if is_free { 0 } else { size * cols + CALL_BYTES / 2 }
    };
    let copied: usize = space.formula.inputs.iter().map(copied_bytes).sum();
    let fits_a_strip = cols <= stage::capacity(size_of::<Complex64>());
    let widest = space.formula.terms.iter().map(|term| term.1.bytes()).max().unwrap_or(1);
    let is_long = !fits_a_strip || cols * widest > CACHE_BYTES / 16;
    cols >= LONG_ROW && (is_long || copied > space.formula.terms.len() * CALL_BYTES)
}
