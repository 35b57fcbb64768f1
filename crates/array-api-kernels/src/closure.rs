//! Running a caller's typed closure over blocks of arrays.
//!
//! Only the innermost loop is generic, so only it is compiled in the caller's crate.

use std::ops::Range;

use array_api_core::{
    Container, DType, Element, Error, Layout, Op, Region, Result, Slice, View, ensure, error,
};

use crate::engine::{
    memory::{
        fill::{Filler, in_parallel_units, zeroed},
        new_vec,
    },
    simd::vectorized,
};

/// Blocks of about this many elements stay in cache between packing and use.
const BLOCK: usize = 8192;

/// A closure is taken to cost as much for each element as streaming this many.
const CLOSURE_COST: usize = 4;

/// Calls `fill` on blocks of the inputs, which have one shape and hold `T`, with the part of the
/// output that belongs to each. Blocks are packed in row-major order, and are whole numbers of
/// units: a unit is the last `unit_axes` axes, and gives `unit_outputs` elements of output.
///
/// # Errors
/// If memory cannot be allocated, or the inputs are not as described.
#[doc(hidden)]
pub fn map_blocks<T: Element, R: Element, const N: usize>(
    inputs: [(Region<'_>, &Layout); N],
    (unit_axes, unit_outputs): (usize, usize),
    fill: impl Fn([&[T]; N], &mut [R]) + Sync,
) -> Result<Vec<R>> {
    let blocks = Blocks::new(&inputs, unit_axes)?;
    let len = blocks.units.checked_mul(unit_outputs);
    let len = len.ok_or_else(|| error!(Memory, "the size of the result overflows"))?;
    if len == 0 {
        return Ok(Vec::new());
    }
    let start_of = |number| blocks.first_unit(number) * unit_outputs;
    let work = inputs.first().map_or(0, |(_, layout)| layout.size()).saturating_mul(CLOSURE_COST);
    new_vec(len, |output| {
        in_parallel_units(output, (blocks.count, &start_of), work, &|numbers, output| {
            let mut output = Filler::new(output);
            for number in numbers {
                output.try_next(start_of(number + 1) - start_of(number), |part| {
                    let part = zeroed(part);
                    blocks.visit(&inputs, number, &mut |views| {
                        let mut slices = [&[][..]; N];
                        for (slice, view) in slices.iter_mut().zip(views) {
                            *slice = view.as_slice().ok_or_else(|| mismatch(view, T::DTYPE))?;
                        }
                        vectorized(
                            #[inline(always)]
                            |_| fill(slices, part),
                        );
                        Ok(())
                    })?;
                    Ok::<_, Error>(&*part)
                })?;
            }
            Ok(output.finish())
        })
    })
}

fn mismatch(view: &View<'_>, wanted: DType) -> Error {
    error!(DType, "the array holds {}, not {wanted}", view.dtype())
}

/// A shape cut into blocks that follow each other in row-major order: each is one entry of the axes
/// before `axis`, and a range of `axis`.
struct Blocks {
    /// `None` if the whole is one block.
    axis: Option<usize>,
    /// The length of `axis`.
    len: usize,
    /// The entries of `axis` in a block, and the units in one entry.
    entries: usize,
    entry_units: usize,
    count: usize,
    units: usize,
}

impl Blocks {
    fn new(inputs: &[(Region<'_>, &Layout)], unit_axes: usize) -> Result<Self> {
        let shape = inputs.first().map_or(&[][..], |(_, layout)| layout.shape());
        let fits = unit_axes <= shape.len() && inputs.iter().all(|(_, x)| x.shape() == shape);
        ensure!(fits, Shape, "the inputs of a closure must share the shape {shape:?}");
        let outer = &shape[..shape.len() - unit_axes];
        let after = |axis: usize, shape: &[usize]| shape[axis + 1..].iter().product::<usize>();
        let units = outer.iter().product();
        let Some(last) = outer.len().checked_sub(1) else {
            return Ok(Self { axis: None, len: 1, entries: 1, entry_units: 1, count: 1, units });
        };
        let axis = (0..last).find(|&axis| after(axis, shape) <= BLOCK).unwrap_or(last);
        let entries = (BLOCK / after(axis, shape).max(1)).max(1);
        let count = outer[..axis].iter().product::<usize>() * outer[axis].div_ceil(entries);
        let (len, entry_units) = (outer[axis], after(axis, outer));
        Ok(Self { axis: Some(axis), len, entries, entry_units, count, units })
    }

    /// The number of a block's entry in the axes before `axis`, and its range of `axis`.
    fn place(&self, number: usize) -> (usize, Range<usize>) {
        let pieces = self.len.div_ceil(self.entries);
        let first = number % pieces * self.entries;
        (number / pieces, first..self.len.min(first + self.entries))
    }

    /// How many units come before a block.
    fn first_unit(&self, number: usize) -> usize {
        let (outer, entries) = self.place(number);
        (outer * self.len + entries.start) * self.entry_units
    }

    /// Calls `visit` with one block of each input, packed in row-major order.
    fn visit(
        &self,
        inputs: &[(Region<'_>, &Layout)],
        number: usize,
        visit: &mut dyn FnMut(&[View<'_>]) -> Result<()>,
    ) -> Result<()> {
        let mut layouts: Vec<Layout> = inputs.iter().map(|(_, layout)| (*layout).clone()).collect();
        if let Some(axis) = self.axis {
            let (shape, (mut outer, entries)) = (inputs[0].1.shape(), self.place(number));
            let mut cut = |axis, range: Range<usize>| {
                layouts
                    .iter_mut()
                    .for_each(|x| *x = x.clone().sliced(axis, Slice::range(range.clone())));
            };
            cut(axis, entries);
            for before in (0..axis).rev() {
                cut(before, outer % shape[before]..outer % shape[before] + 1);
                outer /= shape[before];
            }
        }
        let mut copies = Vec::new();
        for ((region, _), layout) in inputs.iter().zip(&layouts) {
            let view = region.view(layout)?;
            let is_slice = layout.is_row_major() && !view.is_unchecked();
            copies.push((!is_slice).then(|| crate::run(&Op::Pack, &[view])).transpose()?);
        }
        let views = inputs.iter().zip(&layouts).zip(&copies).map(
            |(((region, _), layout), copy)| match copy {
                Some(copy) => copy.storage.region().view(&copy.layout),
                None => region.view(layout),
            },
        );
        visit(&views.collect::<Result<Vec<_>>>()?)
    }
}
