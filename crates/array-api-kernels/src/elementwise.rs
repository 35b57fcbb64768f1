//! Element-wise operations and copies: choosing how to feed an inner loop, whatever the layouts.

mod float;
mod half;
mod integer;
mod kernel;
mod tiled;

use std::mem::MaybeUninit;

use array_api_core::{Complex64, DType, Layout, Op, Result, View, ViewMut, ensure, error};
use smallvec::SmallVec;

pub(crate) use self::kernel::Kernel;
use crate::{
    Input, Output,
    engine::{
        axes::{self, Axis, stride_of},
        cast::Cast,
        memory::{Address, Block, Fresh, dense_bytes, new_array},
        parallel::{self, for_chunks},
        stage::{self, Scratch, streaming_work},
    },
};

const MAX_INPUTS: usize = 3;

/// The most elements that fit a scratch in any dtype.
const SMALL: usize = stage::capacity(size_of::<Complex64>());

/// Runs `Unary`, `Binary`, `Select` or `Clip`.
#[allow(unsafe_code)]
pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    let kernel = Kernel::new(op)?;
    check_inputs(op, &kernel, inputs, None)?;
    let is_run = |(index, input): (usize, &View<'_>)| kernel.takes_as_is(index, input.dtype());
    let all_are = |in_order: fn(&Layout) -> bool| inputs.iter().all(|x| in_order(x.layout()));
    let is_direct = kernel.gives == kernel.result;
    let is_flat = is_direct
        && inputs.iter().enumerate().all(is_run)
        && (all_are(Layout::is_row_major) || all_are(Layout::is_column_major));
    let write = &mut |output: Fresh<'_>| {
        let layout = output.layout();
        if is_flat {
            run_flat(&kernel, inputs, output.into_bytes(), layout.size());
        } else if is_direct && layout.size() <= SMALL && layout.ndim() <= 2 && layout.is_row_major()
        {
            run_small(&kernel, inputs, output.into_bytes());
        } else {
            let inputs: SmallVec<[_; MAX_INPUTS]> =
                inputs.iter().map(|&x| Input::View(x)).collect();
            tiled::run(&kernel, &inputs, output.into_target());
        }
        Ok(())
    };
    let layouts = inputs.iter().map(View::layout);
    let layout = elementwise_layout(layouts.take(if is_flat { 1 } else { MAX_INPUTS }))?;
    // SAFETY: the output has the inputs' shape, and each way writes a result for all of their elements.
    unsafe { new_array(kernel.result, layout, write) }
}

/// The layout of an element-wise result: in the memory order of the first of the `inputs` that are
/// broadcast along the fewest axes.
///
/// # Errors
/// If there is no input.
#[inline(always)]
#[doc(hidden)]
pub fn elementwise_layout<'a>(inputs: impl Iterator<Item = &'a Layout>) -> Result<Layout> {
    let moving = |layout: &Layout| layout.strides().iter().filter(|&&stride| stride != 0).count();
    let model = inputs.reduce(|best, next| if moving(next) > moving(best) { next } else { best });
    axes::same_order(model.ok_or_else(|| error!(Value, "an element-wise operation has no input"))?)
}

/// Runs `Unary`, `Binary`, `Select` or `Clip` into `target`.
pub(crate) fn run_in_place(op: &Op<'_>, inputs: &[Input<'_>], target: ViewMut<'_>) -> Result<()> {
    let kernel = Kernel::new(op)?;
    let views: SmallVec<[View<'_>; MAX_INPUTS]> =
        inputs.iter().map(|input| input.view().unwrap_or(target.as_view())).collect();
    check_inputs(op, &kernel, &views, Some(target.layout().shape()))?;
    drop(views);
    tiled::run(&kernel, inputs, target.into());
    Ok(())
}

