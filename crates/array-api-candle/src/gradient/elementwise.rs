//! The slopes of element-wise functions.

use std::f64::consts::{LN_2, LN_10};

use array_api_core::{BinaryOp, Op, Result, UnaryOp, error};

use super::{Rule, Step, chain, evaluate, scaling::is_extreme};
use crate::{device::real::sign, translation::dtype_of, value::Value};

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
        Op::Unary { op, .. } => Box::new(move |step, _| through_unary(op, step)),
        Op::Binary { op, .. } => Box::new(move |step, input| through_binary(op, step, input)),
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

    /// The result to the full working precision, computed again if need be.
    fn unrounded(&self, again: impl FnOnce() -> Result<Value>) -> Result<Value> {
        if self.is_rounded { again() } else { Ok(self.result.clone()) }
    }
}

fn unary(op: UnaryOp, x: &Value) -> Result<Value> {
    evaluate(Op::Unary { op, dtype: dtype_of(x.dtype())? }, &[x]).map(|[y]| y)
}

fn binary(op: BinaryOp, operands: [&Value; 2], shape: &[usize]) -> Result<Value> {
    let op = Op::Binary { op, dtype: dtype_of(operands[0].dtype())? };
    evaluate(op, &operands.map(|x| x.broadcast(shape)).each_ref()).map(|[y]| y)
}

/// As [`chain`] with the slope `1 / divisor`, which may overflow where the gradient does not.
fn over(grad: &Value, divisor: &Value) -> Value {
    (grad / divisor).except(grad.eq(0.0).or(divisor.abs().eq(f64::INFINITY)), 0.0)
}

/// The gradient for the `divisor` of a `quotient`, in whichever order stays within range.
fn by_divisor(grad: &Value, quotient: &Value, divisor: &Value) -> Value {
    let slope = quotient / divisor;
    chain(grad, &slope).except(is_extreme(&slope), chain(&over(grad, divisor), quotient)).neg()
}

fn through_unary(op: UnaryOp, step: &Step) -> Result<Value> {
    use UnaryOp::*;
    let (x, grad) = (&step.float(0)?, &step.grad);
    let y = || step.unrounded(|| unary(op, x));
    let complement = || (1.0 - x) * (1.0 + x);
    let slope = match op {
        Conj | Positive | Real => x.scalar(1.0),
        Ceil | Floor | Imag | Round | Sign | Trunc => x.scalar(0.0),
        Negative => x.scalar(-1.0),
        Abs => sign(x),
        Square => x * 2.0,
        Sqrt => 0.5 / y()?.abs(),
        Reciprocal => return Ok(by_divisor(grad, &y()?, x)),
        Exp => y()?,
        Expm1 => x.exp(),
        Log => return Ok(over(grad, x)),
        Log1p => (x + 1.0).recip(),
        Log2 => return Ok(over(&(grad / LN_2), x)),
        Log10 => return Ok(over(&(grad / LN_10), x)),
        Sin => x.cos(),
        Cos => x.sin().neg(),
        Tan => y()?.sqr() + 1.0,
        Asin => 1.0 / complement().sqrt(),
        Acos => -1.0 / complement().sqrt(),
        Atan => (x.sqr() + 1.0).recip(),
        Sinh => unary(Cosh, x)?,
        Cosh => unary(Sinh, x)?,
        // `1 - y²` would cancel as `y` nears 1.
        Tanh => {
            let decay = x.abs().neg().exp();
            (&decay * 2.0 / (decay.sqr() + 1.0)).sqr()
        }
        Asinh => binary(BinaryOp::Hypot, [x, &x.scalar(1.0)], x.shape())?.recip(),
        Acosh => ((x - 1.0).sqrt() * (x + 1.0).sqrt()).recip(),
        Atanh => complement().recip(),
        _ => return Err(no_slope(op.name())),
    };
    Ok(chain(grad, &slope))
}

/// The gradient for operand number `input`.
fn through_binary(op: BinaryOp, step: &Step, input: usize) -> Result<Value> {
    use BinaryOp::*;
    let (a, b, Step { result, grad, .. }) = (&step.float(0)?, &step.float(1)?, step);
    let y = || step.unrounded(|| binary(op, [a, b], result.shape()));
    let is_first = input == 0;
    let (own, other) = if is_first { (a, b) } else { (b, a) };
    let slope = match op {
        Multiply => other.clone(),
        Divide if is_first => return Ok(over(grad, b)),
        Divide => return Ok(by_divisor(grad, &y()?, b)),
        Pow if is_first => slope_by_base(a, b, &y()?)?,
        Pow => chain(&y()?, &a.log()).except(a.eq(0.0).and(b.eq(0.0)), 0.0),
        Maximum | Minimum => {
            own.eq(result).or(own.is_nan()).to(result.dtype()).except(a.eq(b), 0.5)
        }
        Hypot => {
            let (unit, [own, other]) = in_units_of_larger(own, other);
            (&own / (own.sqr() + other.sqr()).sqrt()).except(unit.eq(0.0), 0.0)
        }
        Atan2 => {
            let (unit, [own, other]) = in_units_of_larger(own, other);
            let across = (&other / (own.sqr() + other.sqr())).except(unit.eq(0.0), 0.0);
            return Ok(over(&chain(grad, &if is_first { across } else { across.neg() }), &unit));
        }
        LogAddExp => ((other - own).exp() + 1.0).recip().except(a.eq(b), 0.5),
        CopySign if is_first => sign(a) * sign(result),
        NextAfter | Remainder if is_first => result.scalar(1.0),
        Remainder => binary(FloorDivide, [a, b], result.shape())?.neg(),
        CopySign | FloorDivide | NextAfter => result.scalar(0.0),
        _ => return Err(no_slope(op.name())),
    };
    Ok(chain(grad, &slope))
}

fn slope_by_base(base: &Value, exponent: &Value, power: &Value) -> Result<Value> {
    let lowered =
        exponent.constant().map_or_else(|| exponent - 1.0, |known| exponent.scalar(known - 1.0));
    let lower_power = binary(BinaryOp::Pow, [base, &lowered], power.shape())?;
    // A power magnifies the rounding of its exponent. A whole one that was rounded was odd.
    let is_inexact = (&lowered + 1.0).ne(exponent).or(lowered.eq(exponent));
    let lower_power = lower_power.except(is_inexact.and(base.lt(0.0)), lower_power.abs().neg());
    let should_divide = is_inexact.or(is_extreme(&lower_power)).and(is_extreme(power).not());
    Ok(chain(exponent, &lower_power).except(should_divide, over(&(exponent * power), base)))
}

/// The larger magnitude, and both operands in units of it, so that their squares stay within range.
fn in_units_of_larger(a: &Value, b: &Value) -> (Value, [Value; 2]) {
    let unit = a.abs().except(b.abs().gt(a.abs()), b.abs());
    let relative = [a, b].map(|x| (x / &unit).except(x.abs().eq(&unit), sign(x)));
    (unit, relative)
}

fn no_slope(name: &str) -> array_api_core::Error {
    error!(Unsupported, "{name} has no derivative")
}
