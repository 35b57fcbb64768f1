//! Logarithms, and the inverse hyperbolic functions made of them.

use std::f64::consts::FRAC_1_SQRT_2;

use num_traits::{WrappingAdd, WrappingSub};

use super::{
    real::{Fma, Pair, Real, add_to, exact_sum, ordered_sum, select},
    two_pass::Attempt,
};

/// `n` and `f` with `x = 2^n (1 + f)` and `1 + f` between `√½` and `√2`, for a normal `x > 0`.
#[inline(always)]
pub(super) fn decompose<T: Real>(x: T) -> (T, T) {
    let (one, low) = (T::one().bits(), T::of(FRAC_1_SQRT_2).bits());
    let biased = x.bits().wrapping_add(&(one - low)) >> T::FRACTION_BITS;
    let fraction = x.bits().wrapping_add(&one).wrapping_sub(&(biased << T::FRACTION_BITS));
    // Only AVX-512 converts 64-bit integers, so the exponent is read through `ROUNDER`.
    let held = |integer| T::with_bits(T::ROUNDER.bits() | integer);
    (held(biased) - held(one >> T::FRACTION_BITS), T::with_bits(fraction) - T::one())
}

#[inline(always)]
pub(super) fn is_positive_normal<T: Real>(x: T) -> bool {
    let lowest = T::min_positive_value().bits();
    x.bits().wrapping_sub(&lowest) < T::infinity().bits() - lowest
}

/// `s = f / (2 + f)`, and the `t` with `ln(1 + f) = f + s t`.
#[inline(always)]
fn series<T: Real>(fma: Fma, f: T) -> (T, T) {
    let s = f / (T::of(2.0) + f);
    (s, fma.mul_add(s * s, fma.polynomial(s * s, T::LOG), -f))
}

#[inline(always)]
pub(super) fn log<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let (n, f) = decompose(x);
    let (s, t) = series(fma, f);
    let rest = f + fma.mul_add(s, t, n * T::LN_2[1]);
    (fma.mul_add(n, T::LN_2[0], rest), !is_positive_normal(x))
}

/// `factor * ln(1 + f)`, as an exact product and a smaller rest.
#[inline(always)]
fn scaled_log<T: Real>(fma: Fma, f: T, [upper, lower]: [T; 2]) -> Pair<T> {
    let ((s, t), head) = (series(fma, f), f.upper_half());
    let tail = fma.mul_add(s, t, f - head);
    (head * upper, fma.mul_add(tail, upper + lower, head * lower))
}

#[inline(always)]
pub(super) fn log2<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let (n, f) = decompose(x);
    let (head, tail) = scaled_log(fma, f, T::LOG2_E);
    (n + (head + tail), !is_positive_normal(x))
}

#[inline(always)]
pub(super) fn log10<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let (n, f) = decompose(x);
    let (head, tail) = scaled_log(fma, f, T::LOG10_E);
    let rest = head + fma.mul_add(n, T::LOG10_2[1], tail);
    (fma.mul_add(n, T::LOG10_2[0], rest), !is_positive_normal(x))
}

/// Arguments of `log1p` stay below the square of this, so that their reciprocals are normal.
const LARGE: f64 = 1e18;

/// `ln(1 + x)`, for `x` above -1.
#[inline(always)]
fn log1p_of_pair<T: Real>(fma: Fma, (x, error): Pair<T>) -> T {
    let sum = T::one() + x;
    let (n, f) = decompose(sum);
    let lost = (x - (sum - T::one()) + error) * (T::ROUNDER - n).power_of_two();
    let (f, lost) = (select(n == T::zero(), x, f), select(n == T::zero(), error, lost));
    let (s, t) = series(fma, f);
    // The slope of the logarithm, `1 / (1 + f)`, is near enough to `1 - 2s`.
    let small = fma.mul_add(n, T::LN_2[1], lost);
    let rest = f + fma.mul_add(s, fma.mul_add(lost, T::of(-2.0), t), small);
    fma.mul_add(n, T::LN_2[0], rest)
}

#[inline(always)]
pub(super) fn log1p<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let result = log1p_of_pair(fma, (x, -T::zero()));
    (result.copysign(x), !((x > -T::one()) & (x < T::of(LARGE * LARGE))))
}

#[inline(always)]
pub(super) fn asinh<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let size = x.abs();
    let square = fma.exact_product(size, size);
    let (sum, error) = exact_sum(T::one(), square.0);
    let root = fma.pair_root((sum, error + square.1));
    let excess = add_to(size, (root.0 - T::one(), root.1));
    (log1p_of_pair(fma, excess).copysign(x), !is_below(size, LARGE))
}

#[inline(always)]
pub(super) fn acosh<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let square = fma.exact_product(x, x);
    let (difference, error) = ordered_sum(square.0, -T::one());
    let root = fma.pair_root(ordered_sum(difference, error + square.1));
    let (excess, error) = ordered_sum(root.0, x - T::one());
    (log1p_of_pair(fma, (excess, error + root.1)), !((x > T::one()) & is_below(x, LARGE)))
}

/// `libm` returns a number for some negative arguments.
pub(super) fn checked_acosh(x: f64) -> f64 {
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

#[inline(always)]
pub(super) fn atanh<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let size = x.abs();
    let ratio = fma.pair_quotient((size + size, -T::zero()), ordered_sum(T::one(), -size));
    ((T::of(0.5) * log1p_of_pair(fma, ratio)).copysign(x), !is_below(size, 1.0))
}

/// False for NaN.
#[inline(always)]
fn is_below<T: Real>(x: T, limit: f64) -> bool {
    x < T::of(limit)
}
