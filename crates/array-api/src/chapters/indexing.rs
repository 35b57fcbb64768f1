//! Picking elements by arrays of indices.

pub(crate) mod options;

use array_api_core::{BinaryOp, DType, Kind, Op, Result, Scalar};

use self::options::{Take, TakeMode};
use crate::{
    Array, ErrorKind, NamespaceBase,
    args::Indices,
    call::{Call, Raw, call},
    options::Along,
    rules::{self, check_index_dtype, iinfo},
    shapes,
};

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

fn take<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    indices: &Raw<X>,
    options: Take,
) -> Result<Raw<X>> {
    c.rules.require_specified(indices.ndim() == 1, ErrorKind::Shape, || {
        format!("indices of shape {:?}", indices.shape())
    })?;
    c.rules.require_specified(!options.axis.is_flat(), ErrorKind::Axis, || "flattening".into())?;
    c.rules.require_specified(options.mode == TakeMode::Raise, ErrorKind::Value, || {
        format!("the mode {:?}", options.mode)
    })?;
    let (x, axis) = if options.axis.is_flat() {
        (c.flatten(x)?, 0)
    } else {
        (x.clone(), options.axis.resolve_or_only(x.shape())?)
    };
    check_index_dtype(indices.dtype)?;
    let shape = shapes::spliced(x.shape(), axis..axis + 1, indices.shape());
    c.check_allocatable(array_api_core::element_count(&shape)?, x.dtype)?;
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
