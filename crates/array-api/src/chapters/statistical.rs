//! Sums, products, means, extremes and spreads.

pub(crate) mod options;

use array_api_core::{BinaryOp, Kind, Op, ReduceOp, Result, UnaryOp};

use self::options::{Accumulate, Cumulative, Spread};
use crate::{
    Array, ErrorKind, NamespaceBase,
    call::{Call, Raw, call},
    options::Reduce,
    shapes,
};

/// Sums, products, means, extremes and spreads.
///
/// Sums are pairwise, and half precision accumulates in `float32`. NaN spreads to the result.
pub trait Statistical: NamespaceBase {
    /// Running products along an axis. The dtype is as for [`sum`](Self::sum).
    ///
    /// # Errors
    /// If the axis is out of range, or left out for an array that is not 1-D.
    #[doc = example!(
        "let x = xp.asarray([2.0, 3.0, 4.0], ())?;",
        "assert_eq!(xp.cumulative_prod(&x, ())?.to_vec::<f64>()?, [2.0, 6.0, 24.0]);"
    )]
    fn cumulative_prod(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Cumulative>,
    ) -> Result<Array<Self>> {
        call(self, "cumulative_prod", |c| scan(c, ReduceOp::Prod, c.input(&x)?, options.into()))
    }

    /// Running sums along an axis. The dtype is as for [`sum`](Self::sum).
    ///
    /// # Errors
    /// If the axis is out of range, or left out for an array that is not 1-D.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "let sums = xp.cumulative_sum(&x, Cumulative::axis(1).include_initial())?;",
        "assert_eq!(sums.to_vec::<i64>()?, [0, 1, 3, 0, 3, 7]);"
    )]
    fn cumulative_sum(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Cumulative>,
    ) -> Result<Array<Self>> {
        call(self, "cumulative_sum", |c| scan(c, ReduceOp::Sum, c.input(&x)?, options.into()))
    }

    /// The greatest element.
    ///
    /// # Errors
    /// If an axis is out of range, repeated or empty.
    #[doc = example!(
        "let x = xp.asarray([[1, 5], [7, 3]], ())?;",
        "assert_eq!(xp.max(&x, 0)?.to_vec::<i32>()?, [7, 5]);"
    )]
    fn max(&self, x: impl AsRef<Array<Self>>, options: impl Into<Reduce>) -> Result<Array<Self>> {
        call(self, "max", |c| extreme(c, ReduceOp::Max, c.input(&x)?, &options.into()))
    }

    /// The arithmetic mean, or NaN of no elements. Integers give the default floating dtype.
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 2.0], [3.0, 6.0]], ())?;",
        "assert_eq!(xp.mean(&x, -1)?.to_vec::<f64>()?, [1.5, 4.5]);"
    )]
    fn mean(&self, x: impl AsRef<Array<Self>>, options: impl Into<Reduce>) -> Result<Array<Self>> {
        call(self, "mean", |c| {
            let x = c.input(&x)?;
            c.rules.accept(x.dtype, Kind::FLOATING, Kind::ANY)?;
            c.fold(ReduceOp::Mean, x, &options.into(), c.rules.floating_or_default(x.dtype))
        })
    }

    /// The least element.
    ///
    /// # Errors
    /// If an axis is out of range, repeated or empty.
    #[doc = example!(
        "let x = xp.asarray([[1, 5], [7, 3]], ())?;",
        "assert_eq!(xp.min(&x, ())?.item::<i32>()?, 1);"
    )]
    fn min(&self, x: impl AsRef<Array<Self>>, options: impl Into<Reduce>) -> Result<Array<Self>> {
        call(self, "min", |c| extreme(c, ReduceOp::Min, c.input(&x)?, &options.into()))
    }

    /// The product, or 1 of no elements. The dtype is as for [`sum`](Self::sum).
    ///
    /// # Errors
    /// If an axis is out of range or repeated, or a real dtype is asked of complex input.
    #[doc = example!(
        "let x = xp.asarray([100u8, 3], ())?;",
        "assert_eq!(xp.prod(&x, ())?.item::<u64>()?, 300);"
    )]
    fn prod(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Accumulate>,
    ) -> Result<Array<Self>> {
        call(self, "prod", |c| accumulate(c, ReduceOp::Prod, c.input(&x)?, &options.into()))
    }

    /// The standard deviation: the square root of [`var`](Self::var).
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!(
        "let x = xp.asarray([1.0, 3.0, 5.0], ())?;",
        "assert_eq!(xp.std(&x, Spread::all().correction(1.0))?.item::<f64>()?, 2.0);"
    )]
    fn std(&self, x: impl AsRef<Array<Self>>, options: impl Into<Spread>) -> Result<Array<Self>> {
        call(self, "std", |c| variance(c, c.input(&x)?, &options.into(), true))
    }

    /// The sum, or 0 of no elements. Unless a dtype is given, integers narrower than the default
    /// one are widened to its size.
    ///
    /// # Errors
    /// If an axis is out of range or repeated, or a real dtype is asked of complex input.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 2.0], [3.0, 4.0]], ())?;",
        "assert_eq!(xp.sum(&x, ())?.item::<f64>()?, 10.0);",
        "assert_eq!(xp.sum(&x, 0)?.to_vec::<f64>()?, [4.0, 6.0]);",
        "assert_eq!(xp.sum(&x, Reduce::axis(-1).keepdims())?.shape(), [2, 1]);"
    )]
    fn sum(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Accumulate>,
    ) -> Result<Array<Self>> {
        call(self, "sum", |c| accumulate(c, ReduceOp::Sum, c.input(&x)?, &options.into()))
    }

    /// The variance, or NaN if the count does not exceed the correction.
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!(
        "let x = xp.asarray([1.0, 3.0], ())?;",
        "assert_eq!(xp.var(&x, ())?.item::<f64>()?, 1.0);"
    )]
    fn var(&self, x: impl AsRef<Array<Self>>, options: impl Into<Spread>) -> Result<Array<Self>> {
        call(self, "var", |c| variance(c, c.input(&x)?, &options.into(), false))
    }
}

