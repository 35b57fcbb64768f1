//! Element-wise functions of integers and `bool`, computed in `i64` and wrapped to their width.

use array_api_core::{BinaryOp, DType, Kind, UnaryOp};
use candle_core::DType as Native;

use super::{cast::wrap, real::compare};
use crate::value::Value;

/// A value that orders as `x` does. `uint64` is kept in `i64`, so its top bit is turned over, which
/// a second call undoes.
pub(super) fn ordered(x: &Value, dtype: DType) -> Value {
    if dtype == DType::UInt64 { x + i64::MIN } else { x.clone() }
}

pub(super) fn unary(op: UnaryOp, x: &Value, dtype: DType) -> Option<Value> {
    use UnaryOp::*;
    let is_signed = dtype.is(Kind::SIGNED_INTEGER);
    let wide = || x.to(Native::I64);
    Some(match op {
        Ceil | Conj | Floor | Positive | Real | Round | Trunc => x.clone(),
        Imag => x.scalar(0.0),
        IsFinite => x.eq(x),
        IsInf | IsNan => x.is_nan(),
        BitwiseInvert | LogicalNot if dtype == DType::Bool => x.not(),
        BitwiseInvert => wrap(&(-1.0 - wide()), dtype),
        Negative => wrap(&(0.0 - wide()), dtype),
        Square => wrap(&(wide() * wide()), dtype),
        Abs if is_signed => wrap(&x.except(x.lt(0), 0.0 - x), dtype),
        Abs => x.clone(),
        Sign if is_signed => x.except(x.gt(0), 1).except(x.lt(0), -1),
        Sign => x.except(x.ne(0), 1),
        SignBit if is_signed => x.lt(0),
        _ => return None,
    })
}

pub(super) fn binary(op: BinaryOp, a: &Value, b: &Value, dtype: DType) -> Option<Value> {
    use BinaryOp::*;
    let less = |a, b| ordered(a, dtype).lt(ordered(b, dtype));
    Some(match op {
        _ if op.is_comparison() => compare(op, &ordered(a, dtype), &ordered(b, dtype))?,
        Maximum => a.except(less(a, b), b),
        Minimum => a.except(less(b, a), b),
        BitwiseAnd | LogicalAnd if dtype == DType::Bool => a.and(b),
        BitwiseOr | LogicalOr if dtype == DType::Bool => a.or(b),
        BitwiseXor | LogicalXor if dtype == DType::Bool => a.ne(b),
        _ => wrap(&arithmetic(op, &a.to(Native::I64), &b.to(Native::I64), dtype)?, dtype),
    })
}

fn arithmetic(op: BinaryOp, a: &Value, b: &Value, dtype: DType) -> Option<Value> {
    use BinaryOp::*;
    Some(match op {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Pow => power(a, b.constant().filter(|exponent| (0.0..1e6).contains(exponent))? as u32),
        BitwiseLeftShift => (a * power_of_two(b)).except(b.lt(0).or(b.ge(64)), 0),
        // A GPU divides only as signed.
        _ if dtype == DType::UInt64 => return None,
        FloorDivide => divide(a, b).0,
        Remainder => divide(a, b).1,
        BitwiseRightShift => {
            let emptied = b.lt(0).or(b.ge(63));
            let shifted = divide(a, &power_of_two(&b.except(&emptied, 0))).0;
            shifted.except(emptied, 0.0 - a.lt(0).to(Native::I64))
        }
        _ => return None,
    })
}

/// The floored quotient and its remainder, both 0 for a divisor of 0.
fn divide(a: &Value, b: &Value) -> (Value, Value) {
    let (is_zero, negates) = (b.eq(0), b.eq(-1));
    let b = b.except(is_zero.or(&negates), 1);
    let quotient = a / &b;
    let rest = a - &quotient * &b;
    let is_short = rest.ne(0).and(rest.lt(0).ne(b.lt(0)));
    let quotient =
        quotient.except(&is_short, &quotient - 1).except(negates, 0.0 - a).except(is_zero, 0);
    (quotient, rest.except(is_short, &rest + b))
}

fn power(base: &Value, exponent: u32) -> Value {
    (0..u32::BITS - exponent.leading_zeros()).rev().fold(base.scalar(1.0), |power, bit| {
        if exponent >> bit & 1 == 1 { &power * &power * base } else { &power * &power }
    })
}

/// For exponents in `0..64`.
fn power_of_two(exponent: &Value) -> Value {
    let (mut rest, mut power) = (exponent.clone(), exponent.scalar(1.0));
    for bits in [32i64, 16, 8, 4, 2, 1] {
        let fits = rest.ge(bits);
        power = power.except(&fits, &power * (1 << bits));
        rest = rest.except(fits, &rest - bits);
    }
    power
}
