//! Element-wise functions of real floats.
//!
//! No kernel shows the bits of a float, so `signbit` and `copysign`, which must see the sign of a
//! NaN, and `nextafter` are left to the host. So are `remainder` and `floor_divide`, whose exact
//! results take as many steps as the quotient has bits.

use array_api_core::{BinaryOp, UnaryOp};

use super::{cast::widen, power::pow, transcendental as math};
use crate::value::Value;

pub(crate) fn unary(op: UnaryOp, x: &Value) -> Option<Value> {
    use UnaryOp::*;
    Some(match op {
        Conj | Positive | Real => x.clone(),
        Imag => x.scalar(0.0),
        Abs => x.abs(),
        Negative => x.neg(),
        Square => x.sqr(),
        IsNan => x.is_nan(),
        IsInf => x.abs().eq(f64::INFINITY),
        IsFinite => x.abs().lt(f64::INFINITY),
        Sign => sign(x),
        _ => widened_unary(op, &widen(x))?.to(x.dtype()),
    })
}

fn widened_unary(op: UnaryOp, x: &Value) -> Option<Value> {
    use UnaryOp::*;
    Some(match op {
        Ceil => x.ceil(),
        Floor => x.floor(),
        Trunc => x.floor().except(x.lt(0.0), x.ceil()),
        Round => {
            let away = x.round();
            away.except((&away - x).abs().eq(0.5), (x * 0.5).round() * 2.0)
        }
        Reciprocal => x.recip(),
        Sqrt => x.sqrt(),
        Exp => x.exp(),
        Expm1 => math::expm1(x),
        Log => x.log(),
        Log1p => math::log1p(x),
        Log2 => x.log() / std::f64::consts::LN_2,
        Log10 => x.log() / std::f64::consts::LN_10,
        Sin => x.sin(),
        Cos => x.cos(),
        Tan => x.sin() / x.cos(),
        Asin => math::atan2(x, &math::cathetus(x)),
        Acos => math::atan2(&math::cathetus(x), x),
        Atan => math::atan2(x, &x.scalar(1.0)),
        Sinh => math::sinh(x),
        Cosh => math::cosh(x),
        Tanh => x.tanh(),
        Asinh => math::asinh(x),
        Acosh => math::acosh(x),
        Atanh => math::atanh(x),
        _ => return None,
    })
}

pub(crate) fn binary(op: BinaryOp, a: &Value, b: &Value) -> Option<Value> {
    use BinaryOp::*;
    let widened =
        |function: fn(&Value, &Value) -> Value| function(&widen(a), &widen(b)).to(a.dtype());
    Some(match op {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Maximum => a.except(b.gt(a).or(b.is_nan()), b),
        Minimum => a.except(b.lt(a).or(b.is_nan()), b),
        Atan2 => widened(math::atan2),
        Hypot => widened(math::hypot),
        LogAddExp => widened(math::logaddexp),
        Pow => widened(pow),
        _ => return compare(op, a, b),
    })
}

pub(super) fn compare(op: BinaryOp, a: &Value, b: &Value) -> Option<Value> {
    Some(match op {
        BinaryOp::Equal => a.eq(b),
        BinaryOp::NotEqual => a.ne(b),
        BinaryOp::Less => a.lt(b),
        BinaryOp::LessEqual => a.le(b),
        BinaryOp::Greater => a.gt(b),
        BinaryOp::GreaterEqual => a.ge(b),
        _ => return None,
    })
}

pub(crate) fn sign(x: &Value) -> Value {
    x.abs().except(x.gt(0.0), 1.0).except(x.lt(0.0), -1.0)
}
