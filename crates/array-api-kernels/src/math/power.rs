//! `pow` and `logaddexp`, whose logarithms and exponentials need more than working precision.
//!
//! `f64` gets it from pairs of numbers, and `f32` from `f64` with short polynomials.

use std::{
    f64::consts::{LN_2, LOG2_E, SQRT_2},
    mem::MaybeUninit,
};

use super::{
    coefficients::Coefficients,
    common_powers,
    exponential::Reduced,
    logarithm::{decompose, is_positive_normal},
    real::{Fma, Pair, Real, add_to, exact_sum, ordered_sum, pair_sum, select},
    repeated,
    two_pass::{self, Attempt, BLOCK},
};
use crate::engine::memory::fill::Slots as _;
use crate::engine::{
    memory::fill::{in_pieces, write_each},
    simd::vectorized,
};

/// `y ln x`, for a positive normal `x` and a moderate `y`.
#[inline(always)]
fn log_of_power<T: Real>(fma: Fma, x: T, y: T) -> Pair<f64> {
    let (n, f) = decompose(x);
    let (n, f, y) = (n.widen(), f.widen(), y.widen());
    if size_of::<T>() == 4 {
        return (y * short_log(fma, n, f), 0.0);
    }
    let log = precise_log(fma, n, (f, -0.0));
    let (product, error) = fma.exact_product(log.0, y);
    (product, fma.mul_add(log.1, y, error))
}

#[inline(always)]
fn power_from_log<T: Real>(fma: Fma, log: Pair<f64>) -> T {
    if size_of::<T>() == 4 {
        return T::of(short_exp(fma, log.0));
    }
    let (reduced, (head, error)) = reduce_pair(fma, log);
    let tail = fma.mul_add(reduced.n, -f64::LN_2[1], error);
    let r = head + tail;
    // Rounding only once at the end makes a power exact whenever it can be.
    let (sum, error) = add_to(1.0, (head, tail));
    T::of(reduced.scale(sum + fma.mul_add(r * r, fma.polynomial(r, f64::EXP), error)))
}

/// Whether `y` can be rounded with `ROUNDER`.
#[inline(always)]
fn is_moderate<T: Real>(y: T) -> bool {
    y.abs() < T::of(0.25) / T::epsilon()
}

#[inline(always)]
fn pow<T: Real>(fma: Fma, x: T, y: T) -> Attempt<T> {
    let (held, zero) = (y + T::ROUNDER, x == T::zero());
    let whole = held - T::ROUNDER == y;
    let size = select(zero, T::zero(), power_from_log(fma, log_of_power(fma, x.abs(), y)));
    let result = select(whole & held.holds_odd(), size.times_sign_of(x), size);
    let base_fits = is_positive_normal(select(whole, x.abs(), x)) | (zero & (y > T::zero()));
    (result, !(base_fits & is_moderate(y)))
}

/// An element with one of the [common exponents](common_powers) gets that formula, whatever its
/// neighbours have.
pub(super) fn pow_slices<'o, T: Real>(
    x: &[T],
    y: &[T],
    output: &'o mut [MaybeUninit<T>],
) -> &'o [T] {
    let common = repeated(y).map(common_powers::find);
    if let Some(Some(powers)) = common {
        return powers(x, output);
    }
    in_pieces(output, BLOCK, |block, output| {
        let (x, y) = (&x[block.clone()], &y[block]);
        match common.or_else(|| repeated(y).map(common_powers::find)) {
            Some(Some(powers)) => powers(x, output),
            Some(None) => any_powers(x, y, output),
            None => {
                let results = any_powers(x, y, output);
                if !all(x, y, |_, y| !common_powers::may_be_common(y)) {
                    redo_common_powers(x, y, results);
                }
                results
            }
        }
    })
}

/// Blocks that need only one case of [`pow`] skip the others, and get the same bits.
fn any_powers<'o, T: Real>(x: &[T], y: &[T], output: &'o mut [MaybeUninit<T>]) -> &'o mut [T] {
    if all(x, y, |x, y| is_positive_normal(x) & is_moderate(y)) {
        return positive_powers(x, y, output);
    }
    two_pass::map(
        (x, y),
        output,
        #[inline(always)]
        |fma, x, y| pow(fma, x, y),
        |x, y| T::of(libm::pow(x.widen(), y.widen())),
    )
}

