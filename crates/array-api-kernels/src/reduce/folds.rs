//! The typed loops of reductions.

use std::{marker::PhantomData, mem::MaybeUninit, slice};

use array_api_core::{DType, Kind, ReduceOp};
use num_traits::{AsPrimitive, Float};

use crate::{
    arithmetic::{Arithmetic, with_arithmetic},
    copy::Plane,
    ranking::{Ranked, with_ranked},
    simd::vectorized,
};

/// A block of `outputs` × `steps` elements, neither 0, with contiguous rows.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub(super) rows: Plane,
    pub(super) outputs: usize,
    pub(super) steps: usize,
    /// The position of the block along the folded axis.
    pub(super) first_step: usize,
    /// For squared deviations, the mean of each output.
    pub(super) centers: *const u8,
}

impl Leaf {
    /// One row, for one output.
    pub(super) fn single(start: *const u8, steps: usize) -> Self {
        let rows = Plane::line(start, 0);
        Self { rows, outputs: 1, steps, first_step: 0, centers: std::ptr::null() }
    }

    /// # Safety
    /// The row must be in the block, and be `len` elements of `T`.
    #[inline(always)]
    unsafe fn row<'a, T>(&self, row: usize, len: usize) -> &'a [T] {
        // SAFETY: the caller's promise.
        unsafe { slice::from_raw_parts(self.rows.at(row, 0), len) }
    }
}

/// The loops of one reduction in one dtype. An accumulator starts with the result that it stands
/// for. Callers pass readable leaves, and aligned room for an accumulator for each output.
pub(super) struct Folder {
    /// Folds a leaf that has a row for each output.
    pub(super) along: unsafe fn(&Leaf, totals: *mut u8),
    /// Folds a leaf that has a row for each step.
    pub(super) across: unsafe fn(&Leaf, totals: *mut u8),
    /// Joins the accumulators of later elements to those of earlier ones.
    pub(super) join: unsafe fn(earlier: *mut u8, later: *const u8, count: usize),
    /// The bytes of an accumulator.
    pub(super) size: usize,
}

impl Folder {
    #[inline]
    pub(super) fn new(op: ReduceOp, dtype: DType) -> Option<&'static Self> {
        use ReduceOp::*;
        match (op, dtype) {
            (Any | Sum, DType::Bool) => Some(Self::of::<Extreme<u8, true>>()),
            (All | Prod, DType::Bool) => Some(Self::of::<Extreme<u8, false>>()),
            (CountNonzero, DType::Bool) => Some(Self::of::<Count>()),
            (Mean, _) if !dtype.is(Kind::FLOATING) => None,
            (Mean | Sum, _) => with_arithmetic!(dtype, T => Self::of::<Total<T>>()),
            (Prod, _) => with_arithmetic!(dtype, T => Self::of::<Product<T>>()),
            (Max, _) => with_ranked!(dtype, T => Self::of::<Extreme<T, true>>()),
            (Min, _) => with_ranked!(dtype, T => Self::of::<Extreme<T, false>>()),
            (ArgMax, _) => with_ranked!(dtype, T => Self::locating::<T, true>()),
            (ArgMin, _) => with_ranked!(dtype, T => Self::locating::<T, false>()),
            _ => None,
        }
    }

    pub(super) fn squared_deviations(dtype: DType) -> Option<&'static Self> {
        match dtype {
            DType::Float32 => Some(Self::of::<Deviations<f32>>()),
            DType::Float64 => Some(Self::of::<Deviations<f64>>()),
            _ => None,
        }
    }

    fn of<F: Fold>() -> &'static Self {
        &const {
            let size = size_of::<F::Total>();
            Self { along: along::<F>, across: across::<F>, join: join::<F>, size }
        }
    }

    fn locating<T: Ranked + Arithmetic, const MAX: bool>() -> &'static Self {
        &const {
            Self {
                along: locate_along::<T, MAX>,
                across: locate_across::<T, MAX>,
                join: join_located::<T, MAX>,
                size: size_of::<Located<T>>(),
            }
        }
    }
}

