//! The slopes of element-wise functions.

use std::f64::consts::{LN_2, LN_10};

use array_api_core::{BinaryOp, Op, Result, UnaryOp, error};

use super::{Rule, Step, chain, evaluate};
use crate::{device::real::sign, native::dtype_of, value::Value};

pub(super) fn identity() -> Rule {
    Box::new(|step, _| Ok(step.grad.clone()))
}

pub(super) fn rule(op: &Op<'_>) -> Option<Rule> {
    Some(match *op {
        Op::Pack | Op::Cast { .. } => identity(),
        Op::Binary { op: BinaryOp::Add, .. } => identity(),
        Op::Binary { op: BinaryOp::Subtract, .. } => {
            Box::new(|step, input| Ok(if input == 0 { step.grad.clone() } else { step.grad.neg() }))
        }
        Op::Unary { op, .. } => Box::new(move |step, _| {
            Ok(chain(&step.grad, &unary_slope(op, &step.float(0)?, &step.result)?))
        }),
        Op::Binary { op, .. } => Box::new(move |step, input| {
            let (a, b) = (step.float(0)?, step.float(1)?);
            Ok(chain(&step.grad, &binary_slope(op, [&a, &b], &step.result, input)?))
        }),
        Op::Select { .. } => Box::new(|step, input| {
            let mask = &step.inputs[0].distinct;
            Ok(step.grad.except(if input == 1 { mask.not() } else { mask.clone() }, 0.0))
        }),
        Op::Clip { .. } => Box::new(|step, input| {
            let (x, low, high) = (step.float(0)?, step.float(1)?, step.float(2)?);
            let is_low = x.lt(&low);
            let is_high = x.except(&is_low, low).gt(high);
            let is_unused = match input {
                0 => is_low.or(is_high),
                1 => is_low.not().or(is_high),
                _ => is_high.not(),
            };
            Ok(step.grad.except(is_unused, 0.0))
        }),
        _ => return None,
    })
}

impl Step {
    /// The distinct elements of an input, which may be an integer, as floats.
    fn float(&self, input: usize) -> Result<Value> {
        Ok(self.inputs[input].cast(dtype_of(self.grad.dtype())?))
    }
}

fn unary(op: UnaryOp, x: &Value) -> Result<Value> {
    evaluate(Op::Unary { op, dtype: dtype_of(x.dtype())? }, &[x]).map(|[y]| y)
}

fn binary(op: BinaryOp, operands: [&Value; 2], shape: &[usize]) -> Result<Value> {
    let op = Op::Binary { op, dtype: dtype_of(operands[0].dtype())? };
    evaluate(op, &operands.map(|x| x.broadcast(shape)).each_ref()).map(|[y]| y)
}

/// The derivative at `x`, where the function's value is `y`.
fn unary_slope(op: UnaryOp, x: &Value, y: &Value) -> Result<Value> {
    use UnaryOp::*;
    let complement = || (1.0 - x) * (1.0 + x);
    Ok(match op {
        Conj | Positive | Real => x.scalar(1.0),
        Ceil | Floor | Imag | Round | Sign | Trunc => x.scalar(0.0),
        Negative => x.scalar(-1.0),
        Abs => sign(x),
        Square => x * 2.0,
        Sqrt => 0.5 / y.abs(),
        Reciprocal => y.sqr().neg(),
        Exp => y.clone(),
        Expm1 => x.exp(),
        Log => x.recip(),
        Log1p => (x + 1.0).recip(),
        Log2 => x.recip() / LN_2,
        Log10 => x.recip() / LN_10,
        Sin => x.cos(),
        Cos => x.sin().neg(),
        Tan => y.sqr() + 1.0,
        Asin => 1.0 / complement().sqrt(),
        Acos => -1.0 / complement().sqrt(),
        Atan => (x.sqr() + 1.0).recip(),
        Sinh => unary(Cosh, x)?,
        Cosh => unary(Sinh, x)?,
        Tanh => (1.0 - y) * (1.0 + y),
        Asinh => binary(BinaryOp::Hypot, [x, &x.scalar(1.0)], x.shape())?.recip(),
        Acosh => ((x - 1.0).sqrt() * (x + 1.0).sqrt()).recip(),
        Atanh => complement().recip(),
        _ => return Err(no_slope(op.name())),
    })
}

/// The derivative by operand number `input`, where the function's value is `y`.
fn binary_slope(op: BinaryOp, [a, b]: [&Value; 2], y: &Value, input: usize) -> Result<Value> {
    use BinaryOp::*;
    let is_first = input == 0;
    let (own, other) = if is_first { (a, b) } else { (b, a) };
    let ones = |mask: Value| mask.to(y.dtype());
    Ok(match op {
        Multiply => other.clone(),
        Divide if is_first => b.recip(),
        Divide => (y / b).neg(),
        Pow if is_first => {
            let lowered = b.constant().map_or_else(|| b - 1.0, |exponent| b.scalar(exponent - 1.0));
            chain(b, &binary(Pow, [a, &lowered], y.shape())?)
        }
        Pow => chain(y, &a.log()).except(a.eq(0.0).and(b.eq(0.0)), 0.0),
        Maximum | Minimum => ones(own.eq(y).or(own.is_nan())).except(a.eq(b), 0.5),
        Hypot => (own / y).except(y.eq(0.0), 0.0),
        Atan2 => {
            let radius = binary(Hypot, [a, b], y.shape())?;
            let across = if is_first { b.clone() } else { a.neg() };
            (across / &radius / &radius).except(radius.eq(0.0), 0.0)
        }
        LogAddExp => ((other - own).exp() + 1.0).recip().except(a.eq(b), 0.5),
        CopySign if is_first => sign(a) * sign(y),
        NextAfter | Remainder if is_first => y.scalar(1.0),
        Remainder => binary(FloorDivide, [a, b], y.shape())?.neg(),
        CopySign | FloorDivide | NextAfter => y.scalar(0.0),
        _ => return Err(no_slope(op.name())),
    })
}

fn no_slope(name: &str) -> array_api_core::Error {
    error!(Unsupported, "{name} has no derivative")
}
