//! Running sums and products.

use std::marker::PhantomData;

use array_api_core::{
    Complex, Complex32, Complex64, DType, Dims, Layout, ReduceOp, Result, View, error,
};

use crate::{
    Output,
    alloc::filled,
    arithmetic::{Arithmetic, with_arithmetic},
    cast::Cast,
    check_axis,
    copy::Plane,
    nest::{self, Axes, Axis, Tiling, byte_stride, stride_of},
    parallel::{SharedPtr, for_ranges, threads_for},
    simd::vectorized,
    stage::{self, Scratch, Stage, working_dtype},
};

/// Runs `Scan`.
pub(crate) fn run(
    op: ReduceOp,
    x: View<'_>,
    axis: usize,
    initial: bool,
    dtype: DType,
) -> Result<Output> {
    check_axis(x, axis)?;
    let scanner = Scanner::new(op, working_dtype(dtype))
        .ok_or_else(|| error!(Unsupported, "{} has no running form", op.name()))?;
    let mut shape = Dims::from_slice(x.shape());
    shape[axis] += usize::from(initial);
    let fill = &mut |mut output: *mut u8, layout: &Layout| {
        let both = |axis: usize| Axis {
            len: x.shape()[axis],
            strides: [byte_stride(layout, dtype, axis), stride_of(&x, axis)],
        };
        let lanes: Axes<2> = (0..layout.ndim()).filter(|&other| other != axis).map(both).collect();
        // SAFETY: the nests name the elements of `x` and those of the output, the first of each
        // lane apart if it is the identity.
        unsafe {
            if initial {
                let identity = if op == ReduceOp::Sum { Complex64::ZERO } else { Complex64::ONE };
                let starts =
                    lanes.iter().map(|lane| Axis { strides: [lane.strides[0], 0], ..*lane });
                stage::fill(identity, dtype, output, starts.collect());
                output = output.wrapping_offset(both(axis).strides[0]);
            }
            if x.shape()[axis] > 0 {
                scan(scanner, x, output, dtype, lanes, both(axis));
            }
        }
        Ok(())
    };
    // SAFETY: `fill` writes every element.
    unsafe { filled(dtype, nest::layout_like(x.layout(), &shape)?, fill) }
}

/// # Safety
/// `lanes` and `steps` must name writable elements of `dtype` from `output`, and those of `x`.
unsafe fn scan(
    scanner: Scanner,
    x: View<'_>,
    output: *mut u8,
    dtype: DType,
    mut lanes: Axes<2>,
    steps: Axis<2>,
) {
    nest::simplify(&mut lanes);
    let working = working_dtype(dtype);
    let (widen, narrow) = (Cast::through(x.dtype(), dtype, working), Cast::new(working, dtype));
    let place = nest::first_or_longest(&lanes, 64usize.div_ceil(steps.len));
    let lane = nest::axis_or_unit(&lanes, place);
    let along = lane.len == 1 || (steps.len > 1 && steps.strides[0] < lane.strides[0]);
    let work = stage::streaming_work(x.layout().size(), 2 * widen.widest());
    let capacity = stage::capacity(widen.widest());
    let most_lanes = stage::capacity(scanner.carry_size).min(capacity).min(lane.len);
    // Lanes are independent, so these cuts may follow the number of threads.
    let (width, depth) = if along {
        let depth = steps.len.min(capacity);
        (most_lanes.min(capacity / depth), depth)
    } else {
        let pieces = threads_for(work).div_ceil(nest::volume(&lanes) / lane.len);
        let width = most_lanes.min(lane.len.div_ceil(pieces).next_multiple_of(64));
        (width, capacity / width)
    };
    let chunks = Tiling::new(lanes, [(place, width), (None, 1)]);
    let starts = [output, x.as_ptr().cast_mut()].map(SharedPtr::new);

    for_ranges(chunks.count(), work, &|numbers| {
        let mut scratch = [const { Scratch::uninit() }; 3];
        let [inputs, results, carries] = &mut scratch;
        let mut stage = Stage::new(&widen, inputs);
        for chunk in numbers.map(|number| chunks.tile(number)) {
            for first in (0..steps.len).step_by(depth) {
                let [target, source] = [0, 1].map(|operand| {
                    let lanes = chunks.plane(&chunk, operand, starts[operand]);
                    let block = Plane { down: steps.strides[operand], ..lanes }.skip(first, 0);
                    if along { block.transposed() } else { block }
                });
                let count = depth.min(steps.len - first);
                let (cols, rows) = if along { (count, chunk.cols) } else { (chunk.cols, count) };
                let direct = narrow.is_copy() && target.has_runs(narrow.to, cols);
                let spare = Plane::packed(results.as_mut_ptr().cast(), narrow.from, cols);
                let to = if direct { target } else { spare };
                // SAFETY: the caller's promise. Chunks are disjoint, and blocks and carries fit.
                unsafe {
                    let from = stage.runs(source, cols, rows);
                    let carries = carries.as_mut_ptr().cast();
                    let block = Block { from, to, cols, rows, carries, is_first: first == 0 };
                    if along {
                        (scanner.along)(block)
                    } else {
                        (scanner.across)(block)
                    }
                    if !direct {
                        stage::transfer(&narrow, to, target, cols, rows);
                    }
                }
            }
        }
    });
}

