//! Running a caller's typed closure over blocks of arrays.
//!
//! Only the innermost loop is generic, so only it is compiled in the caller's crate.

use std::{ops::Range, sync::Mutex};

use array_api_core::{
    Container, Element, Error, Layout, Op, Region, Result, Slice, View, ensure, error,
};

use crate::{
    parallel::{SharedPtr, for_ranges},
    simd::vectorized,
    try_vec,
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
    let mut output = try_vec::<R>(len)?;
    if len == 0 {
        return Ok(output);
    }
    let start = SharedPtr::new(output.as_mut_ptr());
    blocks.for_each(&inputs, &|views, units| {
        let mut slices = [&[][..]; N];
        for (slice, view) in slices.iter_mut().zip(views) {
            let mismatch = || error!(DType, "the array holds {}, not {}", view.dtype(), T::DTYPE);
            *slice = view.as_slice().ok_or_else(mismatch)?;
        }
        // SAFETY: blocks cover disjoint units within the capacity, and zero bits are a valid value
        // of every element type.
        let part = unsafe {
            let first = start.get().add(units.start * unit_outputs);
            first.write_bytes(0, units.len() * unit_outputs);
            std::slice::from_raw_parts_mut(first, units.len() * unit_outputs)
        };
        vectorized(
            #[inline(always)]
            |_| fill(slices, part),
        );
        Ok(())
    })?;
    // SAFETY: the blocks have covered every unit.
    unsafe { output.set_len(len) };
    Ok(output)
}

/// A shape cut into blocks that follow each other in row-major order: each is one entry of the axes
/// before `axis`, and a range of `axis`.
struct Blocks {
    /// `None` if the whole is one block.
    axis: Option<usize>,
    /// The entries of `axis` in a block, and the units in one entry.
    entries: usize,
    entry_units: usize,
    count: usize,
    units: usize,
}

type Visit<'a> = &'a (dyn Fn(&[View<'_>], Range<usize>) -> Result<()> + Sync);

impl Blocks {
    fn new(inputs: &[(Region<'_>, &Layout)], unit_axes: usize) -> Result<Self> {
        let shape = inputs.first().map_or(&[][..], |(_, layout)| layout.shape());
        let fits = unit_axes <= shape.len() && inputs.iter().all(|(_, x)| x.shape() == shape);
        ensure!(fits, Shape, "the inputs of a closure must share the shape {shape:?}");
        let outer = &shape[..shape.len() - unit_axes];
        let after = |axis: usize, shape: &[usize]| shape[axis + 1..].iter().product::<usize>();
        let units = outer.iter().product();
        let Some(last) = outer.len().checked_sub(1) else {
            return Ok(Self { axis: None, entries: 1, entry_units: 1, count: 1, units });
        };
        let axis = (0..last).find(|&axis| after(axis, shape) <= BLOCK).unwrap_or(last);
        let entries = (BLOCK / after(axis, shape).max(1)).max(1);
        let count = outer[..axis].iter().product::<usize>() * outer[axis].div_ceil(entries);
        Ok(Self { axis: Some(axis), entries, entry_units: after(axis, outer), count, units })
    }

    fn for_each(&self, inputs: &[(Region<'_>, &Layout)], visit: Visit<'_>) -> Result<()> {
        let size = inputs.first().map_or(0, |(_, layout)| layout.size());
        let failure = Mutex::new(None::<Error>);
        for_ranges(self.count, size.saturating_mul(CLOSURE_COST), &|mut numbers| {
            if let Err(error) = numbers.try_for_each(|number| self.visit(inputs, number, visit))
                && let Ok(mut failure) = failure.lock()
            {
                *failure = Some(error);
            }
        });
        failure.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).map_or(Ok(()), Err)
    }

    fn visit(
        &self,
        inputs: &[(Region<'_>, &Layout)],
        number: usize,
        visit: Visit<'_>,
    ) -> Result<()> {
        let mut layouts: Vec<Layout> = inputs.iter().map(|(_, layout)| (*layout).clone()).collect();
        let mut units = 0..1;
        if let Some(axis) = self.axis {
            let shape = inputs[0].1.shape();
            let pieces = shape[axis].div_ceil(self.entries);
            let (mut outer, first) = (number / pieces, number % pieces * self.entries);
            let entries = first..shape[axis].min(first + self.entries);
            let unit_of = |entry| (outer * shape[axis] + entry) * self.entry_units;
            units = unit_of(entries.start)..unit_of(entries.end);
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
            let pack = || crate::run(&Op::Pack, &[region.view(layout)?]);
            copies.push((!layout.is_row_major()).then(pack).transpose()?);
        }
        let views = inputs.iter().zip(&layouts).zip(&copies).map(
            |(((region, _), layout), copy)| match copy {
                Some(copy) => copy.storage.region().view(&copy.layout),
                None => region.view(layout),
            },
        );
        visit(&views.collect::<Result<Vec<_>>>()?, units)
    }
}
