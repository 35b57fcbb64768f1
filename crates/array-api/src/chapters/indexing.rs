//! Picking elements by arrays of indices.

use array_api_core::{BinaryOp, DType, Kind, Op, Result, Scalar, ensure};

use self::options::{Take, TakeMode};
use super::data_types::iinfo;
use crate::{
    Array, ErrorKind, NamespaceBase,
    args::{Along, Indices},
    call::{Call, Raw, call},
    rules, shapes,
};

pub mod options {
    use array_api_core::Scalar;

    use crate::args::{Along, Integer, unit_is_default};

    /// The options of `take`. An axis converts directly.
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct Take {
        pub(crate) axis: Along,
        pub(crate) mode: TakeMode,
        pub(crate) fill_value: Option<Scalar>,
    }

    /// What `take` does with an index that is out of range. All but `Raise` are extensions.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum TakeMode {
        /// Gives an error.
        #[default]
        Raise,
        /// Takes the index modulo the length.
        Wrap,
        /// Takes the nearer end. Every negative index then means the first entry.
        Clip,
        /// Gives a fill value: by default NaN, the least signed integer, the greatest unsigned one,
        /// or `true`.
        Fill,
    }

    impl Take {
        /// Takes along `axis`.
        pub fn axis(axis: impl Into<Along>) -> Self {
            Self { axis: axis.into(), ..Self::default() }
        }

        /// Takes from the flattened array. An extension.
        pub fn flat() -> Self {
            Self::axis(Along::flat())
        }

        /// What to do with an index that is out of range.
        #[must_use]
        pub fn mode(self, mode: TakeMode) -> Self {
            Self { mode, ..self }
        }

        /// Sets [`TakeMode::Fill`], with this fill value.
        #[must_use]
        pub fn fill_value(self, value: impl Into<Scalar>) -> Self {
            Self { mode: TakeMode::Fill, fill_value: Some(value.into()), ..self }
        }
    }

    impl<I: Integer> From<I> for Take {
        fn from(axis: I) -> Self {
            Self::axis(axis)
        }
    }

    impl From<TakeMode> for Take {
        fn from(mode: TakeMode) -> Self {
            Self::default().mode(mode)
        }
    }

    unit_is_default!(Take);
}

/// Picking elements by arrays of indices. Indices have any integer dtype, count from the end if
/// they are negative, and are always checked.
pub trait Indexing: NamespaceBase {
    /// The entries of one axis that `indices` name, in their order.
    ///
    /// As extensions, which strict mode refuses, `indices` may have any shape, which then replaces
    /// the axis, and [`Take`] has other ways with an index that is out of range.
    ///
    /// # Errors
    /// If an index or the axis is out of range, the axis is left out for an array that is not 1-D,
    /// or the indices are not integers.
    #[doc = example!(
        "let x = xp.asarray([[1, 2, 3], [4, 5, 6]], ())?;",
        "assert_eq!(xp.take(&x, [-1, 0], 1)?.to_vec::<i32>()?, [3, 1, 6, 4]);",
        "assert_eq!(xp.take(&x, [5, 6], Take::flat().fill_value(0))?.to_vec::<i32>()?, [6, 0]);"
    )]
    fn take(
        &self,
        x: impl AsRef<Array<Self>>,
        indices: impl Indices<Self>,
        options: impl Into<Take>,
    ) -> Result<Array<Self>> {
        call(self, "take", |c| {
            take(c, c.input(&x)?, &c.import(indices.into_source()?, None)?, options.into())
        })
    }

    /// Picks from each lane along an axis, the last by default, by that lane's own indices. The
    /// other axes broadcast.
    ///
    /// # Errors
    /// If an index or the axis is out of range, the ranks differ, the other axes do not broadcast,
    /// or the indices are not integers.
    #[doc = example!(
        "let x = xp.asarray([[1, 2, 3], [4, 5, 6]], ())?;",
        "assert_eq!(xp.take_along_axis(&x, [[2], [0]], ())?.to_vec::<i32>()?, [3, 4]);"
    )]
    fn take_along_axis(
        &self,
        x: impl AsRef<Array<Self>>,
        indices: impl Indices<Self>,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        call(self, "take_along_axis", |c| {
            take_along_axis(c, c.input(&x)?, &c.import(indices.into_source()?, None)?, axis.into())
        })
    }
}

impl<X: NamespaceBase> Indexing for X {}

impl<X: NamespaceBase> Call<'_, X> {
    /// Checks `indices` against `axis` of `shape`, and tells whether any is negative.
    pub(crate) fn check_indices(
        &self,
        indices: &Raw<X>,
        axis: usize,
        shape: &[usize],
    ) -> Result<bool> {
        check_index_dtype(indices.dtype)?;
        let Some((least, greatest)) = self.integer_range(indices)? else { return Ok(false) };
        for index in [greatest, least] {
            if shapes::wrap_index(index, shape[axis]).is_none() {
                return Err(shapes::out_of_range(index, axis, shape));
            }
        }
        Ok(least < 0)
    }
}

