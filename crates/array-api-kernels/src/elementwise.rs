//! The engine of element-wise work: it feeds contiguous runs to an inner loop, whatever the layouts.

mod float;
mod integer;
mod kernel;

use std::mem::MaybeUninit;

use array_api_core::{Complex64, DType, Layout, Op, Result, View, ViewMut, ensure};
use smallvec::SmallVec;

pub(crate) use self::kernel::Kernel;
use crate::{
    Input, Output,
    alloc::filled,
    cast::Cast,
    copy::Plane,
    nest::{self, Axes, Axis, Tiling, byte_stride, stride_of},
    parallel::{self, SharedPtr, for_ranges},
    simd::prefetch,
    stage::{self, Scratch, Stage, has_long_runs, streaming_work},
};

const MAX_INPUTS: usize = 3;

/// The most elements that fit a scratch in any dtype.
const SMALL: usize = stage::capacity(size_of::<Complex64>());

/// Runs `Unary`, `Binary`, `Select` or `Clip`.
pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    let kernel = Kernel::new(op)?;
    check_inputs(op, &kernel, inputs, None)?;
    let is_run = |(index, input): (usize, &View<'_>)| kernel.takes_as_is(index, input.dtype());
    let all_are = |in_order: fn(&Layout) -> bool| inputs.iter().all(|x| in_order(x.layout()));
    if kernel.gives == kernel.result
        && inputs.iter().enumerate().all(is_run)
        && (all_are(Layout::is_row_major) || all_are(Layout::is_column_major))
    {
        let fill = &mut |output, layout: &Layout| {
            // SAFETY: the inputs and the output are runs of one length, in the kernel's dtypes.
            unsafe { run_flat(&kernel, inputs, output, layout.size()) };
            Ok(())
        };
        // SAFETY: `fill` writes every element.
        return unsafe { filled(kernel.result, nest::same_order(inputs[0].layout())?, fill) };
    }
    let moving = |view: &&View<'_>| view.layout().strides().iter().filter(|&&s| s != 0).count();
    let model = inputs.iter().rev().max_by_key(moving).unwrap_or(&inputs[0]).layout();
    let fill = &mut |output, layout: &Layout| {
        let is_small = layout.size() <= SMALL && layout.ndim() <= 2;
        // SAFETY: the output is new, and has the inputs' shape.
        unsafe {
            if is_small && kernel.gives == kernel.result && layout.is_row_major() {
                run_small(&kernel, inputs, output);
            } else {
                run_tiled(&kernel, inputs, output, kernel.result, layout);
            }
        }
        Ok(())
    };
    // SAFETY: `fill` writes every element.
    unsafe { filled(kernel.result, nest::same_order(model)?, fill) }
}

