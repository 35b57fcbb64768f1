//! Validating and running an element-wise function, into a new array or an existing one. The
//! chapter, the operators and the extensions all come here.

use std::borrow::Cow;

use array_api_core::{BinaryOp, DType, Kind, Op, Result, Scalar, UnaryOp, ensure};

use crate::{
    Array, NamespaceBase,
    args::{Admitted, Value},
    call::{Call, Raw, call},
    dispatch::Other,
    rules::{self, UnaryPlan},
    shapes,
};

/// Below this size a new buffer is cheaper than finding out whether an old one can be reused.
const REUSE_FROM: usize = 1 << 10;

/// A validated element-wise call.
enum Planned<'a, X: NamespaceBase> {
    Done(Raw<X>),
    Unary { op: UnaryOp, dtype: DType, x: Cow<'a, Raw<X>> },
    Binary { op: BinaryOp, dtype: DType, operands: [Cow<'a, Raw<X>>; 2] },
}

pub(crate) fn unary<X: NamespaceBase>(xp: &X, op: UnaryOp, x: Value<'_, X>) -> Result<Array<X>> {
    call(xp, op.name(), |c| plan_unary(c, op, c.admit(x)?)?.evaluate(c))
}

pub(crate) fn binary<X: NamespaceBase>(
    xp: &X,
    op: BinaryOp,
    mut x1: Value<'_, X>,
    mut x2: Value<'_, X>,
) -> Result<Array<X>> {
    call(xp, op.name(), |c| {
        if updates_tiny(c, op, &mut x1, &x2, true)
            && let Value::Owned(result) = x1
        {
            return Ok(result.raw);
        }
        if updates_tiny(c, op, &mut x2, &x1, false)
            && let Value::Owned(result) = x2
        {
            return Ok(result.raw);
        }
        let (x, other) = if x1.as_array().is_some() { (&x1, &x2) } else { (&x2, &x1) };
        if let (Some(Other::Array(x)), Some(other)) = (beside(c, x), beside(c, other))
            && c.is_tiny(x)
            && let Some(result) = c.tiny_arithmetic(op, x, &other, x1.as_array().is_some())
        {
            return result;
        }
        binary_in_general(c, op, x1, x2)
    })
}

#[inline(never)]
fn binary_in_general<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    x1: Value<'_, X>,
    x2: Value<'_, X>,
) -> Result<Raw<X>> {
    // Like operands need no plan, which for a small array costs as much as the work.
    if let (&Value::Borrowed(x1), &Value::Borrowed(x2)) = (&x1, &x2)
        && x1.dtype() == x2.dtype()
        && op != BinaryOp::Pow
    {
        let operands = [c.input(x1)?, c.input(x2)?];
        return c
            .run_broadcast(Op::Binary { op, dtype: c.rules.binary(op, x1.dtype())? }, operands);
    }
    plan_binary(c, op, c.admit(x1)?, c.admit(x2)?)?.evaluate(c)
}

/// `value` as an operand for a tiny array, unless it is on another device.
#[inline(always)]
fn beside<'a, X: NamespaceBase>(c: &Call<'_, X>, value: &'a Value<'_, X>) -> Option<Other<'a, X>> {
    match (value, value.as_array()) {
        (&Value::Scalar(scalar), _) => Some(Other::Scalar(scalar)),
        (_, x) => x.filter(|x| x.device() == c.xp.device()).map(|x| Other::Array(&x.raw)),
    }
}

/// Leaves the result in `x`, if that is a tiny array which was moved in. False if it is unchanged.
#[inline(always)]
fn updates_tiny<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    x: &mut Value<'_, X>,
    other: &Value<'_, X>,
    x_is_first: bool,
) -> bool {
    let Value::Owned(x) = x else { return false };
    c.is_tiny(&x.raw)
        && x.device() == c.xp.device()
        && beside(c, other).is_some_and(|other| c.tiny_update(op, &mut x.raw, &other, x_is_first))
}

/// `target = op(x)`, keeping the shape and dtype of `target`.
pub(crate) fn unary_into<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: UnaryOp,
    x: Value<'_, X>,
    target: &mut Raw<X>,
) -> Result<()> {
    plan_unary(c, op, c.admit(x)?)?.evaluate_into(c, target)
}

