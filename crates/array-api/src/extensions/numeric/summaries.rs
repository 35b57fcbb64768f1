//! Reductions that skip NaN, weigh their input, or work on a logarithmic scale.

use array_api_core::{
    BinaryOp::*, DType, Dims, Kind, Op, ReduceOp, Result, UnaryOp::*, ensure, error,
};

use super::{options::Covariance, then_binary, then_unary};
use crate::{
    Array, NamespaceBase,
    args::{Accumulate, Axes, Reduce},
    call::{Call, Raw, call},
    chapters::{
        linear_algebra::{Widened, at_least_single},
        statistical::{check_not_empty, fold},
    },
    shapes,
};

/// Reductions that skip NaN, weigh their input, or work on a logarithmic scale. An extension.
pub trait Summaries: NamespaceBase {
    /// The weighted mean: `sum(x * weights) / sum(weights)`, which is not finite where the weights
    /// add up to 0.
    ///
    /// Arrays of one rank broadcast. Otherwise the one of lower rank has just the folded axes, in
    /// the order given, so that 1-D weights serve along any axis.
    ///
    /// # Errors
    /// If the shapes do not fit, or an axis is out of range or repeated.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 2.0], [5.0, 6.0]], ())?;",
        "let weights = xp.asarray([3.0, 1.0], ())?;",
        "assert_eq!(xp.average(&x, &weights, 0)?.to_vec::<f64>()?, [2.0, 3.0]);"
    )]
    fn average(
        &self,
        x: impl AsRef<Array<Self>>,
        weights: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "average", |c| average(c, c.input(&x)?, c.input(&weights)?, &options.into()))
    }

    /// The covariance matrix of each stack of variables `[.., variables, observations]`. For one
    /// variable, or a 1-D array, the two axes of the matrix are dropped.
    ///
    /// # Errors
    /// If the axis is out of range, or there is not one real weight for each observation.
    #[doc = example!(
        "let x = xp.asarray([[0.0, 1.0, 2.0], [4.0, 2.0, 0.0]], ())?;",
        "assert_eq!(xp.cov(&x, ())?.to_vec::<f64>()?, [1.0, -2.0, -2.0, 4.0]);"
    )]
    fn cov(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Covariance<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "cov", |c| cov(c, c.input(&x)?, &options.into()))
    }

    /// `log(sum(exp(x)))`, without needless overflow. That of no elements is -∞.
    ///
    /// # Errors
    /// If the dtype is complex, or an axis is out of range or repeated.
    #[doc = example!(
        "let total = xp.logsumexp(xp.asarray([1000.0, 1000.0], ())?, ())?;",
        "assert_eq!(total.item::<f64>()?, 1000.0 + std::f64::consts::LN_2);"
    )]
    fn logsumexp(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "logsumexp", |c| logsumexp(c, c.input(&x)?, &options.into()))
    }

    /// The greatest element that is not NaN, or NaN if all are.
    ///
    /// # Errors
    /// If the dtype is complex, or an axis is out of range, repeated or empty.
    #[doc = example!("assert_eq!(xp.nanmax(xp.asarray([1.0, f64::NAN, 3.0], ())?, ())?.item::<f64>()?, 3.0);")]
    fn nanmax(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "nanmax", |c| nan_extreme(c, ReduceOp::Max, c.input(&x)?, &options.into()))
    }

    /// The mean of the elements that are not NaN, or NaN if there are none.
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!("assert_eq!(xp.nanmean(xp.asarray([1.0, f64::NAN, 3.0], ())?, ())?.item::<f64>()?, 2.0);")]
    fn nanmean(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "nanmean", |c| nanmean(c, c.input(&x)?, &options.into()))
    }

    /// The least element that is not NaN, or NaN if all are.
    ///
    /// # Errors
    /// If the dtype is complex, or an axis is out of range, repeated or empty.
    #[doc = example!("assert_eq!(xp.nanmin(xp.asarray([1.0, f64::NAN, 3.0], ())?, ())?.item::<f64>()?, 1.0);")]
    fn nanmin(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "nanmin", |c| nan_extreme(c, ReduceOp::Min, c.input(&x)?, &options.into()))
    }

    /// The sum of the elements that are not NaN, with the dtype that `sum` gives.
    ///
    /// # Errors
    /// If an axis is out of range or repeated, or a real dtype is asked of complex input.
    #[doc = example!("assert_eq!(xp.nansum(xp.asarray([1.0, f64::NAN, 3.0], ())?, ())?.item::<f64>()?, 4.0);")]
    fn nansum(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Accumulate>,
    ) -> Result<Array<Self>> {
        call(self, "nansum", |c| nansum(c, c.input(&x)?, &options.into()))
    }

    /// `exp(x) / sum(exp(x))`, without needless overflow. The sum is over `axes`, and by default
    /// over the whole array.
    ///
    /// # Errors
    /// If the dtype is complex, or an axis is out of range or repeated.
    #[doc = example!(
        "let x = xp.asarray([[1000.0, 1000.0], [0.0, f64::NEG_INFINITY]], ())?;",
        "assert_eq!(xp.softmax(&x, -1)?.to_vec::<f64>()?, [0.5, 0.5, 1.0, 0.0]);"
    )]
    fn softmax(&self, x: impl AsRef<Array<Self>>, axes: impl Into<Axes>) -> Result<Array<Self>> {
        call(self, "softmax", |c| softmax(c, c.input(&x)?, axes.into()))
    }
}