/// Runs `Unary`, `Binary`, `Select` or `Clip` into `target`.
pub(crate) fn run_in_place(
    op: &Op<'_>,
    inputs: &[Input<'_>],
    mut target: ViewMut<'_>,
) -> Result<()> {
    let kernel = Kernel::new(op)?;
    let output = target.as_mut_ptr();
    let views: SmallVec<[View<'_>; MAX_INPUTS]> =
        inputs.iter().map(|input| input.view().unwrap_or(target.as_view())).collect();
    check_inputs(op, &kernel, &views, Some(target.layout().shape()))?;
    // SAFETY: the target is borrowed uniquely, so an input is either all of it or none of it.
    unsafe { run_tiled(&kernel, &views, output, target.dtype(), target.layout()) };
    Ok(())
}

/// A copy of `x` as `dtype`, in `layout`, which is dense and of the same shape.
#[inline]
pub(crate) fn copy_as(x: View<'_>, dtype: DType, layout: Layout) -> Result<Output> {
    assert!(same_shape(x.shape(), layout.shape()));
    let cast = Cast::new(x.dtype(), dtype);
    let fill = &mut |output, layout: &Layout| {
        let size = layout.size();
        let serial = streaming_work(size, cast.widest()) < parallel::THRESHOLD;
        // SAFETY: the output is new, and has the shape of `x`. Row-major layouts have no gaps.
        unsafe {
            if serial && x.layout().is_row_major() && layout.is_row_major() {
                cast.run(x.as_ptr(), output, size);
            } else {
                let axis = |axis: usize| Axis {
                    len: x.shape()[axis],
                    strides: [byte_stride(layout, dtype, axis), stride_of(&x, axis)],
                };
                stage::convert(&cast, x.as_ptr(), output, (0..layout.ndim()).map(axis).collect());
            }
        }
        Ok(())
    };
    // SAFETY: `fill` writes every element.
    unsafe { filled(dtype, layout, fill) }
}

/// A copy of `x` as `dtype`, in the same memory order.
pub(crate) fn cast(x: View<'_>, dtype: DType) -> Result<Output> {
    copy_as(x, dtype, nest::same_order(x.layout())?)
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

/// # Safety
/// The inputs and `output` must be runs of `len` elements, as `kernel` takes and gives them.
#[inline]
unsafe fn run_flat(kernel: &Kernel, inputs: &[View<'_>], output: *mut u8, len: usize) {
    let output = SharedPtr::new(output);
    let part = |start: usize, end: usize| {
        let mut from = [std::ptr::null(); MAX_INPUTS];
        for (from, input) in from.iter_mut().zip(inputs) {
            *from = input.as_ptr().wrapping_add(start * input.dtype().bytes());
        }
        // SAFETY: the caller's promise, and the parts are disjoint.
        unsafe { (kernel.run)(&from, output.get().add(start * kernel.gives.bytes()), end - start) };
    };
    let work = kernel.work(len);
    if work < parallel::THRESHOLD {
        return part(0, len);
    }
    // Whole groups keep each part as aligned as the array is.
    const GROUP: usize = 256;
    for_ranges(len.div_ceil(GROUP), work, &|groups| {
        part(groups.start * GROUP, len.min(groups.end * GROUP));
    });
}

/// Treats the arrays as one tile, which takes no planning.
///
/// # Safety
/// The inputs must suit `kernel`, with at most two axes and 1 to [`SMALL`] elements. `output` must
/// have room for as many of what it gives.
#[inline(never)]
unsafe fn run_small(kernel: &Kernel, inputs: &[View<'_>], output: *mut u8) {
    let mut copies = [const { MaybeUninit::<[Complex64; SMALL]>::uninit() }; MAX_INPUTS];
    let mut from = [std::ptr::null(); MAX_INPUTS];
    let axis = |back: usize| inputs[0].shape().len().checked_sub(back);
    let [cols, rows] = [1, 2].map(|back| axis(back).map_or(1, |axis| inputs[0].shape()[axis]));
    for (index, input) in inputs.iter().enumerate() {
        from[index] = input.as_ptr();
        if !kernel.reads_as_is(index, input) {
            let cast = Cast::through(input.dtype(), kernel.declared(index), kernel.takes(index));
            let stride =
                |back, len| axis(back).filter(|_| len > 1).map_or(0, |a| stride_of(input, a));
            let source =
                Plane { down: stride(2, rows), ..Plane::line(from[index], stride(1, cols)) };
            let copy = Plane::packed(copies[index].as_mut_ptr().cast(), cast.to, cols);
            // SAFETY: the plane is the input, which fits its copy.
            unsafe { stage::transfer(&cast, source, copy, cols, rows) };
            from[index] = copy.start;
        }
    }
    // SAFETY: every input is now a run.
    unsafe { (kernel.run)(&from, output, cols * rows) };
}

/// # Safety
/// `layout` must name distinct, writable elements of `dtype` from `output`. The inputs must suit
/// `kernel` and have its shape, and each must be either the output itself or apart from it.
#[inline(never)]
unsafe fn run_tiled(
    kernel: &Kernel,
    inputs: &[View<'_>],
    output: *mut u8,
    dtype: DType,
    layout: &Layout,
) {
    let count = layout.size();
    if count == 0 {
        return;
    }
    let axis = |axis: usize| {
        let mut strides = [byte_stride(layout, dtype, axis), 0, 0, 0];
        for (stride, input) in strides[1..].iter_mut().zip(inputs) {
            *stride = stride_of(input, axis);
        }
        Axis { len: layout.shape()[axis], strides }
    };
    let mut axes: Axes<{ MAX_INPUTS + 1 }> = (0..layout.ndim()).rev().map(axis).collect();
    let offsets = nest::turn_forwards(&mut axes);
    nest::simplify(&mut axes);
    let starts: [_; MAX_INPUTS + 1] = std::array::from_fn(|operand| {
        let input = operand.checked_sub(1).and_then(|index| inputs.get(index));
        let start = input.map_or(output, |input| input.as_ptr().cast_mut());
        SharedPtr::new(start.wrapping_offset(offsets[operand]))
    });
    let is_output: [_; MAX_INPUTS] =
        std::array::from_fn(|index| inputs.get(index).is_some_and(|x| x.as_ptr() == output));
    let casts: [_; MAX_INPUTS] = std::array::from_fn(|index| match inputs.get(index) {
        Some(input) => Cast::through(input.dtype(), kernel.declared(index), kernel.takes(index)),
        None => Cast::new(DType::Bool, DType::Bool),
    });
    let finish = Cast::through(kernel.gives, kernel.result, dtype);
    let widest = casts.iter().map(Cast::widest).fold(finish.widest(), usize::max);
    let tiling = Tiling::streaming(axes, widest);

    for_ranges(tiling.count(), kernel.work(count), &|numbers| {
        let mut scratch = [const { Scratch::uninit() }; MAX_INPUTS + 1];
        let [results, first, second, third] = &mut scratch;
        let mut stages = [(0, first), (1, second), (2, third)]
            .map(|(index, scratch)| Stage::new(&casts[index], scratch));
        for tile in numbers.map(|number| tiling.tile(number)) {
            let (cols, rows) = (tile.cols, tile.rows);
            let target = tiling.plane(&tile, 0, starts[0]);
            let direct = finish.is_copy() && has_long_runs(target, finish.to, cols, rows);
            let spare = Plane::packed(results.as_mut_ptr().cast(), finish.from, cols);
            let sink = if direct { target } else { spare };
            let mut packed = sink.is_packed(finish.from, cols, rows);
            let mut sources = [sink; MAX_INPUTS];
            let looks_ahead = rows > 1 && cols < tiling.across.len;
            // SAFETY: tiles are disjoint and fit a scratch. An input that is the output is copied
            // before its tile is written.
            unsafe {
                for index in 0..inputs.len() {
                    let (cast, mut source) =
                        (&casts[index], tiling.plane(&tile, index + 1, starts[index + 1]));
                    let usable = cast.is_copy() && has_long_runs(source, cast.to, cols, rows);
                    if !usable || is_output[index] {
                        source = stages[index].packed(source, cols, rows);
                    }
                    packed &= source.is_packed(cast.to, cols, rows);
                    sources[index] = source;
                }
                let (len, runs) = if packed { (cols * rows, 1) } else { (cols, rows) };
                for row in 0..runs {
                    let from = sources.map(|source| source.at::<u8>(row, 0).cast_const());
                    if looks_ahead {
                        // The same row of the next tile, which the processor cannot foresee.
                        for plane in sources[..inputs.len()].iter().chain([&sink]) {
                            let next = plane.at::<u8>(row, cols);
                            let bytes = plane.across.unsigned_abs() * cols;
                            if plane.down.unsigned_abs() > bytes {
                                (0..bytes)
                                    .step_by(64)
                                    .for_each(|at| prefetch(next.wrapping_add(at)));
                            }
                        }
                    }
                    (kernel.run)(&from, sink.at(row, 0), len);
                }
                if !direct {
                    stage::transfer(&finish, sink, target, cols, rows);
                }
            }
        }
    });
}