/// Part of some lanes, with contiguous rows.
#[derive(Clone, Copy)]
struct Block {
    from: Plane,
    to: Plane,
    cols: usize,
    rows: usize,
    /// The total so far of each lane, not yet written if `is_first`.
    carries: *mut u8,
    is_first: bool,
}

#[derive(Clone, Copy)]
struct Scanner {
    /// For a block whose rows are lanes.
    along: unsafe fn(Block),
    /// For a block whose columns are lanes.
    across: unsafe fn(Block),
    carry_size: usize,
}

impl Scanner {
    fn new(op: ReduceOp, dtype: DType) -> Option<Self> {
        match (op, dtype) {
            (ReduceOp::Sum, DType::Bool) => Some(Self::of::<Either>()),
            (ReduceOp::Sum, DType::Float32) => Some(Self::of::<WideSum>()),
            (ReduceOp::Sum, DType::Complex64) => Some(Self::of::<WideComplexSum>()),
            (ReduceOp::Sum, _) => with_arithmetic!(dtype, T => Self::of::<Sum<T>>()),
            (ReduceOp::Prod, DType::Bool) => Some(Self::of::<Product<u8>>()),
            (ReduceOp::Prod, _) => with_arithmetic!(dtype, T => Self::of::<Product<T>>()),
            _ => None,
        }
    }

    fn of<R: Running>() -> Self {
        Self { along: along::<R>, across: across::<R>, carry_size: size_of::<R::Carry>() }
    }
}

trait Running {
    type Element: Copy;
    type Carry: Copy;

    fn widen(element: Self::Element) -> Self::Carry;

    fn narrow(carry: Self::Carry) -> Self::Element;

    fn join(earlier: Self::Carry, later: Self::Carry) -> Self::Carry;
}

macro_rules! running {
    (
        $name:ident $(<$T:ident>)?: $element:ty => $carry:ty,
        |$x:ident| $widen:expr, $narrow:expr, $join:path
    ) => {
        struct $name$(<$T>(PhantomData<$T>))?;

        impl$(<$T: Arithmetic>)? Running for $name$(<$T>)? {
            type Element = $element;
            type Carry = $carry;

            #[inline(always)]
            fn widen($x: $element) -> $carry {
                $widen
            }

            #[inline(always)]
            fn narrow($x: $carry) -> $element {
                $narrow
            }

            #[inline(always)]
            fn join(earlier: $carry, later: $carry) -> $carry {
                $join(earlier, later)
            }
        }
    };
}
running!(Sum<T>: T => T, |x| x, x, T::plus);
running!(Product<T>: T => T, |x| x, x, T::times);
running!(Either: u8 => u8, |x| x, x, u8::max);
running!(WideSum: f32 => f64, |x| x.into(), x as f32, f64::plus);
running!(
    WideComplexSum: Complex32 => Complex64,
    |x| Complex::new(x.re.into(), x.im.into()), Complex::new(x.re as f32, x.im as f32),
    Complex64::plus
);

/// # Safety
/// The block must be readable in `from` and writable in `to`, with a carry for each row.
unsafe fn along<R: Running>(block: Block) {
    for lane in 0..block.rows {
        let (from, to) = (block.from.at::<R::Element>(lane, 0), block.to.at::<R::Element>(lane, 0));
        // SAFETY: the caller's promise.
        unsafe {
            let carry = block.carries.cast::<R::Carry>().add(lane);
            let first = R::widen(*from);
            let mut total = if block.is_first { first } else { R::join(*carry, first) };
            to.write(R::narrow(total));
            for step in 1..block.cols {
                total = R::join(total, R::widen(*from.add(step)));
                to.add(step).write(R::narrow(total));
            }
            carry.write(total);
        }
    }
}

/// # Safety
/// The block must be readable in `from` and writable in `to`, with a carry for each column.
unsafe fn across<R: Running>(block: Block) {
    vectorized(
        #[inline(always)]
        move |_| {
            let carries = block.carries.cast::<R::Carry>();
            for step in 0..block.rows {
                let (from, to) =
                    (block.from.at::<R::Element>(step, 0), block.to.at::<R::Element>(step, 0));
                let starts = block.is_first && step == 0;
                for lane in 0..block.cols {
                    // SAFETY: the caller's promise.
                    unsafe {
                        let next = R::widen(*from.add(lane));
                        let total = if starts { next } else { R::join(*carries.add(lane), next) };
                        carries.add(lane).write(total);
                        to.add(lane).write(R::narrow(total));
                    }
                }
            }
        },
    );
}