fn check_index_dtype(dtype: DType) -> Result<()> {
    ensure!(dtype.is(Kind::INTEGRAL), DType, "indices must be integers, not {dtype}");
    Ok(())
}

fn take<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    indices: &Raw<X>,
    options: Take,
) -> Result<Raw<X>> {
    c.rules.portable(indices.ndim() == 1, ErrorKind::Shape, || {
        format!("indices of shape {:?}", indices.shape())
    })?;
    c.rules.portable(!options.axis.is_flat(), ErrorKind::Axis, || "flattening".into())?;
    c.rules.portable(options.mode == TakeMode::Raise, ErrorKind::Value, || {
        format!("the mode {:?}", options.mode)
    })?;
    let (x, axis) = if options.axis.is_flat() {
        (c.flatten(x)?, 0)
    } else {
        (x.clone(), options.axis.resolve_or_only(x.shape())?)
    };
    check_index_dtype(indices.dtype)?;
    let shape = shapes::spliced(x.shape(), axis..axis + 1, indices.shape());
    c.reserve(array_api_core::element_count(&shape)?, x.dtype)?;
    let indices = c.flatten(indices)?;
    let taken = match options.mode {
        TakeMode::Fill => take_or_fill(c, &x, &indices, axis, options.fill_value)?,
        TakeMode::Wrap | TakeMode::Clip if x.shape()[axis] > 0 => {
            c.gather(&x, &confine(c, &indices, x.shape()[axis], options.mode)?, axis)?
        }
        _ => {
            c.check_indices(&indices, axis, x.shape())?;
            c.gather(&x, &indices, axis)?
        }
    };
    c.reshape(&taken, &shape)
}

/// `indices` in the 64-bit dtype of their signedness, which holds any length too.
fn widened<X: NamespaceBase>(c: &Call<'_, X>, indices: &Raw<X>) -> Result<Raw<X>> {
    let signed = indices.dtype.is(Kind::SIGNED_INTEGER);
    c.cast(indices, if signed { DType::Int64 } else { DType::UInt64 })
}

/// Brings `indices` into `0..len`.
fn confine<X: NamespaceBase>(
    c: &Call<'_, X>,
    indices: &Raw<X>,
    len: usize,
    mode: TakeMode,
) -> Result<Raw<X>> {
    let indices = widened(c, indices)?;
    if mode == TakeMode::Wrap {
        return c.binary_scalar(BinaryOp::Remainder, &indices, len);
    }
    let raised = c.binary_scalar(BinaryOp::Maximum, &indices, 0)?;
    c.binary_scalar(BinaryOp::Minimum, &raised, len - 1)
}

fn take_or_fill<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    indices: &Raw<X>,
    axis: usize,
    value: Option<Scalar>,
) -> Result<Raw<X>> {
    let value = value.unwrap_or(match iinfo(x.dtype) {
        Ok(limits) => Scalar::Int(if limits.min < 0 { limits.min } else { limits.max }),
        Err(_) if x.dtype == DType::Bool => Scalar::Bool(true),
        Err(_) => Scalar::Float(f64::NAN),
    });
    rules::check_scalar(value, x.dtype)?;
    let len = x.shape()[axis];
    if len == 0 {
        return c.full(&shapes::with_len(x.shape(), axis, indices.size()), value, x.dtype);
    }
    let indices = widened(c, indices)?;
    let mut inside = c.binary_scalar(BinaryOp::Less, &indices, len)?;
    if indices.dtype == DType::Int64 {
        let above = c.binary_scalar(BinaryOp::GreaterEqual, &indices, -(len as i128))?;
        inside = c.binary(BinaryOp::LogicalAnd, &inside, &above)?;
    }
    let safe = c.select(&inside, &indices, &c.scalar(0, indices.dtype)?)?;
    let trailing: Vec<_> = (1..x.ndim() - axis).collect();
    let inside = c.unsqueeze(&inside, &trailing)?;
    c.select(&inside, &c.gather(x, &safe, axis)?, &c.scalar(value, x.dtype)?)
}

fn take_along_axis<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    indices: &Raw<X>,
    axis: Along,
) -> Result<Raw<X>> {
    let axis = axis.resolve(-1, x.shape())?;
    let lanes = |shape| shapes::with_len(shape, axis, 1);
    let common = (x.ndim() == indices.ndim())
        .then(|| shapes::broadcast(&[&lanes(x.shape()), &lanes(indices.shape())]).ok());
    let Some(Some(common)) = common else {
        return Err(array_api_core::error!(
            Shape,
            "indices of shape {:?} do not fit shape {:?} along axis {axis}",
            indices.shape(),
            x.shape()
        ));
    };
    c.check_indices(indices, axis, x.shape())?;
    let spread = |x: &Raw<X>| c.broadcast(x, &shapes::with_len(&common, axis, x.shape()[axis]));
    c.run(Op::TakeAlong { axis }, &[&spread(x)?, &spread(indices)?])
}