/// Replaces the results of a block where the exponent is a common one.
#[inline(never)]
fn redo_common_powers<T: Real>(x: &[T], y: &[T], results: &mut [T]) {
    let mut slots = [MaybeUninit::uninit(); BLOCK];
    for (exponent, powers) in common_powers::table::<T>() {
        if all(x, y, |_, y| y != exponent) {
            continue;
        }
        let (powers, results) = (powers(x, &mut slots[..x.len()]), &mut *results);
        vectorized(
            #[inline(always)]
            move |_| {
                for ((result, &power), &y) in results.iter_mut().zip(powers).zip(y) {
                    *result = select(y == exponent, power, *result);
                }
            },
        );
    }
}

/// Two short loops over a block overlap more of their work than one long one does.
fn positive_powers<'o, T: Real>(x: &[T], y: &[T], output: &'o mut [MaybeUninit<T>]) -> &'o mut [T] {
    vectorized(
        #[inline(always)]
        move |fused| {
            let len = output.len();
            let [mut heads, mut tails] = [[MaybeUninit::uninit(); BLOCK]; 2];
            let (x, y, heads, tails) = (&x[..len], &y[..len], &mut heads[..len], &mut tails[..len]);
            for index in 0..len {
                let (head, tail) = log_of_power(Fma(fused), x[index], y[index]);
                (heads[index], tails[index]) = (MaybeUninit::new(head), MaybeUninit::new(tail));
            }
            #[allow(unsafe_code)]
            // SAFETY: the loop above has written them all.
            let (heads, tails) = unsafe { (heads.assume_written(), tails.assume_written()) };
            write_each(
                output,
                #[inline(always)]
                |index| power_from_log(Fma(fused), (heads[index], tails[index])),
            )
        },
    )
}

#[inline(always)]
fn all<T: Real>(x: &[T], y: &[T], holds: impl Fn(T, T) -> bool) -> bool {
    holds(x[0], y[0])
        && vectorized(
            #[inline(always)]
            move |_| {
                let mut failed = 0;
                for (&x, &y) in x.iter().zip(y) {
                    failed |= u32::from(!holds(x, y));
                }
                failed == 0
            },
        )
}

#[inline(always)]
pub(super) fn log_add_exp<T: Real>(fma: Fma, x: T, y: T) -> Attempt<T> {
    let (high, low) = (select(x > y, x, y).widen(), select(x > y, y, x).widen());
    let single = size_of::<T>() == 4;
    let ratio = if single {
        (short_exp(fma, low - high), 0.0)
    } else {
        precise_exp(fma, exact_sum(low, -high))
    };
    let halved = ratio.0 > SQRT_2 - 1.0;
    let below_one = add_to(-0.5, (0.5 * ratio.0, 0.5 * ratio.1));
    let f = (select(halved, below_one.0, ratio.0), select(halved, below_one.1, ratio.1));
    let n = select(halved, 1.0, 0.0);
    let gain = if single { (short_log(fma, n, f.0), -0.0) } else { precise_log(fma, n, f) };
    let result = T::of(high + gain.0 + gain.1);
    // The extra bits pay for this much cancellation. A NaN fails the test too.
    let inside = result.abs() * T::of(if single { 64.0 } else { 128.0 }) >= T::of(gain.0);
    (result, !inside)
}

/// `n ln 2 + ln(1 + f)` to 36 bits, for `n` and `f` as [`decompose`] gives them.
#[inline(always)]
fn short_log(fma: Fma, n: f64, f: f64) -> f64 {
    let s = f / (2.0 + f);
    let square = s * s;
    let factor = fma.mul_add(square, fma.polynomial(square, f32::LOG_REST), 2.0 / 3.0);
    fma.mul_add(s, fma.mul_add(square, factor, 2.0), n * LN_2)
}

/// `exp(x)` to 31 bits, within the range of `f32`.
#[inline(always)]
fn short_exp(fma: Fma, x: f64) -> f64 {
    let x = x.clamped(-200.0, 200.0);
    let held = fma.mul_add(x, LOG2_E, f64::ROUNDER);
    let (r, scale) = (fma.mul_add(held - f64::ROUNDER, -LN_2, x), held.power_of_two());
    fma.mul_add(fma.mul_add(r, fma.polynomial(r, f32::EXPM1), 1.0), r * scale, scale)
}