/// `target = op(x1, x2)`, keeping the shape and dtype of `target`.
pub(crate) fn binary_into<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    [x1, x2]: [Value<'_, X>; 2],
    target: &mut Raw<X>,
) -> Result<()> {
    plan_binary(c, op, c.admit(x1)?, c.admit(x2)?)?.evaluate_into(c, target)
}

/// `target = op(target, other)`, for arithmetic and bitwise operations.
pub(crate) fn update<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    target: &mut Raw<X>,
    other: Value<'_, X>,
) -> Result<()> {
    if c.is_tiny(target)
        && beside(c, &other).is_some_and(|other| c.tiny_update(op, target, &other, true))
    {
        return Ok(());
    }
    let other = c.admit(other)?;
    let dtype = working_dtype(c, op, &Admitted::Array(Cow::Borrowed(target)), &other)?;
    c.rules.check_store(op.output(dtype), target.dtype)?;
    let other = c.realize(other, dtype)?;
    check_exponent(c, op, dtype, &other)?;
    let other = c.broadcast(&other, target.shape())?;
    c.run_into(Op::Binary { op, dtype }, &[None, Some(&other)], target)
}

#[inline]
fn plan_unary<'a, X: NamespaceBase>(
    c: &Call<'_, X>,
    op: UnaryOp,
    x: Admitted<'a, X>,
) -> Result<Planned<'a, X>> {
    let dtype = c.lone_dtype(&x)?;
    let x = c.realize(x, dtype)?;
    Ok(match c.rules.unary(op, dtype)? {
        UnaryPlan::Unchanged(dtype) => Planned::Done(c.cast(&x, dtype)?),
        UnaryPlan::Constant(value, dtype) => Planned::Done(c.full(x.shape(), value, dtype)?),
        UnaryPlan::Compute(dtype) => Planned::Unary { op, dtype, x },
    })
}

#[inline]
fn working_dtype<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    x1: &Admitted<'_, X>,
    x2: &Admitted<'_, X>,
) -> Result<DType> {
    match (x1, x2) {
        (Admitted::Array(x1), Admitted::Array(x2)) => {
            c.rules.binary_of_arrays(op, x1.dtype, x2.dtype)
        }
        _ => c.rules.binary(op, c.common_dtype(x1, x2)?),
    }
}

#[inline]
fn plan_binary<'a, X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    x1: Admitted<'a, X>,
    x2: Admitted<'a, X>,
) -> Result<Planned<'a, X>> {
    let dtype = working_dtype(c, op, &x1, &x2)?;
    if op.is_comparison()
        && let Some(exact) = compare_beyond_range(c, op, &x1, &x2, dtype)?
    {
        return Ok(Planned::Done(exact));
    }
    // The commonest power has a far cheaper kernel, with the same special cases.
    let squares = matches!(x2, Admitted::Scalar(Scalar::Int(2) | Scalar::Float(2.0)));
    if op == BinaryOp::Pow && squares && dtype.is(Kind::REAL_VALUED) {
        return Ok(Planned::Unary { op: UnaryOp::Square, dtype, x: c.realize(x1, dtype)? });
    }
    let operands = [c.realize(x1, dtype)?, c.realize(x2, dtype)?];
    check_exponent(c, op, dtype, &operands[1])?;
    Ok(Planned::Binary { op, dtype, operands })
}

#[inline]
pub(crate) fn check_exponent<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    dtype: DType,
    exponent: &Raw<X>,
) -> Result<()> {
    if op == BinaryOp::Pow && dtype.is(Kind::INTEGRAL) && exponent.dtype.is(Kind::SIGNED_INTEGER) {
        let least = c.integer_range(exponent)?.map_or(0, |(least, _)| least);
        ensure!(least >= 0, Value, "an integer cannot be raised to the negative power {least}");
    }
    Ok(())
}

