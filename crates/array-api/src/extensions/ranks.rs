//! Order statistics and set operations.

pub(crate) mod options;
mod quantile;

use array_api_core::{BinaryOp::*, Kind, Op, ReduceOp, Result};

use self::{
    options::{Quantile, SetDiff},
    quantile::{Fractions, quantile},
};
use crate::{
    Array, NamespaceBase,
    args::{Data, Integer},
    call::{Call, Raw, call},
    chapters::{Manipulation, Sets},
    ix,
    namespace::lenient,
    options::{Along, IsIn, Reduce},
    shapes,
};

/// Order statistics and set operations. An extension.
///
/// The set operations sort, so they take O(n log n) time. On the CPU the order statistics select, in
/// O(n) expected time. As in `unique_values`, each NaN is distinct.
pub trait Ranks: NamespaceBase {
    /// The `int64` indices that would [`partition`](Self::partition) each lane.
    ///
    /// # Errors
    /// If the axis or `kth` is out of range.
    #[doc = example!(
        "let order = xp.argpartition(xp.asarray([30, 10, 20], ())?, 1, ())?;",
        "assert_eq!(order.to_vec::<i64>()?, [1, 2, 0]);"
    )]
    fn argpartition(
        &self,
        x: impl AsRef<Array<Self>>,
        kth: impl Integer,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        call(self, "argpartition", |c| {
            let (x, axis, place) = lanes_with_rank(c, c.input(&x)?, kth.widen(), axis.into())?;
            match c.is_on_host() {
                true => c.run(Op::ArgPartition { axis, place }, &[&x]),
                false => c.run(Op::ArgSort { axis, descending: false }, &[&x]),
            }
        })
    }

    /// The middle element, or the mean of the middle two. It is NaN if any element is, or if there
    /// are none. Integers give the default floating dtype.
    ///
    /// # Errors
    /// If the dtype is complex, or an axis is out of range or repeated.
    #[doc = example!("assert_eq!(xp.median(xp.asarray([9, 1, 2, 4], ())?, ())?.item::<f64>()?, 3.0);")]
    fn median(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "median", |c| {
            quantile(c, c.input(&x)?, &Fractions::half(), &options.into().into())
        })
    }

    /// How many distinct elements there are, as a 0-d array.
    ///
    /// # Errors
    /// If a sorted copy cannot be allocated.
    #[doc = example!("assert_eq!(xp.nunique(xp.asarray([7, 3, 7], ())?)?.item::<i64>()?, 2);")]
    fn nunique(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "nunique", |c| nunique(c, c.input(&x)?))
    }

    /// Each lane along an axis, the last by default, with the element at `kth` where sorting would
    /// put it, none greater before it and none less after it. The order within the two sides is
    /// unspecified.
    ///
    /// # Errors
    /// If the axis or `kth` is out of range.
    #[doc = example!(
        "let x = xp.partition(xp.asarray([5, 1, 9, 3, 7], ())?, 2, ())?;",
        "assert_eq!(x.get(ix![2])?.item::<i32>()?, 5);"
    )]
    fn partition(
        &self,
        x: impl AsRef<Array<Self>>,
        kth: impl Integer,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        call(self, "partition", |c| {
            let (x, axis, place) = lanes_with_rank(c, c.input(&x)?, kth.widen(), axis.into())?;
            match c.is_on_host() {
                true => c.run(Op::Partition { axis, places: &[place] }, &[&x]),
                false => c.run(Op::Sort { axis, descending: false }, &[&x]),
            }
        })
    }

    /// The value below which the fraction `q` of the elements lie. It is NaN if any element is.
    ///
    /// `q` is a number, a list of them, or an array, which is read on the host. Its axes lead the
    /// result. Methods that interpolate give integers the default floating dtype.
    ///
    /// The gradient by `q` is 0 for all methods but the linear one. Where that falls exactly on an
    /// element, the gradient is the mean of the slopes on its two sides.
    ///
    /// # Errors
    /// If `q` is not from 0 to 1, the dtype is complex, an axis is out of range or repeated, or an
    /// integer result is wanted of no elements.
    #[doc = example!(
        "let x = xp.asarray([10.0, 40.0, 20.0], ())?;",
        "assert_eq!(xp.quantile(&x, [0.25, 1.0], ())?.to_vec::<f64>()?, [15.0, 40.0]);",
        "assert_eq!(xp.quantile(&x, 0.25, QuantileMethod::Lower)?.item::<f64>()?, 10.0);"
    )]
    fn quantile(
        &self,
        x: impl AsRef<Array<Self>>,
        q: impl Data<Self>,
        options: impl Into<Quantile>,
    ) -> Result<Array<Self>> {
        call(self, "quantile", |c| {
            let q = Fractions::read(c, q.into_source()?)?;
            quantile(c, c.input(&x)?, &q, &options.into())
        })
    }

    /// The distinct elements of `x1` that are not in `x2`, ascending.
    ///
    /// # Errors
    /// In strict mode, if the standard does not promote the dtypes.
    #[doc = example!(
        "let (x1, x2) = (xp.asarray([3, 1, 2, 3], ())?, xp.asarray([2], ())?);",
        "assert_eq!(xp.setdiff1d(&x1, &x2, ())?.to_vec::<i32>()?, [1, 3]);"
    )]
    fn setdiff1d(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
        options: impl Into<SetDiff>,
    ) -> Result<Array<Self>> {
        call(self, "setdiff1d", |c| setdiff1d(c, x1.as_ref(), x2.as_ref(), options.into()))
    }

    /// The distinct elements of both arrays, ascending.
    ///
    /// # Errors
    /// In strict mode, if the standard does not promote the dtypes.
    #[doc = example!(
        "let (x1, x2) = (xp.asarray([3, 1], ())?, xp.asarray([2, 3], ())?);",
        "assert_eq!(xp.union1d(&x1, &x2)?.to_vec::<i32>()?, [1, 2, 3]);"
    )]
    fn union1d(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "union1d", |_| {
            Ok(self.unique_values(self.concat([x1.as_ref(), x2.as_ref()], Along::flat())?)?.raw)
        })
    }
}