impl<X: NamespaceBase> Summaries for X {}

/// Which elements of the floating `x` are not NaN, and `x` with `fill` for the others.
fn without_nan<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, fill: f64) -> Result<[Raw<X>; 2]> {
    let present = c.binary(Equal, x, x)?;
    let filled = c.select(&present, x, &c.scalar(fill, x.dtype)?)?;
    Ok([present, filled])
}

fn nansum<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, options: &Accumulate) -> Result<Raw<X>> {
    let dtype = c.rules.accumulator(x.dtype, options.dtype)?;
    if !x.dtype.is(Kind::FLOATING) {
        return fold(c, ReduceOp::Sum, x, &options.reduce, dtype);
    }
    fold(c, ReduceOp::Sum, &without_nan(c, x, 0.0)?[1], &options.reduce, dtype)
}

fn nanmean<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, options: &Reduce) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::FLOATING)?;
    let [present, filled] = without_nan(c, &wide.x, 0.0)?;
    let total = fold(c, ReduceOp::Sum, &filled, options, filled.dtype)?;
    let count = fold(c, ReduceOp::CountNonzero, &present, options, DType::Bool)?;
    wide.restore(c, then_binary(c, total, Divide, &c.cast(&count, filled.dtype)?)?)
}

fn nan_extreme<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: ReduceOp,
    x: &Raw<X>,
    options: &Reduce,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::BOOL)?;
    check_not_empty(x.shape(), &options.resolve(x.shape())?)?;
    if !x.dtype.is(Kind::FLOATING) {
        return fold(c, op, x, options, x.dtype);
    }
    let loser = if op == ReduceOp::Max { f64::NEG_INFINITY } else { f64::INFINITY };
    let [present, filled] = without_nan(c, x, loser)?;
    let found = fold(c, ReduceOp::Any, &present, options, DType::Bool)?;
    c.select(&found, &fold(c, op, &filled, options, x.dtype)?, &c.scalar(f64::NAN, x.dtype)?)
}

fn average<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    weights: &Raw<X>,
    options: &Reduce,
) -> Result<Raw<X>> {
    let dtype = c.rules.floating_or_default(c.rules.promote(x.dtype, weights.dtype)?);
    let work = at_least_single(dtype);
    let full = if weights.ndim() > x.ndim() { weights.shape() } else { x.shape() };
    let (given, axes) = (options.axes.resolve(full)?, options.resolve(full)?);
    let [values, shares] = [x, weights].map(|array| {
        let array = c.cast_distinct(array, work)?;
        if array.ndim() == full.len() {
            return Ok(array);
        }
        ensure!(
            array.shape().iter().eq(given.iter().map(|&axis| &full[axis])),
            Shape,
            "weights of shape {:?} do not fit shape {:?} along axes {:?}",
            weights.shape(),
            x.shape(),
            &given[..]
        );
        let mut order: Dims = (0..given.len()).collect();
        order.sort_by_key(|&place| given[place]);
        let others: Dims = (0..full.len()).filter(|axis| !axes.contains(axis)).collect();
        c.unsqueeze(&array.with_layout(array.layout.permuted(&order)), &others)
    });
    let shares = shares?;
    let products = c.binary(Multiply, &values?, &shares)?;
    // A weight that is broadcast along a folded axis counts once for each element.
    let mut counted = Dims::from_slice(shares.shape());
    axes.iter().for_each(|&axis| counted[axis] = products.shape()[axis]);
    let total_weight = c.reduce(ReduceOp::Sum, &c.broadcast(&shares, &counted)?, &axes)?;
    let mean = then_binary(c, c.reduce(ReduceOp::Sum, &products, &axes)?, Divide, &total_weight)?;
    options.finish(c.cast(&mean, dtype)?, &axes)
}

