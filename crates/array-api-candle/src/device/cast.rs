//! Conversions between real dtypes: integers wrap, and floats round once and saturate.

use array_api_core::{DType, Kind};
use candle_core::DType as Native;

use super::power::leading_bits;
use crate::{translation::carrier, value::Value};

const TWO_TO_63: f64 = (1u64 << 63) as f64;

pub(crate) fn convert(x: &Value, from: DType, to: DType) -> Value {
    match (from.is(Kind::FLOATING), to.is(Kind::FLOATING)) {
        _ if from == to => x.clone(),
        _ if to == DType::Bool => x.ne(0),
        (false, false) => wrap(&x.to(Native::I64), to),
        (true, false) => saturate(&widen(x), to),
        (true, true) => round(x, carrier(to)),
        (false, true) if from == DType::UInt64 => {
            // Half of it fits an `i64`, and rounds alike if a dropped bit leaves it odd.
            let is_large = x.lt(0);
            let low = x.except(&is_large, x + i64::MIN);
            let half = &low / 2;
            let sticky = is_odd(&low).and(is_odd(&half).not()).to(Native::I64);
            let float = from_integer(&x.except(&is_large, half + sticky + (1 << 62)), carrier(to));
            float.except(is_large, &float + &float)
        }
        (false, true) => from_integer(x, carrier(to)),
    }
}

/// Halves are computed in single precision.
pub(crate) fn widen(x: &Value) -> Value {
    if is_half(x.dtype()) { x.to(Native::F32) } else { x.clone() }
}

fn is_half(dtype: Native) -> bool {
    matches!(dtype, Native::F16 | Native::BF16)
}

fn is_odd(x: &Value) -> Value {
    x.ne(x / 2 * 2)
}

/// The low bits of an `i64`, as a device keeps `dtype`.
pub(super) fn wrap(x: &Value, dtype: DType) -> Value {
    let low = |x: &Value| match dtype.bits() {
        8 => x.to(Native::U8).to(Native::I64),
        16 => (x * (1 << 16)).to(Native::U32).to(Native::I64) / (1 << 16),
        _ => x.to(Native::U32).to(Native::I64),
    };
    match dtype {
        DType::Bool => x.ne(0),
        DType::UInt16 => low(x),
        DType::Int8 | DType::Int16 | DType::Int32 => {
            let bias = 1i64 << (dtype.bits() - 1);
            low(&(x + bias)) - bias
        }
        _ => x.to(carrier(dtype)),
    }
}

/// A GPU's own cast is undefined for NaN and out of range.
fn saturate(x: &Value, dtype: DType) -> Value {
    let (bits, is_signed) = (dtype.bits() as i32, dtype.is(Kind::SIGNED_INTEGER));
    let end = 2f64.powi(bits - i32::from(is_signed));
    let (least, greatest) = match is_signed {
        true => (i64::MIN >> (64 - bits), i64::MAX >> (64 - bits)),
        false => (0, (u64::MAX >> (64 - bits)) as i64),
    };
    let (below, above) = (x.le(least), x.ge(end));
    let inside = x.except(below.or(&above).or(x.is_nan()), 0.0);
    let whole = if dtype == DType::UInt64 {
        inside.except(inside.ge(TWO_TO_63), &inside - 2.0 * TWO_TO_63).to(Native::I64)
    } else {
        inside.to(Native::I64)
    };
    whole.except(below, least).except(above, greatest).to(carrier(dtype))
}

/// Converts between floats.
pub(crate) fn round(x: &Value, to: Native) -> Value {
    if x.dtype() != Native::F64 || !is_half(to) {
        return x.to(to);
    }
    let near = x.to(Native::F32).to(Native::F64);
    off_the_tie(&near, &x.gt(&near), &x.lt(&near)).to(to)
}

fn from_integer(x: &Value, to: Native) -> Value {
    if to != Native::BF16 {
        // An integer that a `float32` must round is beyond `float16` anyway.
        return x.to(if to == Native::F64 { to } else { Native::F32 }).to(to);
    }
    let (x, near) = (x.to(Native::I64), x.to(Native::F32));
    let back = near.except(near.ge(TWO_TO_63), 0.0).to(Native::I64);
    off_the_tie(&near, &x.gt(&back), &x.lt(&back)).to(to)
}

/// Moves `near`, a `float32` rounding of some value, towards that value if it has so few bits that
/// it may be a tie between two halves. A second rounding then gives what a single one would.
fn off_the_tie(near: &Value, is_above: &Value, is_below: &Value) -> Value {
    let is_short = leading_bits(near, 12).eq(near);
    let nudge = near.abs() * 2f64.powi(-20) + 2f64.powi(-149);
    let moved = near
        .except(is_short.and(is_above), near + &nudge)
        .except(is_short.and(is_below), near - &nudge);
    moved.to(Native::F32)
}