impl<X: NamespaceBase> Ranks for X {}

/// The array, the axis to partition along, and the position on it that `kth` names.
fn lanes_with_rank<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    kth: i128,
    axis: Along,
) -> Result<(Raw<X>, usize, usize)> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::ANY)?;
    let (x, axis) =
        if axis.is_flat() { (c.flatten(x)?, 0) } else { (x.clone(), axis.resolve(-1, x.shape())?) };
    match shapes::wrap_index(kth, x.shape()[axis]) {
        Some(place) => Ok((x, axis, place)),
        None => Err(shapes::out_of_range(kth, axis, x.shape())),
    }
}

fn nunique<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Raw<X>> {
    let (len, dtype) = (x.size(), c.rules.default_integral());
    if len == 0 {
        return c.scalar(0, dtype);
    }
    let sorted = c.run(Op::Sort { axis: 0, descending: false }, &[&c.flatten(x)?])?;
    let (later, earlier) = (c.narrow(&sorted, 0, 1..len), c.narrow(&sorted, 0, 0..len - 1));
    let count = Op::Reduce { op: ReduceOp::Sum, axes: &[0], dtype };
    c.binary_scalar(Add, &c.run(count, &[&c.binary(NotEqual, &later, &earlier)?])?, 1)
}

fn setdiff1d<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: &Array<X>,
    x2: &Array<X>,
    options: SetDiff,
) -> Result<Raw<X>> {
    c.rules.promote(c.input(x1)?.dtype, c.input(x2)?.dtype)?;
    // The standard's `isin` is for integers only.
    let xp = lenient(c.xp);
    let values = if options.assume_unique { xp.reshape(x1, -1, ()) } else { xp.unique_values(x1) }?;
    Ok(values.get(ix![xp.isin(&values, x2, IsIn::invert())?])?.raw)
}