fn cov<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, options: &Covariance<X>) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::NUMERIC)?;
    let data = c.unsqueeze(&wide.x, if x.ndim() == 0 { &[0] } else { &[] })?;
    let data = c.move_axis(&data, options.axis.resolve(-1, data.shape())?, data.ndim() - 1);
    let data = c.unsqueeze(&data, if data.ndim() == 1 { &[0] } else { &[] })?;
    let (variables, count) = shapes::matrix(data.shape())?;
    let (last, real) = (data.ndim() - 1, data.dtype.to_real());

    let admit = |name, weights: &Option<Array<X>>| {
        let Some(weights) = weights else { return Ok(None) };
        let weights = c.input(weights)?;
        c.rules.accept(weights.dtype, Kind::REAL_VALUED, Kind::BOOL)?;
        let shape = weights.shape();
        if shape != [count] {
            return Err(error!(Shape, "{name} of shape {shape:?} do not fit {count} observations"));
        }
        c.cast(weights, real).map(Some)
    };
    let trust = admit("aweights", &options.aweights)?;
    let weights = match (admit("fweights", &options.fweights)?, &trust) {
        (Some(counts), Some(trust)) => Some(c.binary(Multiply, &counts, trust)?),
        (counts, trust) => counts.or(trust.clone()),
    };
    let weighted = |x: &Raw<X>| match &weights {
        Some(weights) => c.binary(Multiply, x, weights),
        None => Ok(x.clone()),
    };
    let total = match &weights {
        Some(weights) => c.reduce(ReduceOp::Sum, weights, &[0])?,
        None => c.scalar(count, real)?,
    };
    let mean = |x: &Raw<X>| {
        c.binary(Divide, &c.reduce(ReduceOp::Sum, &weighted(x)?, &[x.ndim() - 1])?, &total)
    };
    let correction = match &trust {
        Some(trust) => c.binary_scalar(Multiply, &mean(trust)?, options.correction)?,
        None => c.scalar(options.correction, real)?,
    };
    let freedom = c.binary_scalar(Maximum, &c.binary(Subtract, &total, &correction)?, 0)?;

    let centred = c.binary(Subtract, &data, &c.unsqueeze(&mean(&data)?, &[last])?)?;
    let sums = c.run(Op::Matmul, &[&weighted(&centred)?, &c.transpose(&c.conjugate(&centred)?)])?;
    let matrix = wide.restore(c, then_binary(c, sums, Divide, &freedom)?)?;
    if variables == 1 { c.reshape(&matrix, &data.shape()[..last - 1]) } else { Ok(matrix) }
}

fn real_floating<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Widened<X>> {
    c.rules.accept(x.dtype, Kind::REAL_FLOATING, Kind::REAL_VALUED | Kind::BOOL)?;
    Widened::new(c, x, Kind::REAL_FLOATING)
}

fn logsumexp<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, options: &Reduce) -> Result<Raw<X>> {
    let (wide, axes) = (real_floating(c, x)?, options.resolve(x.shape())?);
    let (x, dtype) = (&wide.x, wide.x.dtype);
    let result = if x.size() == 0 {
        c.unary(Log, &c.reduce(ReduceOp::Sum, x, &axes)?)?
    } else {
        let greatest = c.reduce(ReduceOp::Max, x, &axes)?;
        let shift = c.select(&c.unary(IsFinite, &greatest)?, &greatest, &c.scalar(0, dtype)?)?;
        let shifted = c.binary(Subtract, x, &c.unsqueeze(&shift, &axes)?)?;
        // The greatest terms are exactly 1. Summed apart, they do not swallow the small ones.
        let ones = c.cast(&c.binary_scalar(Equal, &shifted, 0)?, dtype)?;
        let small = then_binary(c, then_unary(c, shifted, Exp)?, Subtract, &ones)?;
        let ties = c.binary_scalar(Subtract, &c.reduce(ReduceOp::Sum, &ones, &axes)?, 1)?;
        let excess = c.binary(Add, &c.reduce(ReduceOp::Sum, &small, &axes)?, &ties)?;
        c.binary(Add, &c.unary(Log1p, &excess)?, &shift)?
    };
    options.finish(wide.restore(c, result)?, &axes)
}

fn softmax<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, axes: Axes) -> Result<Raw<X>> {
    let (wide, axes) = (real_floating(c, x)?, Reduce::axis(axes).resolve(x.shape())?);
    if x.size() == 0 {
        return wide.restore(c, wide.x.clone());
    }
    let folded = |op, x: &Raw<X>| c.unsqueeze(&c.reduce(op, x, &axes)?, &axes);
    let shifted = c.binary(Subtract, &wide.x, &folded(ReduceOp::Max, &wide.x)?)?;
    let terms = then_unary(c, shifted, Exp)?;
    let total = folded(ReduceOp::Sum, &terms)?;
    wide.restore(c, then_binary(c, terms, Divide, &total)?)
}
