//! Keeping the steps of a backward pass within the range of a float.

use std::f64::consts::LN_2;

use candle_core::DType as Native;

use crate::{
    device::power::{clamp, power_of_two},
    value::Value,
};

/// Where `x` is zero, subnormal or infinite.
pub(super) fn is_extreme(x: &Value) -> Value {
    let least = if x.dtype() == Native::F64 { f64::MIN_POSITIVE } else { f32::MIN_POSITIVE.into() };
    let magnitude = x.abs();
    magnitude.lt(least).or(magnitude.eq(f64::INFINITY))
}

/// The binary logarithm of each magnitude, or 0 where that is not finite.
pub(super) fn exponents(x: &Value) -> Value {
    let logarithm = x.abs().log() / LN_2;
    logarithm.except(logarithm.abs().lt(f64::INFINITY).not(), 0.0)
}

/// `x` times two to a whole `exponent` of any size.
pub(super) fn scaled(x: &Value, exponent: &Value) -> Value {
    // This takes the least float past the greatest, and a third of it is well within range.
    let exponent = clamp(exponent, if x.dtype() == Native::F64 { 2200.0 } else { 300.0 });
    let third = (&exponent / 3.0).round();
    let factor = power_of_two(&third);
    x * &factor * &factor * power_of_two(&(exponent - third * 2.0))
}