trait Fold {
    type Element: Copy;
    type Total: Copy;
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
struct Extreme<T, const MAX: bool>(PhantomData<T>);
struct Deviations<T>(PhantomData<T>);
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
    [T: Float] Deviations<T>: T => T, lanes: true, centered: true,
    |x, center| (x - center) * (x - center), |a, b| a + b
);
fold!([] Count: u8 => u64, lanes: false, |x, _| x.into(), |a, b| a.wrapping_add(b));

/// Fixed, so that every instruction set gives the same bits.
const LANES: usize = 16;

/// Folds a run that is not empty.
#[inline(always)]
fn fold_run<F: Fold>(run: &[F::Element], center: F::Element) -> F::Total {
    let (vectors, tail) = run.as_chunks::<LANES>();
    let (mut total, rest) = match vectors {
        [first, vectors @ ..] if F::LANES => (fold_vectors::<F>(first, vectors, center), tail),
        _ => (F::lift(run[0], center), &run[1..]),
    };
    for &element in rest {
        total = F::join(total, F::lift(element, center));
    }
    total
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

#[repr(align(64))]
struct Aligned<T>(T);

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

/// # Safety
/// As [`Folder`] says.
unsafe fn along<F: Fold>(&leaf: &Leaf, totals: *mut u8) {
    vectorized(
        #[inline(always)]
        move |_| {
            for output in 0..leaf.outputs {
                // SAFETY: each output has a row, an accumulator and, if it needs one, a center.
                unsafe {
                    let run = leaf.row::<F::Element>(output, leaf.steps);
                    let centers = leaf.centers.cast::<F::Element>();
                    let center = if F::CENTERED { *centers.add(output) } else { run[0] };
                    totals.cast::<F::Total>().add(output).write(fold_run::<F>(run, center));
                }
            }
        },
    );
}

/// # Safety
/// As [`Folder`] says.
unsafe fn across<F: Fold>(&leaf: &Leaf, totals: *mut u8) {
    vectorized(
        #[inline(always)]
        // SAFETY: each step has a row, and each output an accumulator, which the first loop
        // initializes, and, if it needs one, a center.
        move |_| unsafe {
            let len = leaf.outputs;
            let row = |step: usize| leaf.row::<F::Element>(step, len);
            let first = row(0);
            let centers =
                if F::CENTERED { slice::from_raw_parts(leaf.centers.cast(), len) } else { first };
            let totals = totals.cast::<F::Total>();
            for index in 0..len {
                totals.add(index).write(F::lift(first[index], centers[index]));
            }
            let totals = slice::from_raw_parts_mut(totals, len);
            let mut step = 1;
            while step + 4 <= leaf.steps {
                let (a, b, c, d) = (row(step), row(step + 1), row(step + 2), row(step + 3));
                for index in 0..len {
                    let four = [a[index], b[index], c[index], d[index]];
                    totals[index] = F::join(totals[index], fold_four::<F>(four, centers[index]));
                }
                step += 4;
            }
            for single in (step..leaf.steps).map(row) {
                for index in 0..len {
                    totals[index] = F::join(totals[index], F::lift(single[index], centers[index]));
                }
            }
        },
    );
}

/// # Safety
/// Both must be `count` accumulators, apart from each other.
unsafe fn join<F: Fold>(earlier: *mut u8, later: *const u8, count: usize) {
    // SAFETY: the caller's promise.
    let (earlier, later) = unsafe { accumulators::<F::Total>(earlier, later, count) };
    for (earlier, &later) in earlier.iter_mut().zip(later) {
        *earlier = F::join(*earlier, later);
    }
}

/// # Safety
/// As [`join`].
#[inline(always)]
unsafe fn accumulators<'a, T>(a: *mut u8, b: *const u8, count: usize) -> (&'a mut [T], &'a [T]) {
    // SAFETY: the caller's promise.
    unsafe { (slice::from_raw_parts_mut(a.cast(), count), slice::from_raw_parts(b.cast(), count)) }
}

