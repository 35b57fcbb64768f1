//! The loops that visit a formula's elements.
//!
//! A formula has any number of inputs, and a [`Tiling`](crate::engine::tiling::Tiling) follows a fixed
//! few operands. So it follows the *position* of an element in these loops, and each input works out
//! its own address from that.

use array_api_core::{Dims, Layout, Result, View};
use smallvec::SmallVec;

use super::{Formula, Source};
use crate::{
    Output, elementwise,
    engine::axes::{Axes, Axis, stride_of},
};

/// An input that is read at least this many times over is worth copying into a better order.
const REREAD: usize = 4;

/// Loops over axes of a formula. An axis that has none stays at index 0.
pub(crate) struct Space<'a> {
    pub(super) formula: &'a Formula<'a>,
    pub(super) loops: SmallVec<[Loop; 4]>,
}

/// Axes that continue each other in every input. It has at least two steps.
pub(super) struct Loop {
    pub(super) len: usize,
    /// What a step adds to the position. No two loops have the same, so it also names the loop.
    pub(super) unit: isize,
    /// The fastest comes first.
    axes: Dims,
}

impl Loop {
    /// The bytes that a step moves in `input`.
    pub(super) fn stride_in(&self, input: &View<'_>) -> isize {
        stride_of(input, self.axes[0])
    }

    /// How far `input` is rolled along it. An axis along which any input is has a loop to itself.
    pub(super) fn shift_in(&self, input: &Source<'_>) -> usize {
        input.shift(self.axes[0])
    }
}

impl<'a> Space<'a> {
    pub(crate) fn new(formula: &'a Formula<'a>) -> Self {
        Self { formula, loops: SmallVec::new() }
    }

    /// Adds loops over some more axes, which come fastest first, each with its stride in a target.
    /// The strides of the nest are those in the target, and those of the position.
    pub(crate) fn add_loops(&mut self, axes: impl Iterator<Item = (usize, isize)>) -> Axes<2> {
        let (formula, mut nest) = (self.formula, Axes::<2>::new());
        for (axis, stride) in axes {
            let len = formula.shape[axis];
            assert!(self.loops.iter().all(|known| !known.axes.contains(&axis)));
            if len == 1 {
                continue;
            }
            if let (Some(inner), Some(last)) = (nest.last_mut(), self.loops.last_mut()) {
                let continues =
                    |inner: isize, outer| inner.wrapping_mul(last.len as isize) == outer;
                let is_rolled = |x: &Source<'_>| x.shift(axis) != 0 || last.shift_in(x) != 0;
                if continues(inner.strides[0], stride)
                    && !formula.inputs.iter().any(is_rolled)
                    && formula.views().all(|x| continues(last.stride_in(x), stride_of(x, axis)))
                {
                    (inner.len, last.len) = (last.len * len, last.len * len);
                    last.axes.push(axis);
                    continue;
                }
            }
            let unit = self.size() as isize;
            self.loops.push(Loop { len, unit, axes: Dims::from_slice(&[axis]) });
            nest.push(Axis { len, strides: [stride, unit] });
        }
        nest
    }

    /// The number of positions.
    pub(super) fn size(&self) -> usize {
        self.loops.last().map_or(1, |last| last.len * last.unit as usize)
    }

    /// The place in `loops` of the one with this unit.
    pub(super) fn place_of(&self, unit: isize) -> Option<usize> {
        self.loops.iter().position(|known| known.unit == unit)
    }

    /// The fastest axis of the loop with this unit.
    pub(crate) fn axis_of(&self, unit: isize) -> Option<usize> {
        Some(self.loops[self.place_of(unit)?].axes[0])
    }

    /// Whether no input moves along `axis`.
    pub(crate) fn is_constant_along(&self, axis: usize) -> bool {
        self.formula.views().all(|x| x.layout().strides()[axis] == 0)
    }

    /// Whether rows along the loop with this unit can be computed with no gathering.
    pub(crate) fn streams_along(&self, unit: isize) -> bool {
        self.place_of(unit).is_some_and(|place| {
            self.formula.views().all(|x| !self.is_scattered(x, place) || self.is_reread(x))
        })
    }

    /// The strides of a large input that moves faster in another loop than in the first, if any does.
    pub(super) fn crossing_strides(&self) -> Option<impl Iterator<Item = isize>> {
        let (first, others) = self.loops.split_first()?;
        let crosses = |x: &&View<'_>| {
            let step = first.stride_in(x).abs();
            !self.is_reread(x)
                && others.iter().any(|other| (1..step).contains(&other.stride_in(x).abs()))
        };
        let input = self.formula.views().find(crosses)?;
        Some(self.loops.iter().map(|each| each.stride_in(input)))
    }

    /// A copy of `input` that is contiguous along the loop at `place`, if that pays.
    pub(super) fn reordered(&self, input: &View<'_>, place: usize) -> Result<Option<Output>> {
        if !self.is_scattered(input, place) || !self.is_reread(input) {
            return Ok(None);
        }
        let others = (0..self.loops.len()).filter(|&other| other != place);
        let places = std::iter::once(place).chain(others);
        let mut fastest_first: Dims = places.flat_map(|at| self.loops[at].axes.clone()).collect();
        let rest: Dims = (0..input.shape().len()).filter(|a| !fastest_first.contains(a)).collect();
        fastest_first.extend(rest);
        let mut room = None;
        let distinct = input.unbroadcast(&mut room);
        let layout = Layout::dense(distinct.shape(), fastest_first.into_iter().rev())?;
        let mut copy = elementwise::copy_as(distinct, input.dtype(), layout)?;
        copy.layout = copy.layout.broadcast(input.shape())?;
        Ok(Some(copy))
    }

    fn is_scattered(&self, input: &View<'_>, place: usize) -> bool {
        ![0, input.dtype().bytes() as isize].contains(&self.loops[place].stride_in(input))
    }

    fn is_reread(&self, input: &View<'_>) -> bool {
        let repeating = self.loops.iter().filter(|each| each.stride_in(input) == 0);
        repeating.map(|each| each.len).product::<usize>() >= REREAD
    }
}

impl<'a> Formula<'a> {
    fn views(&self) -> impl Iterator<Item = &View<'a>> {
        self.inputs.iter().map(|input| &input.view)
    }
}

impl Source<'_> {
    fn shift(&self, axis: usize) -> usize {
        self.shifts.get(axis).copied().unwrap_or(0)
    }
}
