//! Running sums and products.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use array_api_core::{Complex, Complex32, Complex64, DType, Dims, ReduceOp, Result, View, error};
use bytemuck::{Pod, cast_slice_mut};

use crate::{
    Output, check_axis,
    engine::{
        arithmetic::{Arithmetic, with_arithmetic},
        axes::{self, Axes, Axis, stride_of},
        cast::Cast,
        memory::{
            Address, Block, BlockMut, Fresh, Plane, Target,
            fill::{write_each, zeroed},
            new_array,
        },
        parallel::{for_ranges, threads_for},
        simd::vectorized,
        stage::{self, Scratch, Stage, working_dtype},
        tiling::Tiling,
    },
    same_apart_from,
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
    let write = &mut |output: Fresh<'_>| {
        let target = output.into_target();
        if initial {
            write_identities(op, axis, &target);
        }
        if x.shape()[axis] > 0 {
            scan(scanner, x, axis, target);
        }
        Ok(())
    };
    // SAFETY: each lane gets its identity if it has one, and then a result for each element of `x`.
    unsafe { new_array(dtype, axes::layout_like(x.layout(), &shape)?, write) }
}

/// Sets the first element of each lane.
fn write_identities(op: ReduceOp, axis: usize, target: &Target<'_>) {
    let identity = [op == ReduceOp::Prod];
    let (shape, cast) = (target.layout().shape(), Cast::new(DType::Bool, target.dtype()));
    let others = (0..shape.len()).filter(|&other| other != axis);
    let lanes = others.map(|other| Axis { len: shape[other], strides: [target.stride(other), 0] });
    // SAFETY: the nest names the one identity, and the elements of the target whose index on `axis`
    // is 0. Nothing else is using the target yet.
    unsafe { stage::convert(&cast, Address::of_slice(&identity), target.start(), lanes.collect()) };
}

/// Writes the running results of `x` to the ends of the target's lanes, which may be one longer.
fn scan(scanner: Scanner, x: View<'_>, axis: usize, target: Target<'_>) {
    let (dtype, shape) = (target.dtype(), target.layout().shape());
    assert!(same_apart_from(axis, shape, x.shape()) && shape[axis] >= x.shape()[axis]);
    let both =
        |axis| Axis { len: x.shape()[axis], strides: [target.stride(axis), stride_of(&x, axis)] };
    let mut lanes: Axes<2> = (0..shape.len()).filter(|&other| other != axis).map(both).collect();
    axes::simplify(&mut lanes);
    let steps = both(axis);
    let working = working_dtype(dtype);
    let (widen, narrow) = (Cast::through(x.dtype(), dtype, working), Cast::new(working, dtype));
    let place = axes::first_or_longest(&lanes, 64usize.div_ceil(steps.len));
    let lane = axes::axis_or_unit(&lanes, place);
    let along = lane.len == 1 || (steps.len > 1 && steps.strides[0] < lane.strides[0]);
    let work = stage::streaming_work(x.layout().size(), 2 * widen.widest());
    let capacity = stage::capacity(widen.widest());
    let most_lanes = stage::capacity(scanner.carry_size).min(capacity).min(lane.len);
    // Lanes are independent, so these cuts may follow the number of threads.
    let (width, depth) = if along {
        let depth = steps.len.min(capacity);
        (most_lanes.min(capacity / depth), depth)
    } else {
        let pieces = threads_for(work).div_ceil(axes::volume(&lanes) / lane.len);
        let width = most_lanes.min(lane.len.div_ceil(pieces).next_multiple_of(64));
        (width, capacity / width)
    };
    let chunks = Tiling::new(lanes, [(place, width), (None, 1)]);
    let skipped = steps.strides[0] * (shape[axis] - steps.len) as isize;
    let operands =
        [(target.start().offset(skipped), narrow.to), (Address::of_view(&x), widen.from)];

    for_ranges(chunks.count(), work, &|numbers| {
        let [inputs, results, carries] = &mut [Scratch::UNINIT; 3];
        let mut stage = Stage::new(&widen, inputs);
        let carries = zeroed(&mut carries.slots()[..width * scanner.carry_size]);
        for chunk in numbers.map(|number| chunks.tile(number)) {
            for first in (0..steps.len).step_by(depth) {
                let plane = |operand: usize| {
                    let lanes =
                        chunks.plane(&chunk, operand, operands[operand].0, operands[operand].1);
                    let whole = Plane { rows: steps.len, down: steps.strides[operand], ..lanes };
                    let part = whole.part(first..steps.len.min(first + depth), 0..chunk.cols);
                    if along { part.transposed() } else { part }
                };
                // SAFETY: these are the same steps of the same lanes of `x` and of the target. Chunks
                // are disjoint, and `narrow` ends in the target's dtype.
                let (from, to) = unsafe { (Block::new(plane(1)), BlockMut::new(plane(0))) };
                let (from, run) =
                    (stage.runs(from), if along { scanner.along } else { scanner.across });
                if narrow.is_copy() && to.has_runs() {
                    run(from, to, carries, first == 0);
                } else {
                    let spare = results.block(&to, narrow.from);
                    stage::transfer(&narrow, run(from, spare, carries, first == 0), to);
                }
            }
        }
    });
}

/// Scans part of some lanes, in blocks with contiguous rows. `carries` holds the total so far of each
/// lane, which means nothing in the first part.
type BlockScan =
    for<'t> fn(from: Block<'_>, to: BlockMut<'t>, carries: &mut [u8], is_first: bool) -> Block<'t>;

#[derive(Clone, Copy)]
struct Scanner {
    /// For blocks whose rows are lanes.
    along: BlockScan,
    /// For blocks whose columns are lanes.
    across: BlockScan,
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
    type Element: Pod;
    type Carry: Pod;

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

fn along<'t, R: Running>(
    from: Block<'_>,
    to: BlockMut<'t>,
    carries: &mut [u8],
    is_first: bool,
) -> Block<'t> {
    let (lanes, carries) = (from.runs::<R::Element>(false), cast_slice_mut::<_, R::Carry>(carries));
    to.fill_runs(
        false,
        #[inline(always)]
        |lane, output| {
            let (input, mut total) = (&lanes.get(lane)[..output.len()], carries[lane]);
            let results = write_each(
                output,
                #[inline(always)]
                |step| {
                    let next = R::widen(input[step]);
                    total = if step > 0 || !is_first { R::join(total, next) } else { next };
                    R::narrow(total)
                },
            );
            carries[lane] = total;
            results
        },
    )
}

fn across<'t, R: Running>(
    from: Block<'_>,
    to: BlockMut<'t>,
    carries: &mut [u8],
    is_first: bool,
) -> Block<'t> {
    let (steps, carries) = (from.runs::<R::Element>(false), cast_slice_mut::<_, R::Carry>(carries));
    vectorized(
        #[inline(always)]
        move |_| {
            to.fill_runs(
                false,
                #[inline(always)]
                |step, output| {
                    let (len, starts) = (output.len(), is_first && step == 0);
                    let (input, carries) = (&steps.get(step)[..len], &mut carries[..len]);
                    write_each(
                        output,
                        #[inline(always)]
                        |lane| {
                            let next = R::widen(input[lane]);
                            carries[lane] =
                                if starts { next } else { R::join(carries[lane], next) };
                            R::narrow(carries[lane])
                        },
                    )
                },
            )
        },
    )
}
