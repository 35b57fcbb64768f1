//! The functions that candle lacks, from those that it has, in single or double precision. Every
//! branch is computed, and each element keeps the one that neither cancels nor overflows for it.

use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use crate::value::Value;

/// Below this, an odd function whose slope at 0 is 1 rounds to its argument.
const TINY: f64 = 1e-17;
/// Above this, adding 1 to a square changes nothing.
const HUGE: f64 = 1e9;
/// Above this, `exp(-x)` vanishes beside `exp(x)`.
const ONE_SIDED: f64 = 40.0;

/// Extends such an odd function from its values at `|x|`.
fn odd(x: &Value, at_magnitude: impl FnOnce(&Value) -> Value) -> Value {
    let magnitude = x.abs();
    let y = at_magnitude(&magnitude);
    y.except(x.lt(0.0), y.neg()).except(magnitude.lt(TINY), x)
}

pub(super) fn expm1(x: &Value) -> Value {
    let (power, magnitude) = (x.exp(), x.abs());
    let near_zero = (x * 0.5).tanh() * (&power + 1.0);
    (power - 1.0).except(magnitude.lt(0.5), near_zero).except(magnitude.lt(TINY), x)
}

pub(super) fn log1p(x: &Value) -> Value {
    let sum = x + 1.0;
    let (plain, lost) = (sum.log(), x - (&sum - 1.0));
    plain.except(x.abs().lt(1.0), &plain + lost / &sum).except(sum.eq(1.0), x)
}

/// `exp(x) / 2`, which is finite a little longer than `exp(x)`.
fn half_exp(x: &Value) -> Value {
    let root = (x * 0.5).exp();
    &root * 0.5 * &root
}

pub(super) fn sinh(x: &Value) -> Value {
    odd(x, |x| {
        let grown = expm1(x);
        ((&grown + &grown / (&grown + 1.0)) * 0.5).except(x.gt(ONE_SIDED), half_exp(x))
    })
}

pub(super) fn cosh(x: &Value) -> Value {
    let x = x.abs();
    let power = x.exp();
    ((&power + power.recip()) * 0.5).except(x.gt(ONE_SIDED), half_exp(&x))
}

pub(super) fn asinh(x: &Value) -> Value {
    odd(x, |x| {
        let square = x.sqr();
        log1p(&(x + &square / ((&square + 1.0).sqrt() + 1.0))).except(x.gt(HUGE), x.log() + LN_2)
    })
}

pub(super) fn acosh(x: &Value) -> Value {
    let excess = x - 1.0;
    let y = log1p(&(&excess + (&excess * (x + 1.0)).sqrt()));
    y.except(x.gt(HUGE), x.log() + LN_2).except(x.lt(1.0), f64::NAN)
}

pub(super) fn atanh(x: &Value) -> Value {
    odd(x, |x| (log1p(&((x + x) / (1.0 - x))) * 0.5).except(x.gt(1.0), f64::NAN))
}

/// `sqrt(1 - x²)`.
pub(super) fn cathetus(x: &Value) -> Value {
    ((1.0 - x) * (1.0 + x)).sqrt()
}

/// The smaller of two magnitudes over the larger, that larger one, and where it is the first.
fn ratio(a: &Value, b: &Value) -> (Value, Value, Value) {
    let is_first = a.gt(b);
    let (smaller, larger) = (a.except(&is_first, b), b.except(&is_first, a));
    let ratio = (smaller / &larger).except(a.eq(b), larger.ne(0.0).to(a.dtype()));
    (ratio, larger, is_first)
}

pub(super) fn atan2(y: &Value, x: &Value) -> Value {
    let (slope, _, is_steep) = ratio(&y.abs(), &x.abs());
    // The guess is within 0.005. Each step adds the tangent of the error, which cubes the error.
    let mut angle = &slope / (slope.sqr() * 0.28 + 1.0);
    for _ in 0..2 {
        let (sin, cos) = (angle.sin(), angle.cos());
        angle = angle + (&slope * &cos - &sin) / (&slope * &sin + &cos);
    }
    let angle = angle.except(is_steep, FRAC_PI_2 - &angle);
    let angle = angle.except(x.is_negative(), PI - &angle);
    angle.except(y.is_negative(), angle.neg())
}

pub(super) fn hypot(a: &Value, b: &Value) -> Value {
    let (a, b) = (a.abs(), b.abs());
    let (ratio, larger, _) = ratio(&a, &b);
    let is_infinite = a.eq(f64::INFINITY).or(b.eq(f64::INFINITY));
    (larger * (ratio.sqr() + 1.0).sqrt()).except(is_infinite, f64::INFINITY)
}

pub(super) fn logaddexp(a: &Value, b: &Value) -> Value {
    let gap = (a - b).abs().except(a.eq(b), 0.0);
    a.except(b.gt(a), b) + log1p(&gap.neg().exp())
}