/// As [`short_log`], to 64 bits.
#[inline(always)]
fn precise_log(fma: Fma, n: f64, f: Pair<f64>) -> Pair<f64> {
    let s = fma.pair_quotient(f, add_to(2.0, f));
    let square = fma.pair_product(s, s);
    let higher = square.0 * fma.polynomial(square.0, f64::LOG_REST);
    let factor = add_to(f64::TWO_THIRDS[0], (higher, f64::TWO_THIRDS[1]));
    let odd_terms = fma.pair_product(fma.pair_product(s, square), factor);
    let fraction = pair_sum((s.0 + s.0, s.1 + s.1), odd_terms);
    let (head, tail) = pair_sum((n * f64::LN_2[0], n * f64::LN_2[1]), fraction);
    ordered_sum(head, tail)
}

/// `x` reduced, and the pair that is left of it. Where the exponential is 0 or infinite anyway,
/// `x` is clamped, and its error, which may be huge or NaN, is dropped.
#[inline(always)]
fn reduce_pair(fma: Fma, (x, error): Pair<f64>) -> (Reduced<f64>, Pair<f64>) {
    let clamped = x.clamped(f64::EXP_FLOOR, -f64::EXP_FLOOR);
    let reduced = Reduced::new(fma, clamped);
    let rest = (reduced.head, select(clamped == x, error, 0.0));
    (reduced, rest)
}

/// `exp(x)` to 62 bits.
#[inline(always)]
fn precise_exp(fma: Fma, x: Pair<f64>) -> Pair<f64> {
    let (reduced, (head, error)) = reduce_pair(fma, x);
    let (r, lost) = exact_sum(head, fma.mul_add(reduced.n, -f64::LN_2[1], error));
    let (sixth, sixth_error) = (f64::TWO_THIRDS[0] / 4.0, f64::TWO_THIRDS[1] / 4.0);
    let mut sum = add_to(sixth, (r * fma.polynomial(r, f64::EXP_REST), sixth_error));
    for coefficient in [0.5, 1.0, 1.0] {
        sum = add_to(coefficient, fma.pair_product(sum, (r, lost)));
    }
    (reduced.scale(sum.0), reduced.scale(sum.1))
}

/// For arguments that are not finite, or whose exponentials add up to nearly 1.
pub(super) fn careful_log_add_exp<T: Real>(x: f64, y: f64) -> f64 {
    if x.is_nan() || y.is_nan() {
        return f64::NAN;
    }
    let (high, low) = (x.max(y), x.min(y));
    if high.is_infinite() {
        return high;
    }
    if size_of::<T>() == 4 {
        let gain = libm::log1p(libm::exp(low - high));
        if (high + gain).abs() >= 1e-7 * gain {
            return high + gain;
        }
    }
    let (high_scale, high) = doubly_precise_exp(high);
    let (low_scale, low) = doubly_precise_exp(low);
    let high = add_to(high_scale - 1.0, (high_scale * high.0, high_scale * high.1));
    let low = add_to(1.0, low);
    let (sum, error) = exact_sum(high.0, low_scale * low.0);
    libm::log1p(sum + (error + (high.1 + low_scale * low.1)))
}

/// A power of two and a pair `e` with `exp(x) = power * (1 + e)`, to twice the precision.
fn doubly_precise_exp(x: f64) -> (f64, Pair<f64>) {
    const DOUBLINGS: i32 = 6;
    const TERMS: u32 = 12;
    let fma = Fma(false);
    let tidy = |(head, tail)| exact_sum(head, tail);
    let reduced = Reduced::new(fma, x.max(f64::EXP_FLOOR));
    let (product, error) = fma.exact_product(-reduced.n, f64::LN_2[1]);
    let (head, lost) = exact_sum(reduced.head, product);
    let r = tidy((head, lost + (error - reduced.n * f64::LN_2_REST[0])));
    // A tiny argument needs no shrinking, and might underflow.
    let doublings = if r.0.abs() < 1e-3 { 0 } else { DOUBLINGS };
    let r = (libm::scalbn(r.0, -doublings), libm::scalbn(r.1, -doublings));
    // Taylor's series times `TERMS!` has whole coefficients.
    let (mut sum, mut coefficient) = ((1.0, 0.0), 1.0);
    for term in (2..=TERMS).rev() {
        coefficient *= f64::from(term);
        sum = add_to(coefficient, fma.pair_product(sum, r));
    }
    let mut excess = tidy(fma.pair_product(fma.pair_quotient(sum, (coefficient, 0.0)), r));
    for _ in 0..doublings {
        excess = tidy(pair_sum((2.0 * excess.0, 2.0 * excess.1), fma.pair_product(excess, excess)));
    }
    (reduced.scale(1.0), excess)
}