/// Compares exactly where no integer dtype holds both sides, as NumPy does: an array with a scalar
/// outside its range, or a signed array with a `uint64` one.
fn compare_beyond_range<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: BinaryOp,
    x1: &Admitted<'_, X>,
    x2: &Admitted<'_, X>,
    dtype: DType,
) -> Result<Option<Raw<X>>> {
    use BinaryOp::*;
    let verdict = |first_is_less: bool| match op {
        Less | LessEqual => first_is_less,
        Greater | GreaterEqual => !first_is_less,
        _ => op == NotEqual,
    };
    match (x1, x2) {
        (Admitted::Array(x), &Admitted::Scalar(scalar @ Scalar::Int(value)))
        | (&Admitted::Scalar(scalar @ Scalar::Int(value)), Admitted::Array(x))
            if scalar.overflows(dtype) =>
        {
            if c.rules.strict {
                rules::check_scalar(scalar, dtype)?;
            }
            let first_is_less = matches!(x1, Admitted::Array(_)) == (value > 0);
            c.full(x.shape(), verdict(first_is_less), DType::Bool).map(Some)
        }
        (Admitted::Array(x1), Admitted::Array(x2))
            if dtype.is(Kind::FLOATING) && [x1, x2].iter().all(|x| x.dtype.is(Kind::INTEGRAL)) =>
        {
            let first_is_signed = x1.dtype.is(Kind::SIGNED_INTEGER);
            let unsigned = c.run_broadcast(Op::Binary { op, dtype: DType::UInt64 }, [x1, x2])?;
            let negative = c.binary_scalar(Less, if first_is_signed { x1 } else { x2 }, 0)?;
            let decided = c.scalar(verdict(first_is_signed), DType::Bool)?;
            c.select(&negative, &decided, &unsigned).map(Some)
        }
        _ => Ok(None),
    }
}

impl<X: NamespaceBase> Planned<'_, X> {
    #[inline]
    fn evaluate(self, c: &Call<'_, X>) -> Result<Raw<X>> {
        match self {
            Self::Done(result) => Ok(result),
            Self::Unary { op, dtype, mut x } => {
                let (output, op) = (op.output(dtype), Op::Unary { op, dtype });
                if !is_reusable(c, &mut x, output) {
                    return c.run(op, &[&x]);
                }
                c.run_into(op, &[None], x.to_mut())?;
                Ok(x.into_owned())
            }
            Self::Binary { op, dtype, operands: [mut x1, mut x2] } => {
                let (output, op) = (op.output(dtype), Op::Binary { op, dtype });
                if is_reusable(c, &mut x1, output)
                    && let Ok(other) = c.broadcast(&x2, x1.shape())
                {
                    c.run_into(op, &[None, Some(&other)], x1.to_mut())?;
                    Ok(x1.into_owned())
                } else if is_reusable(c, &mut x2, output)
                    && let Ok(other) = c.broadcast(&x1, x2.shape())
                {
                    c.run_into(op, &[Some(&other), None], x2.to_mut())?;
                    Ok(x2.into_owned())
                } else {
                    c.run_broadcast(op, [&x1, &x2])
                }
            }
        }
    }

    fn evaluate_into(self, c: &Call<'_, X>, target: &mut Raw<X>) -> Result<()> {
        let (op, output, operands) = match self {
            Self::Done(x) => {
                (Op::Cast { dtype: target.dtype }, x.dtype, [Some(Cow::Owned(x)), None])
            }
            Self::Unary { op, dtype, x } => {
                (Op::Unary { op, dtype }, op.output(dtype), [Some(x), None])
            }
            Self::Binary { op, dtype, operands } => {
                shapes::broadcast(&[operands[0].shape(), operands[1].shape()])?;
                (Op::Binary { op, dtype }, op.output(dtype), operands.map(Some))
            }
        };
        c.rules.check_store(output, target.dtype)?;
        let spread = operands.iter().flatten().map(|x| c.broadcast(x, target.shape()));
        let spread: smallvec::SmallVec<[_; 2]> = spread.collect::<Result<_>>()?;
        let inputs: smallvec::SmallVec<[_; 2]> = spread.iter().map(Some).collect();
        c.run_into(op, &inputs, target)
    }
}

/// Whether `x` was moved in, and its buffer can hold a result of dtype `output`.
#[inline]
fn is_reusable<X: NamespaceBase>(c: &Call<'_, X>, x: &mut Cow<'_, Raw<X>>, output: DType) -> bool {
    let Cow::Owned(x) = x else { return false };
    x.dtype == output && x.size() >= REUSE_FROM && x.layout.is_dense() && c.is_private(x)
}
