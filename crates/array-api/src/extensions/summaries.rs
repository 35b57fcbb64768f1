//! Reductions that skip NaN, weigh their input, or work on a logarithmic scale.

mod covariance;
mod exponentials;
pub(crate) mod options;
mod skipping_nan;

use array_api_core::{BinaryOp::*, Dims, ReduceOp, Result, ensure};

use self::{
    covariance::cov,
    exponentials::{LogSumExp, softmax},
    options::Covariance,
    skipping_nan::{nan_extreme, nanmean, nansum},
};
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call},
    options::{Accumulate, Axes, Reduce},
    rules::at_least_single,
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
    /// variable, or a 1-D array, the two axes of the matrix are dropped. The work is in double
    /// precision if the device has it.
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
        call(self, "logsumexp", |c| c.fused(&LogSumExp(options.into()), [c.input(&x)?]))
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
    let mean =
        c.binary_in_place(c.reduce(ReduceOp::Sum, &products, &axes)?, Divide, &total_weight)?;
    options.finish(c.cast(&mean, dtype)?, &axes)
}
