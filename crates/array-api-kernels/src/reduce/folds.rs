//! The typed loops of reductions.

use std::{marker::PhantomData, mem::MaybeUninit};

use array_api_core::{DType, Kind, ReduceOp, UnaryOp};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use num_traits::{AsPrimitive, Float};

use super::{
    locate::locating,
    search::{deciding, finding},
};
use crate::engine::{
    arithmetic::{Arithmetic, with_arithmetic, with_float},
    memory::{
        Block,
        fill::{recast, write_each},
    },
    ranking::{Ranked, with_ranked},
    simd::{Aligned, vectorized},
};

/// Some steps of the fold of some outputs.
#[derive(Clone, Copy)]
pub(super) struct Leaf<'a> {
    /// It is not empty, and its rows are contiguous.
    pub(super) rows: Block<'a>,
    /// The position of the leaf along the folded axis.
    pub(super) first_step: usize,
    /// For squared deviations, the mean of each output.
    pub(super) centers: &'a [u8],
}

/// Writes an accumulator for each output to the start of `slot`, and returns them.
type LeafLoop = for<'s> fn(&Leaf<'_>, slot: &'s mut [MaybeUninit<u8>]) -> &'s mut [u8];

/// The loops of one reduction in one dtype. An accumulator starts with the result that it stands for.
pub(super) struct Folder {
    /// Folds a leaf that has a row for each output.
    pub(super) along: LeafLoop,
    /// Folds a leaf that has a row for each step.
    pub(super) across: LeafLoop,
    /// Joins the accumulators of later elements to those of earlier ones.
    pub(super) join: fn(earlier: &mut [u8], later: &[u8]),
    /// Whether no later element can change these accumulators.
    pub(super) is_final: Option<fn(&[u8]) -> bool>,
    /// The bytes of an accumulator.
    pub(super) size: usize,
}

impl Folder {
    #[inline]
    pub(super) fn new(op: ReduceOp, dtype: DType) -> Option<&'static Self> {
        use ReduceOp::*;
        match (op, dtype) {
            (Any | Max | Sum, DType::Bool) => Some(deciding::<true>()),
            (All | Min | Prod, DType::Bool) => Some(deciding::<false>()),
            (ArgMax, DType::Bool) => Some(finding::<true>()),
            (ArgMin, DType::Bool) => Some(finding::<false>()),
            (CountNonzero, DType::Bool) => Some(Self::of::<Count>()),
            (Mean, _) if !dtype.is(Kind::FLOATING) => None,
            (Mean | Sum, _) => with_arithmetic!(dtype, T => Self::of::<Total<T>>()),
            (Prod, _) => with_arithmetic!(dtype, T => Self::of::<Product<T>>()),
            (Max, _) => with_ranked!(dtype, T => Self::of::<Extreme<T, true>>()),
            (Min, _) => with_ranked!(dtype, T => Self::of::<Extreme<T, false>>()),
            (ArgMax, _) => with_ranked!(dtype, T => locating::<T, true>()),
            (ArgMin, _) => with_ranked!(dtype, T => locating::<T, false>()),
            _ => None,
        }
    }

    pub(super) fn squared_deviations(dtype: DType) -> Option<&'static Self> {
        with_float!(dtype, T => Some(Self::of::<Deviations<T>>()))
    }

    /// The sum of `op` of each element, where that is one fold.
    pub(super) fn sum_of(op: UnaryOp, dtype: DType) -> Option<&'static Self> {
        match op {
            UnaryOp::Abs => with_float!(dtype, T => Some(Self::of::<Magnitudes<T>>())),
            UnaryOp::Square => with_float!(dtype, T => Some(Self::of::<Squares<T>>())),
            _ => None,
        }
    }

    fn of<F: Fold>() -> &'static Self {
        &const { Self::of_fold::<F>() }
    }

    pub(super) const fn of_fold<F: Fold>() -> Self {
        let size = size_of::<F::Total>();
        Self { along: along::<F>, across: across::<F>, join: join::<F>, is_final: None, size }
    }
}

pub(super) trait Fold {
    type Element: Pod;
    type Total: Pod;
    /// Whether to spell out vector lanes, which the compiler may not do where order matters.
    const LANES: bool;
    const CENTERED: bool = false;

    /// The fold of one element. `center` means nothing unless `CENTERED`.
    fn lift(element: Self::Element, center: Self::Element) -> Self::Total;

    fn join(earlier: Self::Total, later: Self::Total) -> Self::Total;
}

macro_rules! fold {
    (
        [$($generics:tt)*] $name:ty: $element:ty => $total:ty, lanes: $lanes:expr,
        $(centered: $centered:literal,)?
        |$x:pat_param, $center:pat_param| $lift:expr, |$a:ident, $b:ident| $join:expr
    ) => {
        impl<$($generics)*> Fold for $name {
            type Element = $element;
            type Total = $total;
            const LANES: bool = $lanes;
            $(const CENTERED: bool = $centered;)?

            #[inline(always)]
            fn lift($x: $element, $center: $element) -> $total {
                $lift
            }

            #[inline(always)]
            fn join($a: $total, $b: $total) -> $total {
                $join
            }
        }
    };
}

