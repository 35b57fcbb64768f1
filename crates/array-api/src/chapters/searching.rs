//! Finding elements.

pub(crate) mod options;

use array_api_core::{BinaryOp, DType, Kind, Op, ReduceOp, Result, ensure};

use self::options::{Search, Side};
use crate::{
    Array, NamespaceBase,
    args::{Admitted, Operand, Value},
    call::{Call, Raw, call, call_with},
    options::Reduce,
    shapes,
};

/// Finding elements. Indices come back as `int64`.
pub trait Searching: NamespaceBase {
    /// The index of the greatest element along one axis, or by default in the flattened array. The
    /// first of equals wins, and the first NaN beats any number.
    ///
    /// # Errors
    /// If the axis is out of range or empty, or several are given.
    #[doc = example!(
        "let x = xp.asarray([[1, 9], [7, 7]], ())?;",
        "assert_eq!(xp.argmax(&x, 1)?.to_vec::<i64>()?, [1, 0]);"
    )]
    fn argmax(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "argmax", |c| locate(c, ReduceOp::ArgMax, c.input(&x)?, &options.into()))
    }

    /// As [`argmax`](Self::argmax), for the least element.
    ///
    /// # Errors
    /// If the axis is out of range or empty, or several are given.
    #[doc = example!("assert_eq!(xp.argmin(xp.asarray([[4, 2], [1, 3]], ())?, ())?.item::<i64>()?, 2);")]
    fn argmin(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "argmin", |c| locate(c, ReduceOp::ArgMin, c.input(&x)?, &options.into()))
    }

    /// How many elements are not zero.
    ///
    /// # Errors
    /// If an axis is out of range or repeated.
    #[doc = example!("assert_eq!(xp.count_nonzero(xp.asarray([0, 3, -1], ())?, ())?.item::<i64>()?, 2);")]
    fn count_nonzero(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Reduce>,
    ) -> Result<Array<Self>> {
        call(self, "count_nonzero", |c| {
            c.fold(ReduceOp::CountNonzero, c.input(&x)?, &options.into(), DType::Bool)
        })
    }

    /// For each axis, the indices of the elements that are not zero, in row-major order.
    ///
    /// # Errors
    /// If `x` is 0-d.
    #[doc = example!(
        "let at = xp.nonzero(xp.asarray([[0, 5], [6, 0]], ())?)?;",
        "assert_eq!((at[0].to_vec::<i64>()?, at[1].to_vec::<i64>()?), (vec![0, 1], vec![1, 0]));"
    )]
    fn nonzero(&self, x: impl AsRef<Array<Self>>) -> Result<Vec<Array<Self>>> {
        call_with(self, "nonzero", |c| {
            let x = c.input(&x)?;
            ensure!(x.ndim() > 0, Shape, "a 0-d array has no indices");
            let positions = c.run(Op::Nonzero, &[&c.cast(x, DType::Bool)?])?;
            Ok(c.unravel(positions, x.shape())?.into_iter().map(|x| c.output(x)).collect())
        })
    }

    /// For each of `values`, where it would go in the ascending 1-D array `sorted`.
    ///
    /// # Errors
    /// If `sorted` is not 1-D, or the sorter has another shape or an index out of range.
    #[doc = example!(
        "let edges = xp.asarray([0.0, 1.0, 2.0], ())?;",
        "assert_eq!(xp.searchsorted(&edges, 1.0, ())?.item::<i64>()?, 1);",
        "assert_eq!(xp.searchsorted(&edges, 1.0, Side::Right)?.item::<i64>()?, 2);"
    )]
    fn searchsorted(
        &self,
        sorted: impl AsRef<Array<Self>>,
        values: impl Operand<Self>,
        options: impl Into<Search<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "searchsorted", |c| {
            searchsorted(c, c.input(&sorted)?, values.into_value(), &options.into())
        })
    }

    /// `x1` where `condition` holds and `x2` elsewhere: the standard's `where`.
    ///
    /// # Errors
    /// If the shapes do not broadcast, or an integer scalar does not fit the other's dtype.
    #[doc = example!(
        "let x = xp.asarray([-1.0, 2.0], ())?;",
        "assert_eq!(xp.where_(xp.less(&x, 0)?, 0.0, &x)?.to_vec::<f64>()?, [0.0, 2.0]);"
    )]
    fn where_(
        &self,
        condition: impl AsRef<Array<Self>>,
        x1: impl Operand<Self>,
        x2: impl Operand<Self>,
    ) -> Result<Array<Self>> {
        call(self, "where", |c| choose(c, c.input(&condition)?, x1.into_value(), x2.into_value()))
    }
}

