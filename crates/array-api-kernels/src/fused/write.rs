//! Writing a formula's result to a new array, or to a part of one.
#![allow(unsafe_code)]

use array_api_core::{DType, Layout, Result, Slice, View, ViewMut, ensure};

use super::{
    Formula, Space, Term,
    machine::Machine,
    program::{Orientation, Program},
};
use crate::{
    Output,
    engine::{
        axes::{self, Axes, Axis, stride_of},
        cast::Cast,
        copy::copy_block,
        memory::{Address, Block, BlockMut, Fresh, Plane, Target, new_array},
        parallel::for_ranges,
        stage::{self, Scratch},
        tiling::Tiling,
    },
};

/// The first element of an array that is to be written, and its dtype.
type Sink = (Address, DType);

impl Formula<'_> {
    /// The result, and then each of the `kept` terms, as new arrays with the dense `layout`.
    ///
    /// # Errors
    /// If they cannot be allocated, or the layout does not fill a buffer with the formula's shape.
    pub fn compute(&self, layout: &Layout, kept: &[Term]) -> Result<Vec<Output>> {
        self.check_shape(layout.shape())?;
        ensure!(fills_buffer(layout), Shape, "{layout:?} does not fill a buffer");
        let are_known = kept.iter().all(|term| term.0 < self.terms.len());
        ensure!(are_known, Value, "the formula lacks one of {kept:?}");
        let mut outputs = Vec::with_capacity(1 + kept.len());
        self.compute_from(layout, kept, &mut Vec::new(), &mut outputs)?;
        outputs.reverse();
        Ok(outputs)
    }

    /// Allocates the arrays that `sinks` lacks, writes all, and adds the new ones to `outputs`, last first.
    fn compute_from(
        &self,
        layout: &Layout,
        kept: &[Term],
        sinks: &mut Vec<Sink>,
        outputs: &mut Vec<Output>,
    ) -> Result<()> {
        let Some(term) =
            std::iter::once(self.result()).chain(kept.iter().copied()).nth(sinks.len())
        else {
            // SAFETY: the sinks are new arrays with this layout, in the dtypes of their terms.
            return unsafe { self.write(layout, sinks, kept) };
        };
        let dtype = self.dtype_of(term);
        let write = &mut |output: Fresh<'_>| {
            sinks.push((output.into_target().start(), dtype));
            self.compute_from(layout, kept, sinks, outputs)
        };
        // SAFETY: the layout fills a buffer, and the innermost call writes every element of every sink.
        let output = unsafe { new_array(dtype, layout.clone(), write) }?;
        outputs.push(output);
        Ok(())
    }

    /// Runs `Assign` on `target`, with the result as its values.
    ///
    /// # Errors
    /// If the slices do not fit, or memory runs out. The target is then unchanged.
    pub fn assign(&self, target: ViewMut<'_>, slices: &[Slice]) -> Result<()> {
        let part = self.part_of(target.layout(), slices)?;
        let target = Target::from(target);
        // SAFETY: the part names distinct elements of the target, which is borrowed uniquely.
        unsafe { self.write(&part, &[(start_of(&target, &part), target.dtype())], &[]) }
    }

    /// Runs `Assign` on a copy of `x`, without copying the part that it replaces.
    ///
    /// # Errors
    /// Unless the slices fit, all have a step of 1, and the copy can be allocated.
    pub fn replace(&self, x: View<'_>, slices: &[Slice]) -> Result<Output> {
        ensure!(slices.iter().all(|slice| slice.step == 1), Index, "{slices:?} have gaps");
        let layout = Layout::dense(x.shape(), x.layout().memory_order().into_iter())?;
        let part = self.part_of(&layout, slices)?;
        let cast = Cast::new(x.unchecked_as_bytes().dtype(), x.dtype());
        let write = &mut |output: Fresh<'_>| {
            let target = output.into_target();
            let axis = |axis| Axis {
                len: x.shape()[axis],
                strides: [target.stride(axis), stride_of(&x, axis)],
            };
            let mut nest: Axes<2> = (0..slices.len()).map(axis).collect();
            let mut starts = [target.start(), Address::of_view(&x)];
            // Each axis in turn gives up the slabs before and after its slice.
            for (axis, slice) in slices.iter().enumerate() {
                let Axis { len, strides } = nest[axis];
                let moved = |index: usize| {
                    [0, 1]
                        .map(|side| starts[side].offset(strides[side].wrapping_mul(index as isize)))
                };
                for slab in [0..slice.start, slice.start + slice.len..len] {
                    let [to, from] = moved(slab.start);
                    nest[axis].len = slab.len();
                    // SAFETY: the slab lies in `x` and in the new array, which have one shape.
                    unsafe { stage::convert(&cast, from, to, nest.clone()) };
                }
                (nest[axis].len, starts) = (slice.len, moved(slice.start));
            }
            // SAFETY: the part names distinct elements of the new array.
            unsafe { self.write(&part, &[(start_of(&target, &part), x.dtype())], &[]) }
        };
        // SAFETY: the layout is dense, and the slabs and the part together cover it.
        unsafe { new_array(x.dtype(), layout, write) }
    }

    /// The elements of `whole` that `slices` name, which are distinct and have the formula's shape.
    fn part_of(&self, whole: &Layout, slices: &[Slice]) -> Result<Layout> {
        crate::update::check_slices(whole.shape(), slices)?;
        let sliced = |layout: Layout, (axis, &slice)| layout.sliced(axis, slice);
        let part = slices.iter().enumerate().fold(whole.clone(), sliced);
        self.check_shape(part.shape())?;
        Ok(part)
    }

    /// Writes the result, converted, to every element of the first sink, and the kept terms to the others.
    ///
    /// # Safety
    /// From each sink's start, the strides of `layout` must name distinct, writable elements of its dtype
    /// that nothing else uses. The layout must have the formula's shape, and a kept term its sink's dtype.
    unsafe fn write(&self, layout: &Layout, sinks: &[Sink], kept: &[Term]) -> Result<()> {
        let mut space = Space::new(self);
        let fastest_first = layout.memory_order().into_iter().rev();
        let nest = space.add_loops(fastest_first.map(|axis| (axis, layout.strides()[axis])));
        let mut crossing = space.crossing_strides();
        let with_crossing = |&Axis { len, strides: [sink, unit] }: &Axis<2>| Axis {
            len,
            strides: [sink, unit, crossing.as_mut().and_then(Iterator::next).unwrap_or(0)],
        };
        let dtype = sinks[0].1;
        let nest: Axes<3> = nest.iter().map(with_crossing).collect();
        debug_assert_eq!(axes::volume(&nest), layout.size());
        // The machine cuts tiles into strips, so they need not fit the cache. Threads need several.
        let tiling = match crossing {
            Some(_) => Tiling::streaming(nest, size_of::<f32>()),
            None => Tiling::linear(
                nest,
                (layout.size() / 64).next_power_of_two().clamp(1 << 11, 1 << 15),
            ),
        };
        let (across, down) = (tiling.across.strides[1], tiling.down.strides[1]);
        let orientation = Orientation { across, down, cols: tiling.tile(0).cols };
        let program = Program::new(&space, orientation, [dtype; 2], kept)?;

        for_ranges(tiling.count(), program.work(), &|numbers| {
            let (mut registers, mut scratch) = (Vec::new(), Scratch::UNINIT);
            let mut machine = Machine::new(&program, &mut registers);
            let mut blocks = Vec::with_capacity(sinks.len());
            for tile in numbers.map(|number| tiling.tile(number)) {
                blocks.clear();
                blocks.extend(sinks.iter().map(|&(start, dtype)| {
                    let size = dtype.bytes();
                    let [offset, across, down] =
                        [tile.offsets[0], tiling.across.strides[0], tiling.down.strides[0]]
                            .map(|elements| elements * size as isize);
                    let (start, cols, rows) = (start.offset(offset), tile.cols, tile.rows);
                    // SAFETY: tiles are disjoint parts of the layout, and each is given values of its dtype.
                    unsafe { BlockMut::new(Plane { start, size, cols, rows, across, down }) }
                }));
                for strip in machine.enter(tile.offsets[1], [tile.cols, tile.rows]) {
                    let mut parts =
                        blocks.iter_mut().map(|to| to.part(strip.rows.clone(), strip.cols.clone()));
                    let to = parts.next().expect("the result has a sink");
                    if to.is_packed() {
                        to.fill_runs(true, |_, output| machine.run(&strip, output));
                    } else {
                        let result = machine.run(&strip, scratch.slots());
                        copy_block(Block::packed(result, to.size, to.cols, to.rows), to);
                    }
                    for (from, to) in machine.kept(&strip).zip(parts) {
                        copy_block(from, to);
                    }
                }
            }
        });
        Ok(())
    }
}

/// Whether `layout` names each place of a buffer of its size once, going forwards.
fn fills_buffer(layout: &Layout) -> bool {
    layout.is_dense() && layout.offset() == 0 && layout.span() == (0..layout.size())
}

/// The first element of `part`, which is a view of the target's layout.
fn start_of(target: &Target<'_>, part: &Layout) -> Address {
    let elements = part.offset().wrapping_sub(target.layout().offset()) as isize;
    target.start().offset(elements * target.dtype().bytes() as isize)
}