struct Total<T>(PhantomData<T>);
struct Product<T>(PhantomData<T>);
pub(super) struct Extreme<T, const MAX: bool>(PhantomData<T>);
struct Deviations<T>(PhantomData<T>);
struct Magnitudes<T>(PhantomData<T>);
struct Squares<T>(PhantomData<T>);
struct Count;

/// Complex numbers gain nothing from lanes, except in a sum.
const fn is_real_float<T: Arithmetic>() -> bool {
    !T::EXACT && size_of::<T>() == align_of::<T>()
}

fold!([T: Arithmetic] Total<T>: T => T, lanes: !T::EXACT, |x, _| x, |a, b| a.plus(b));
fold!([T: Arithmetic] Product<T>: T => T, lanes: is_real_float::<T>(), |x, _| x, |a, b| a.times(b));
fold!(
    [T: Ranked + Arithmetic, const MAX: bool] Extreme<T, MAX>: T => T, lanes: is_real_float::<T>(),
    |x, _| x, |a, b| a.extreme::<MAX>(b)
);
fold!(
    [T: Float + Pod] Deviations<T>: T => T, lanes: true, centered: true,
    |x, center| (x - center) * (x - center), |a, b| a + b
);
fold!([T: Float + Pod] Magnitudes<T>: T => T, lanes: true, |x, _| x.abs(), |a, b| a + b);
fold!([T: Float + Pod] Squares<T>: T => T, lanes: true, |x, _| x * x, |a, b| a + b);
fold!([] Count: u8 => u64, lanes: false, |x, _| x.into(), |a, b| a.wrapping_add(b));

/// Fixed, so that every instruction set gives the same bits.
const LANES: usize = 16;

/// Folds a run that is not empty.
#[inline(always)]
pub(super) fn fold_run<F: Fold>(run: &[F::Element], center: F::Element) -> F::Total {
    let is_complex = size_of::<F::Element>() > align_of::<F::Element>();
    let (vectors, tail) = run.as_chunks::<LANES>();
    let (mut total, rest) = match vectors {
        [first, vectors @ ..] if F::LANES => (fold_vectors::<F>(first, vectors, center), tail),
        _ if !F::LANES && is_complex && run.len() >= 8 => fold_neighbours::<F>(run, center),
        _ => (F::lift(run[0], center), &run[1..]),
    };
    for &element in rest {
        total = F::join(total, F::lift(element, center));
    }
    total
}

/// Folds eight elements or more, but for a few last ones, which it returns. Joining neighbours in
/// trees lets slow steps overlap, and keeps the order of the elements.
#[inline(always)]
fn fold_neighbours<F: Fold>(run: &[F::Element], center: F::Element) -> (F::Total, &[F::Element]) {
    let (blocks, rest) = run.as_chunks::<128>();
    let (groups, rest) = rest.as_chunks::<8>();
    let mut total = None;
    for block in blocks {
        let mut slots = [[MaybeUninit::uninit(); 64]; 2];
        let [first, second] = &mut slots;
        let pairs = write_each(
            first,
            #[inline(always)]
            |at| F::join(F::lift(block[2 * at], center), F::lift(block[2 * at + 1], center)),
        );
        let eights = join_pairs::<F>(join_pairs::<F>(pairs, second), first);
        for &[a, b, c, d] in eights.as_chunks().0 {
            total = Some(join_onto::<F>(total, F::join(F::join(a, b), F::join(c, d))));
        }
    }
    for &[a, b, c, d, e, f, g, h] in groups {
        let low = fold_four::<F>([a, b, c, d], center);
        total = Some(join_onto::<F>(total, F::join(low, fold_four::<F>([e, f, g, h], center))));
    }
    (total.expect("there is a block or a group"), rest)
}

#[inline(always)]
fn join_pairs<'s, F: Fold>(
    totals: &[F::Total],
    slots: &'s mut [MaybeUninit<F::Total>],
) -> &'s [F::Total] {
    write_each(
        &mut slots[..totals.len() / 2],
        #[inline(always)]
        |at| F::join(totals[2 * at], totals[2 * at + 1]),
    )
}

#[inline(always)]
fn join_onto<F: Fold>(earlier: Option<F::Total>, later: F::Total) -> F::Total {
    if let Some(earlier) = earlier { F::join(earlier, later) } else { later }
}

