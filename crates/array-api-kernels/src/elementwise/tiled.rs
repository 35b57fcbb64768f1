//! The general way to run an element-wise kernel: tile by tile, with any layouts and dtypes.
#![allow(unsafe_code)]

use std::array;

use array_api_core::DType;

use super::{Kernel, MAX_INPUTS, same_shape};
use crate::{
    Input,
    engine::{
        axes::{self, Axes, Axis, byte_stride},
        cast::Cast,
        memory::{Address, Block, BlockMut, Plane, Target},
        parallel::for_ranges,
        simd::prefetch,
        stage::{self, Scratch, Stage},
        tiling::Tiling,
    },
};

/// Writes every element of `target`. Only a caller's array can be an input too.
#[inline(never)]
pub(super) fn run(kernel: &Kernel, inputs: &[Input<'_>], target: Target<'_>) {
    let (layout, arity) = (target.layout(), inputs.len());
    let count = layout.size();
    if count == 0 {
        return;
    }
    assert!(target.is_initialized() || inputs.iter().all(|input| input.view().is_some()));
    // Operand 0 is the target, which also stands in for the inputs that the kernel lacks.
    let operands: [_; MAX_INPUTS + 1] = array::from_fn(|operand| {
        match operand.checked_sub(1).and_then(|index| inputs.get(index)?.view()) {
            Some(x) => (Address::of_view(&x), x.dtype(), x.layout()),
            None => (target.start(), target.dtype(), layout),
        }
    });
    assert!(operands[1..=arity].iter().all(|(.., own)| same_shape(own.shape(), layout.shape())));
    let axis = |axis: usize| {
        let mut strides = [0; MAX_INPUTS + 1];
        for (stride, &(_, dtype, layout)) in strides.iter_mut().zip(&operands[..=arity]) {
            *stride = byte_stride(layout, dtype, axis);
        }
        Axis { len: layout.shape()[axis], strides }
    };
    let mut axes: Axes<{ MAX_INPUTS + 1 }> = (0..layout.ndim()).rev().map(axis).collect();
    let offsets = axes::turn_forwards(&mut axes);
    axes::simplify(&mut axes);
    let starts: [_; MAX_INPUTS + 1] = array::from_fn(|at| operands[at].0.offset(offsets[at]));
    let reads_target =
        operands[1..=arity].iter().any(|input| input.0.number() == target.start().number());
    let casts: [_; MAX_INPUTS] = array::from_fn(|index| match index < arity {
        true => Cast::through(operands[index + 1].1, kernel.declared(index), kernel.takes(index)),
        false => Cast::new(DType::Bool, DType::Bool),
    });
    let finish = Cast::through(kernel.gives, kernel.result, target.dtype());
    let widest = casts.iter().map(Cast::widest).fold(finish.widest(), usize::max);
    let tiling = Tiling::streaming(axes, widest);

    for_ranges(tiling.count(), kernel.work(count), &|numbers| {
        let [results, first, second, third] = &mut [Scratch::UNINIT; MAX_INPUTS + 1];
        let mut stages = [(0, first), (1, second), (2, third)]
            .map(|(index, scratch)| Stage::new(&casts[index], scratch));
        for tile in numbers.map(|number| tiling.tile(number)) {
            let mut sources = [Block::spaced(&[], 1, 0, 1); MAX_INPUTS];
            for (index, stage) in stages[..arity].iter_mut().enumerate() {
                let plane = tiling.plane(&tile, index + 1, starts[index + 1], casts[index].from);
                // SAFETY: this is a tile of an input. If that is the target, the results go to scratch, so
                // the tile is written only after its last read. No other thread has this tile.
                let source = unsafe { Block::new(plane) };
                let usable = casts[index].is_copy() && source.has_long_runs();
                sources[index] = if usable { source } else { stage.packed(source) };
            }
            let plane = tiling.plane(&tile, 0, starts[0], finish.to);
            // SAFETY: tiles of the target are disjoint, and `finish` ends in its dtype.
            let to = || unsafe { BlockMut::new(plane) };
            let looks_ahead = tile.rows > 1 && tile.cols < tiling.across.len;
            if finish.is_copy() && plane.has_long_runs() && !reads_target {
                apply(kernel, &sources[..arity], to(), looks_ahead);
            } else {
                let sink = results.block(&plane, finish.from);
                let written = apply(kernel, &sources[..arity], sink, looks_ahead);
                stage::transfer(&finish, written, to());
            }
        }
    });
}

/// Runs the kernel on blocks that have contiguous rows: in one call, if all are packed.
#[inline(always)]
fn apply<'t>(
    kernel: &Kernel,
    sources: &[Block<'_>],
    to: BlockMut<'t>,
    looks_ahead: bool,
) -> Block<'t> {
    let (sink, joined) = (*to, to.is_packed() && sources.iter().all(|source| source.is_packed()));
    to.fill_runs(
        joined,
        #[inline(always)]
        |row, output| {
            let mut inputs = [&[][..]; MAX_INPUTS];
            for (input, source) in inputs.iter_mut().zip(sources) {
                *input = source.runs(joined).get(row);
            }
            if looks_ahead {
                sources.iter().for_each(|source| prefetch_next_tile(source, row));
                prefetch_next_tile(&sink, row);
            }
            (kernel.run)(&inputs, output)
        },
    )
}

/// Asks for the same row of the next tile, which the processor cannot foresee.
#[inline(always)]
fn prefetch_next_tile(plane: &Plane, row: usize) {
    let (next, bytes) = (plane.at(row, plane.cols), plane.across.unsigned_abs() * plane.cols);
    if plane.down.unsigned_abs() > bytes {
        (0..bytes).step_by(64).for_each(|at| prefetch(next.offset(at as isize)));
    }
}