/// The accumulator of `argmax` and `argmin`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Located<T> {
    position: i64,
    value: T,
}

/// # Safety
/// As [`Folder`] says.
unsafe fn locate_along<T: Ranked + Arithmetic, const MAX: bool>(&leaf: &Leaf, totals: *mut u8) {
    vectorized(
        #[inline(always)]
        move |_| {
            for output in 0..leaf.outputs {
                // SAFETY: each output has a row.
                let run = unsafe { leaf.row::<T>(output, leaf.steps) };
                let value = fold_run::<Extreme<T, MAX>>(run, run[0]);
                let mut start = 0;
                for group in run.as_chunks::<64>().0 {
                    let mut all_beaten = true;
                    for &element in group {
                        all_beaten &= value.beats::<MAX>(element);
                    }
                    if !all_beaten {
                        break;
                    }
                    start += group.len();
                }
                let mut first = u32::MAX;
                for (index, &element) in (0..).zip(&run[start..run.len().min(start + 64)]) {
                    first = first.min(if value.beats::<MAX>(element) { u32::MAX } else { index });
                }
                let position = (leaf.first_step + start) as i64 + i64::from(first);
                // SAFETY: each output has an accumulator.
                unsafe {
                    totals.cast::<Located<T>>().add(output).write(Located { position, value })
                };
            }
        },
    );
}

/// # Safety
/// As [`Folder`] says.
unsafe fn locate_across<T: Ranked, const MAX: bool>(&leaf: &Leaf, totals: *mut u8) {
    const BAND: usize = 512;
    vectorized(
        #[inline(always)]
        move |_| {
            let mut values = [MaybeUninit::<T>::uninit(); BAND];
            for start in (0..leaf.outputs).step_by(BAND) {
                let len = BAND.min(leaf.outputs - start);
                // SAFETY: each step has a row.
                let row = |step| unsafe { &leaf.row::<T>(step, leaf.outputs)[start..][..len] };
                let values = values[..len].write_copy_of_slice(row(0));
                let steps = &mut [0u32; BAND][..len];
                for step in 1..leaf.steps {
                    let row = row(step);
                    for index in 0..len {
                        let better = row[index].beats::<MAX>(values[index]);
                        steps[index] = steps[index].max(u32::from(better) * step as u32);
                        values[index] = if better { row[index] } else { values[index] };
                    }
                }
                for index in 0..len {
                    let position = leaf.first_step as i64 + i64::from(steps[index]);
                    let located = Located { position, value: values[index] };
                    // SAFETY: each output has an accumulator.
                    unsafe { totals.cast::<Located<T>>().add(start + index).write(located) };
                }
            }
        },
    );
}

/// # Safety
/// As [`join`].
unsafe fn join_located<T: Ranked, const MAX: bool>(
    earlier: *mut u8,
    later: *const u8,
    count: usize,
) {
    // SAFETY: the caller's promise.
    let (earlier, later) = unsafe { accumulators::<Located<T>>(earlier, later, count) };
    for (earlier, later) in earlier.iter_mut().zip(later) {
        let better = later.value.beats::<MAX>(earlier.value);
        *earlier = *std::hint::select_unpredictable(better, later, &*earlier);
    }
}

/// Divides in double precision, which holds any count, and then takes square roots if `root`.
///
/// # Safety
/// `totals` must be `count` elements of `dtype`, which is floating and not a half type.
pub(super) unsafe fn divide(dtype: DType, totals: *mut u8, count: usize, divisor: f64, root: bool) {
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
    let parts = if dtype.is(Kind::COMPLEX_FLOATING) { 2 * count } else { count };
    // SAFETY: the caller's promise, and a complex number is two real ones.
    unsafe {
        match dtype.to_real() {
            DType::Float32 => {
                all::<f32>(slice::from_raw_parts_mut(totals.cast(), parts), divisor, root)
            }
            _ => all::<f64>(slice::from_raw_parts_mut(totals.cast(), parts), divisor, root),
        }
    }
}
