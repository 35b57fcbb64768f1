//! Truth of many elements, and differences.

pub(crate) mod options;

use array_api_core::{BinaryOp, DType, Kind, Op, ReduceOp, Result, ensure};

use self::options::Diff;
use crate::{
    Array, ErrorKind, NamespaceBase,
    call::{Call, Raw, call},
    options::Reduce,
    shapes,
};

/// Truth of many elements, and differences.
pub trait Utility: NamespaceBase {
    /// Whether no element is zero. That is true of no elements.
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!(
        "let x = xp.asarray([[1, 0], [2, 3]], ())?;",
        "assert_eq!(xp.all(&x, 1)?.to_vec::<bool>()?, [false, true]);"
    )]
    fn all(&self, x: impl AsRef<Array<Self>>, options: impl Into<Reduce>) -> Result<Array<Self>> {
        call(self, "all", |c| c.fold(ReduceOp::All, c.input(&x)?, &options.into(), DType::Bool))
    }

    /// Whether some element is not zero.
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!("assert!(xp.any(xp.asarray([0.0, f64::NAN], ())?, ())?.item::<bool>()?);")]
    fn any(&self, x: impl AsRef<Array<Self>>, options: impl Into<Reduce>) -> Result<Array<Self>> {
        call(self, "any", |c| c.fold(ReduceOp::Any, c.input(&x)?, &options.into(), DType::Bool))
    }

    /// Each element less the one before it, along an axis.
    ///
    /// # Errors
    /// If the axis is out of range, or what is joined to `x` differs from it on another axis.
    #[doc = example!(
        "let squares = xp.asarray([1, 4, 9, 16], ())?;",
        "assert_eq!(xp.diff(&squares, ())?.to_vec::<i32>()?, [3, 5, 7]);",
        "assert_eq!(xp.diff(&squares, Diff::axis(0).n(2))?.to_vec::<i32>()?, [2, 2]);"
    )]
    fn diff(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Diff<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "diff", |c| diff(c, c.input(&x)?, &options.into()))
    }
}

impl<X: NamespaceBase> Utility for X {}

fn diff<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, options: &Diff<X>) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::NUMERIC, Kind::ANY)?;
    let axis = options.axis.resolve(-1, x.shape())?;
    let edge = |values: &Array<X>| {
        let values = c.input(values)?;
        c.rules.require_specified(values.dtype == x.dtype, ErrorKind::DType, || {
            format!("joining {} to {}", values.dtype, x.dtype)
        })?;
        if values.ndim() == 0 && !c.rules.strict {
            return c.broadcast(values, &shapes::with_len(x.shape(), axis, 1));
        }
        let (given, shape) = (values.shape(), x.shape());
        ensure!(given.len() == shape.len(), Shape, "shape {given:?} cannot be joined to {shape:?}");
        Ok(values.clone())
    };
    let before = options.prepend.as_ref().map(edge).transpose()?;
    let after = options.append.as_ref().map(edge).transpose()?;
    let parts: Vec<_> = before.iter().chain([x]).chain(&after).collect();
    let mut result = x.clone();
    if parts.len() > 1 {
        let dtype = c.rules.promote_all(parts.iter().map(|part| part.dtype))?;
        shapes::check_joinable(parts[0].shape(), &mut parts.iter().map(|part| part.shape()), axis)?;
        result = c.run(Op::Concat { axis, dtype }, &parts)?;
    }

    let len = result.shape()[axis];
    if options.n >= len || result.size() == 0 {
        return Ok(c.narrow(&result, axis, 0..len.saturating_sub(options.n)));
    }
    let op = if result.dtype == DType::Bool { BinaryOp::NotEqual } else { BinaryOp::Subtract };
    for len in (len - options.n..len).rev() {
        result =
            c.binary(op, &c.narrow(&result, axis, 1..len + 1), &c.narrow(&result, axis, 0..len))?;
    }
    Ok(result)
}