impl<X: NamespaceBase> Statistical for X {}

fn accumulate<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: ReduceOp,
    x: &Raw<X>,
    options: &Accumulate,
) -> Result<Raw<X>> {
    c.fold(op, x, &options.reduce, c.rules.accumulator(x.dtype, options.dtype)?)
}

fn extreme<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: ReduceOp,
    x: &Raw<X>,
    options: &Reduce,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::ANY)?;
    shapes::check_not_empty(x.shape(), &options.resolve(x.shape())?)?;
    c.fold(op, x, options, x.dtype)
}

fn variance<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    options: &Spread,
    root: bool,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::REAL_FLOATING, Kind::ANY)?;
    let axes = options.reduce.resolve(x.shape())?;
    let dtype = c.rules.floating_or_default(x.dtype).to_real();
    let of = |x: &Raw<X>, root| {
        c.run(Op::Variance { axes: &axes, correction: options.correction, root, dtype }, &[x])
    };
    let result = if x.dtype.is(Kind::COMPLEX_FLOATING) {
        let part = |op| of(&c.unary(op, x)?, false);
        let total = c.binary(BinaryOp::Add, &part(UnaryOp::Real)?, &part(UnaryOp::Imag)?)?;
        if root { c.unary(UnaryOp::Sqrt, &total)? } else { total }
    } else {
        of(x, root)?
    };
    options.reduce.finish(result, &axes)
}

fn scan<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: ReduceOp,
    x: &Raw<X>,
    options: Cumulative,
) -> Result<Raw<X>> {
    let dtype = c.rules.accumulator(x.dtype, options.dtype)?;
    c.rules.require_specified(x.ndim() > 0, ErrorKind::Shape, || "a 0-d array".into())?;
    let x = if x.ndim() == 0 { c.flatten(x)? } else { x.clone() };
    let axis = options.axis.resolve_or_only(x.shape())?;
    c.run(Op::Scan { op, axis, initial: options.include_initial, dtype }, &[&x])
}
