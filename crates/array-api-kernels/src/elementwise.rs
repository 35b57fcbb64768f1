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
    copy::{Plane, copy_plane},
    inner_loop::InnerLoop,
    nest::{self, Axes, Axis, Tiling, byte_stride, stride_of},
    parallel::{self, SharedPtr, for_ranges},
    stage::{self, Scratch, Stage, has_long_runs, streaming_work},
};

const MAX_INPUTS: usize = 3;

/// Runs `Unary`, `Binary`, `Select` or `Clip`.
pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    let kernel = Kernel::new(op)?;
    check_inputs(op, &kernel, inputs, None)?;
    let shape = inputs[0].shape();
    if let Some(flat) = Flat::new(&kernel, inputs) {
        let fill = &mut |output, _: &Layout| {
            // SAFETY: the output has room for the inputs' size in the kernel's dtype.
            unsafe { flat.run(&kernel, output) };
            Ok(())
        };
        // SAFETY: `fill` writes every element.
        return unsafe { filled(kernel.result, Layout::row_major(shape)?, fill) };
    }
    let moving = |view: &&View<'_>| view.layout().strides().iter().filter(|&&s| s != 0).count();
    let model = inputs.iter().rev().max_by_key(moving).unwrap_or(&inputs[0]);
    let fill = &mut |output, layout: &Layout| {
        // SAFETY: the output is new, and has the inputs' shape.
        unsafe { run_tiled(&kernel, inputs, output, kernel.result, layout) };
        Ok(())
    };
    // SAFETY: `fill` writes every element.
    unsafe { filled(kernel.result, nest::layout_like(model.layout(), shape)?, fill) }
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
    copy_as(x, dtype, nest::layout_like(x.layout(), x.shape())?)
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

/// Inputs that need no loop nest: each is row-major or, in a small array, a single element.
struct Flat {
    starts: [SharedPtr<u8>; MAX_INPUTS],
    repeated: [bool; MAX_INPUTS],
    len: usize,
}

impl Flat {
    const SMALL: usize = 64;

    #[inline]
    fn new(kernel: &Kernel, inputs: &[View<'_>]) -> Option<Self> {
        let mut flat = Self {
            starts: [SharedPtr::new(std::ptr::null_mut()); MAX_INPUTS],
            repeated: [false; MAX_INPUTS],
            len: inputs[0].layout().size(),
        };
        for (index, input) in inputs.iter().enumerate() {
            if input.dtype() != kernel.takes(index) || input.dtype() != kernel.declared(index) {
                return None;
            }
            if !input.layout().is_row_major() {
                if flat.len > Self::SMALL || input.layout().span().len() != 1 {
                    return None;
                }
                flat.repeated[index] = true;
            }
            flat.starts[index] = SharedPtr::new(input.as_ptr().cast_mut());
        }
        Some(flat)
    }

    /// # Safety
    /// `output` must have room for `len` results of `kernel`, for which `self` was made.
    #[inline]
    unsafe fn run(&self, kernel: &Kernel, output: *mut u8) {
        let mut copies = [const { MaybeUninit::<[Complex64; Self::SMALL]>::uninit() }; MAX_INPUTS];
        let mut starts = self.starts;
        for index in (0..MAX_INPUTS).filter(|&index| self.repeated[index]) {
            let size = kernel.takes(index).bytes();
            let copy = Plane::packed(copies[index].as_mut_ptr().cast(), size, self.len);
            // SAFETY: the input has one element, and the copy has room for `SMALL`.
            unsafe { copy_plane(size, Plane::line(starts[index].get(), 0), copy, self.len, 1) };
            starts[index] = SharedPtr::new(copy.start);
        }
        let work = kernel.work(self.len);
        if work < parallel::THRESHOLD {
            // SAFETY: every operand is now a run of `len` elements.
            return unsafe {
                (kernel.run)(&starts.map(|s| s.get().cast_const()), output, self.len)
            };
        }
        // Whole groups keep each piece as aligned as the array is.
        const GROUP: usize = 256;
        let (output, len) = (SharedPtr::new(output), self.len);
        for_ranges(len.div_ceil(GROUP), work, &|groups| {
            let (start, end) = (groups.start * GROUP, len.min(groups.end * GROUP));
            let inputs: [_; MAX_INPUTS] = std::array::from_fn(|index| {
                starts[index].get().wrapping_add(start * kernel.takes(index).bytes()).cast_const()
            });
            let output = output.get().wrapping_add(start * kernel.gives.bytes());
            // SAFETY: as above, and the ranges are disjoint.
            unsafe { (kernel.run)(&inputs, output, end - start) };
        });
    }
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
                run_rows(kernel.run, sources, sink, len, runs);
                if !direct {
                    stage::transfer(&finish, sink, target, cols, rows);
                }
            }
        }
    });
}

/// # Safety
/// Each row must meet the contract of [`InnerLoop`].
#[inline]
unsafe fn run_rows(run: InnerLoop, from: [Plane; MAX_INPUTS], to: Plane, cols: usize, rows: usize) {
    for row in 0..rows {
        // SAFETY: the caller's promise.
        unsafe { run(&from.map(|from| from.at::<u8>(row, 0).cast_const()), to.at(row, 0), cols) };
    }
}