/// A copy of `x` as `dtype`, in `layout`, which is dense and of the same shape.
#[inline]
#[allow(unsafe_code)]
pub(crate) fn copy_as(x: View<'_>, dtype: DType, layout: Layout) -> Result<Output> {
    assert!(same_shape(x.shape(), layout.shape()) && layout.offset() == 0);
    let cast = Cast::new(x.dtype(), dtype);
    let write = &mut |output: Fresh<'_>| {
        let layout = output.layout();
        let serial = streaming_work(layout.size(), cast.widest()) < parallel::THRESHOLD;
        if serial && x.layout().is_row_major() && layout.is_row_major() {
            cast.run(elements_of(&x), output.into_bytes());
            return Ok(());
        }
        let is_forwards = layout.strides().iter().all(|&stride| stride >= 0);
        assert!(layout.is_dense() && is_forwards);
        let target = output.into_target();
        let axis = |axis| Axis {
            len: x.shape()[axis],
            strides: [target.stride(axis), stride_of(&x, axis)],
        };
        let axes = (0..layout.ndim()).map(axis).collect();
        // SAFETY: the nest is all of `x` and all of the target, which have one shape.
        unsafe { stage::convert(&cast, Address::of_view(&x), target.start(), axes) };
        Ok(())
    };
    // SAFETY: both ways check that the layout is dense, and convert every element of `x`, whose shape
    // it has.
    unsafe { new_array(dtype, layout, write) }
}

/// A copy of `x` as `dtype`, in the same memory order.
pub(crate) fn cast(x: View<'_>, dtype: DType) -> Result<Output> {
    copy_as(x, dtype, axes::same_order(x.layout())?)
}

/// The bytes of a view that is row-major or column-major.
#[inline(always)]
fn elements_of<'a>(x: &View<'a>) -> &'a [u8] {
    dense_bytes(x).expect("its order has been checked")
}

/// Comparing slices calls `memcmp`, which costs as much as a small operation.
#[inline]
fn same_shape(a: &[usize], b: &[usize]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
}

#[inline]
fn check_inputs(
    op: &Op<'_>,
    kernel: &Kernel,
    inputs: &[View<'_>],
    target: Option<&[usize]>,
) -> Result<()> {
    ensure!(inputs.len() == kernel.arity, Value, "{op:?} cannot take {} inputs", inputs.len());
    let shape = target.unwrap_or(inputs[0].shape());
    for input in inputs {
        let fits = same_shape(input.shape(), shape);
        ensure!(fits, Shape, "{op:?} got shapes {shape:?} and {:?}", input.shape());
    }
    Ok(())
}

/// For inputs of `len` elements that lie in the output's order, in the dtypes that `kernel` takes.
#[inline]
fn run_flat(kernel: &Kernel, inputs: &[View<'_>], output: &mut [MaybeUninit<u8>], len: usize) {
    let mut runs = [&[][..]; MAX_INPUTS];
    runs.iter_mut().zip(inputs).for_each(|(run, input)| *run = elements_of(input));
    let work = kernel.work(len);
    if work < parallel::THRESHOLD {
        (kernel.run)(&runs, output);
        return;
    }
    // Whole groups keep each part as aligned as the array is.
    const GROUP: usize = 256;
    let size = kernel.gives.bytes();
    for_chunks(output, GROUP * size, work, &|start, output| {
        let (mut runs, first, count) = (runs, start / size, output.len() / size);
        for (run, size) in runs.iter_mut().zip(inputs.iter().map(|input| input.dtype().bytes())) {
            *run = &run[first * size..][..count * size];
        }
        (kernel.run)(&runs, output);
    });
}

/// Treats the arrays as one tile, which takes no planning. They have at most two axes and
/// [`SMALL`] elements, and the output is row-major.
#[inline(never)]
fn run_small(kernel: &Kernel, inputs: &[View<'_>], output: &mut [MaybeUninit<u8>]) {
    let mut copies = [Scratch::UNINIT; MAX_INPUTS];
    let mut runs = [&[][..]; MAX_INPUTS];
    for (index, (input, copy)) in inputs.iter().zip(&mut copies).enumerate() {
        runs[index] = if kernel.reads_as_is(index, input) {
            elements_of(input)
        } else {
            let cast = Cast::through(input.dtype(), kernel.declared(index), kernel.takes(index));
            let source = Block::of_view(input);
            stage::transfer(&cast, source, copy.block(&source, cast.to)).runs(true).get(0)
        };
    }
    (kernel.run)(&runs, output);
}
