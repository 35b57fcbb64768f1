//! `pow` in single or double precision.
//!
//! `exp(y * log(x))` multiplies the error of the logarithm by up to 700, so the logarithm is carried
//! in twice the precision: in `f64`, or else as the sum of two floats.

use std::f64::consts::LN_2;

use candle_core::DType as Native;

use crate::value::Value;

pub(super) fn pow(x: &Value, y: &Value) -> Value {
    let base = x.abs();
    let magnitude = match y.constant() {
        Some(2.0) => return x.sqr(),
        Some(exponent) => base.powf(exponent),
        None if x.dtype() == Native::F32 && x.place().has_doubles() => {
            (base.to(Native::F64).log() * y.to(Native::F64)).exp().to(Native::F32)
        }
        None => by_pairs(&base, y),
    };
    let is_whole = y.floor().eq(y);
    let is_odd = is_whole.and((y * 0.5).floor().ne(y * 0.5));
    let has_no_root = x.lt(0.0).and(base.lt(f64::INFINITY)).and(is_whole.not());
    let is_one = y.eq(0.0).or(x.eq(1.0)).or(base.eq(1.0).and(y.abs().eq(f64::INFINITY)));
    magnitude
        .except(x.is_negative().and(is_odd), magnitude.neg())
        .except(has_no_root, f64::NAN)
        .except(is_one, 1.0)
}

fn precision(x: &Value) -> i32 {
    (if x.dtype() == Native::F64 { f64::MANTISSA_DIGITS } else { f32::MANTISSA_DIGITS }) as i32
}

/// `x` rounded to its leading `bits`, by Veltkamp's splitting.
pub(super) fn leading_bits(x: &Value, bits: i32) -> Value {
    let scaled = x * (2f64.powi(precision(x) - bits) + 1.0);
    &scaled - (&scaled - x)
}

pub(crate) fn clamp(x: &Value, bound: f64) -> Value {
    x.except(x.gt(bound), bound).except(x.lt(-bound), -bound)
}

/// Two to a whole `exponent` that is well within range, exactly.
pub(crate) fn power_of_two(exponent: &Value) -> Value {
    leading_bits(&(exponent * LN_2).exp(), 8)
}

/// `x` times two to the whole `exponent`, in two steps that cannot overflow by themselves.
fn scale(x: &Value, exponent: &Value) -> Value {
    let half = (exponent * 0.5).floor();
    x * power_of_two(&half) * power_of_two(&(exponent - &half))
}

/// `base`, which is not negative, to the power `y`.
fn by_pairs(base: &Value, y: &Value) -> Value {
    let is_double = base.dtype() == Native::F64;
    let rough = base.log() * y;
    // Anything else overflows, underflows or is NaN, however roughly it is computed.
    let is_in_range = rough.abs().lt(if is_double { 750.0 } else { 110.0 });
    let exponent = clamp(y, 2f64.powi(precision(y) + 12));
    let logarithm = log(base).times(&Pair::exact(&exponent));
    let twos = (&logarithm.high / LN_2).round();
    let rest = logarithm.plus(&Pair::ln_2(base).times(&Pair::exact(&twos.neg())));
    let power = scale(&rest.high.exp(), &twos);
    // A small power of whole numbers comes out exactly.
    let is_whole = base.floor().eq(base).and(y.floor().eq(y)).and(y.ge(0.0));
    let power = power.except(is_whole.and(power.lt(2f64.powi(precision(y) - 3))), power.round());
    rough.exp().except(is_in_range, power)
}

/// With `x = 2^k m` and `s = (m - 1) / (m + 1)`, it is `k ln 2 + 2 (s + s³/3 + s⁵/5 + ..)`.
fn log(x: &Value) -> Pair {
    let twos = (x.log() / LN_2).round();
    let m = scale(x, &twos.neg());
    let (above, sum) = (&m - 1.0, Pair::sum(&m, &m.scalar(1.0)));
    let high = &above / &sum.high;
    let back = sum.times(&Pair::exact(&high));
    let s = Pair { low: (above - back.high - back.low) / &sum.high, high };
    let square = s.times(&s);
    let terms = if x.dtype() == Native::F64 { 13 } else { 6 };
    let tail = (2..=terms)
        .rev()
        .fold(x.scalar(0.0), |tail, k| (tail + 1.0 / f64::from(2 * k + 1)) * &square.high);
    let third = Pair::constant(x, 1.0 / 3.0, 1.850371707708594e-17);
    let half = s.plus(&s.times(&square).times(&third.plus(&Pair::exact(&tail))));
    Pair::ln_2(x)
        .times(&Pair::exact(&twos))
        .plus(&Pair { high: half.high * 2.0, low: half.low * 2.0 })
}

/// The sum of a float and a far smaller one.
struct Pair {
    high: Value,
    low: Value,
}

impl Pair {
    fn exact(x: &Value) -> Self {
        Self { high: x.clone(), low: x.scalar(0.0) }
    }

    /// `high + low`, in the precision of `like`.
    fn constant(like: &Value, high: f64, low: f64) -> Self {
        let rounded = if like.dtype() == Native::F64 { high } else { f64::from(high as f32) };
        Self { high: like.scalar(rounded), low: like.scalar(high - rounded + low) }
    }

    fn ln_2(like: &Value) -> Self {
        Self::constant(like, LN_2, 2.3190468138462996e-17)
    }

    /// Knuth's exact sum.
    fn sum(a: &Value, b: &Value) -> Self {
        let high = a + b;
        let from_b = &high - a;
        Self { low: (a - (&high - &from_b)) + (b - from_b), high }
    }

    fn plus(&self, other: &Self) -> Self {
        let Self { high, low } = Self::sum(&self.high, &other.high);
        Self::sum(&high, &(low + &self.low + &other.low))
    }

    /// By Dekker's exact product.
    fn times(&self, other: &Self) -> Self {
        let (a, b) = (&self.high, &other.high);
        let [a1, b1] = [a, b].map(|x| leading_bits(x, precision(x) / 2));
        let (a2, b2, high) = (a - &a1, b - &b1, a * b);
        let lost = &a1 * &b1 - &high + &a1 * &b2 + &a2 * &b1 + a2 * b2;
        Self { high, low: lost + a * &other.low + b * &self.low }
    }
}