#[inline(always)]
fn fold_vectors<F: Fold>(
    first: &[F::Element; LANES],
    vectors: &[[F::Element; LANES]],
    center: F::Element,
) -> F::Total {
    let mut lanes = [F::lift(first[0], center); LANES];
    for lane in 0..LANES {
        lanes[lane] = F::lift(first[lane], center);
    }
    let (groups, singles) = vectors.as_chunks::<8>();
    for single in singles {
        for lane in 0..LANES {
            lanes[lane] = F::join(lanes[lane], F::lift(single[lane], center));
        }
    }
    if groups.is_empty() {
        return fold_lanes::<F>(&lanes);
    }
    for [a, b, c, d, e, f, g, h] in groups {
        for lane in 0..LANES {
            let low = fold_four::<F>([a[lane], b[lane], c[lane], d[lane]], center);
            let high = fold_four::<F>([e[lane], f[lane], g[lane], h[lane]], center);
            lanes[lane] = F::join(lanes[lane], F::join(low, high));
        }
    }
    // Left in sight, the last steps lead the compiler to narrow the vectors of the loop above.
    fold_lanes::<F>(&std::hint::black_box(Aligned(lanes)).0)
}

#[inline(always)]
fn fold_lanes<F: Fold>(lanes: &[F::Total; LANES]) -> F::Total {
    let mut quarter = [lanes[0]; 4];
    for lane in 0..4 {
        let low = F::join(lanes[lane], lanes[lane + 8]);
        quarter[lane] = F::join(low, F::join(lanes[lane + 4], lanes[lane + 12]));
    }
    F::join(F::join(quarter[0], quarter[2]), F::join(quarter[1], quarter[3]))
}

#[inline(always)]
fn fold_four<F: Fold>([a, b, c, d]: [F::Element; 4], center: F::Element) -> F::Total {
    F::join(
        F::join(F::lift(a, center), F::lift(b, center)),
        F::join(F::lift(c, center), F::lift(d, center)),
    )
}

fn along<'s, F: Fold>(&leaf: &Leaf<'_>, slot: &'s mut [MaybeUninit<u8>]) -> &'s mut [u8] {
    cast_slice_mut(vectorized(
        #[inline(always)]
        move |_| {
            let runs = leaf.rows.runs::<F::Element>(false);
            let centers: &[F::Element] = if F::CENTERED { cast_slice(leaf.centers) } else { &[] };
            write_each(
                &mut recast(slot)[..leaf.rows.rows],
                #[inline(always)]
                |output| {
                    let run = runs.get(output);
                    fold_run::<F>(run, if F::CENTERED { centers[output] } else { run[0] })
                },
            )
        },
    ))
}

fn across<'s, F: Fold>(&leaf: &Leaf<'_>, slot: &'s mut [MaybeUninit<u8>]) -> &'s mut [u8] {
    cast_slice_mut(vectorized(
        #[inline(always)]
        move |_| {
            let (runs, len, steps) = (leaf.rows.runs(false), leaf.rows.cols, leaf.rows.rows);
            let row = |step: usize| -> &[F::Element] { &runs.get(step)[..len] };
            let first = row(0);
            let centers = if F::CENTERED { &cast_slice(leaf.centers)[..len] } else { first };
            let totals = write_each(
                &mut recast(slot)[..len],
                #[inline(always)]
                |index| F::lift(first[index], centers[index]),
            );
            let mut step = 1;
            while step + 4 <= steps {
                let (a, b, c, d) = (row(step), row(step + 1), row(step + 2), row(step + 3));
                for index in 0..len {
                    let four = [a[index], b[index], c[index], d[index]];
                    totals[index] = F::join(totals[index], fold_four::<F>(four, centers[index]));
                }
                step += 4;
            }
            for single in (step..steps).map(row) {
                for index in 0..len {
                    totals[index] = F::join(totals[index], F::lift(single[index], centers[index]));
                }
            }
            totals
        },
    ))
}

fn join<F: Fold>(earlier: &mut [u8], later: &[u8]) {
    for (earlier, &later) in cast_slice_mut(earlier).iter_mut().zip(cast_slice(later)) {
        *earlier = F::join(*earlier, later);
    }
}

/// Divides in double precision, which holds any count, and then takes square roots if `root`.
/// `dtype` is floating and not a half type.
pub(super) fn divide(dtype: DType, totals: &mut [u8], divisor: f64, root: bool) {
    fn all<T: AsPrimitive<f64>>(totals: &mut [T], divisor: f64, root: bool)
    where
        f64: AsPrimitive<T>,
    {
        vectorized(
            #[inline(always)]
            move |_| {
                for total in totals {
                    let quotient = total.as_() / divisor;
                    *total = if root { quotient.sqrt() } else { quotient }.as_();
                }
            },
        );
    }
    match dtype.to_real() {
        DType::Float32 => all::<f32>(cast_slice_mut(totals), divisor, root),
        _ => all::<f64>(cast_slice_mut(totals), divisor, root),
    }
}