impl<X: NamespaceBase> Searching for X {}

fn locate<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: ReduceOp,
    x: &Raw<X>,
    options: &Reduce,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::ANY)?;
    let axes = options.resolve(x.shape())?;
    shapes::check_not_empty(x.shape(), &axes)?;
    let found = if options.axes.0.is_some() {
        ensure!(axes.len() == 1, Axis, "expected one axis, got {:?}", &axes[..]);
        c.reduce(op, x, &axes)?
    } else {
        locate_flat(c, op, x)?
    };
    options.finish(found, &axes)
}

/// The row-major position of the extreme, found row by row where flattening would copy `x`.
fn locate_flat<X: NamespaceBase>(c: &Call<'_, X>, op: ReduceOp, x: &Raw<X>) -> Result<Raw<X>> {
    /// With shorter rows, an index and a value for each would be no smaller than the copy.
    const LONG_ROW: usize = 32;
    let len = x.shape().last().copied().unwrap_or(1);
    let distinct = x.with_layout(x.layout.unbroadcast());
    if distinct.size() < x.size() {
        // The first extreme is at index 0 of every broadcast axis.
        let indices = c.unravel(locate_flat(c, op, &distinct)?, distinct.shape())?;
        let horner = |position, (index, &len): (&Raw<X>, &usize)| {
            c.binary(BinaryOp::Add, &c.binary_scalar(BinaryOp::Multiply, &position, len)?, index)
        };
        return indices.iter().zip(x.shape()).try_fold(c.scalar(0, DType::Int64)?, horner);
    }
    if len < LONG_ROW || x.layout.reshaped(&[x.size()]).is_some() {
        return c.reduce(op, &c.flatten(x)?, &[0]);
    }
    let axis = x.ndim() - 1;
    let columns = c.reduce(op, x, &[axis])?;
    let extremes = c.run(Op::TakeAlong { axis }, &[x, &c.unsqueeze(&columns, &[axis])?])?;
    let row = c.flatten(&locate_flat(c, op, &extremes)?)?;
    let column = c.gather(&c.flatten(&columns)?, &row, 0)?;
    c.reshape(
        &c.binary(BinaryOp::Add, &c.binary_scalar(BinaryOp::Multiply, &row, len)?, &column)?,
        &[],
    )
}

fn searchsorted<X: NamespaceBase>(
    c: &Call<'_, X>,
    sorted: &Raw<X>,
    values: Value<'_, X>,
    options: &Search<X>,
) -> Result<Raw<X>> {
    ensure!(sorted.ndim() == 1, Shape, "expected a 1-D array, got shape {:?}", sorted.shape());
    let values = c.admit(values)?;
    let dtype = c.common_dtype(&Admitted::Array(std::borrow::Cow::Borrowed(sorted)), &values)?;
    c.rules.accept(dtype, Kind::REAL_VALUED, Kind::ANY)?;
    let values = c.cast(&*c.realize(values, dtype)?, dtype)?;
    let mut sorted = c.cast(sorted, dtype)?;
    if let Some(sorter) = &options.sorter {
        let sorter = c.input(sorter)?;
        let (given, needed) = (sorter.shape(), sorted.shape());
        ensure!(
            given == needed,
            Shape,
            "a sorter of shape {given:?} does not fit shape {needed:?}"
        );
        c.check_indices(sorter, 0, needed)?;
        sorted = c.gather(&sorted, sorter, 0)?;
    }
    c.run(Op::SearchSorted { right: options.side == Side::Right }, &[&sorted, &values])
}

fn choose<X: NamespaceBase>(
    c: &Call<'_, X>,
    condition: &Raw<X>,
    x1: Value<'_, X>,
    x2: Value<'_, X>,
) -> Result<Raw<X>> {
    c.rules.accept(condition.dtype, Kind::BOOL, Kind::ANY)?;
    let (x1, x2) = (c.admit(x1)?, c.admit(x2)?);
    let dtype = c.common_dtype(&x1, &x2)?;
    let (x1, x2) = (c.realize(x1, dtype)?, c.realize(x2, dtype)?);
    c.run_broadcast(Op::Select { dtype }, [&c.cast(condition, DType::Bool)?, &x1, &x2])
}
