//! Which singular values count as zero.

use array_api_core::{BinaryOp, DType, Kind, Result, error};

use crate::{
    NamespaceBase,
    args::OwnedOperand,
    call::{Call, Raw},
    options::Tolerance,
    shapes,
};

/// The first of each matrix's singular `values`, if it has any.
pub(crate) fn leading<X: NamespaceBase>(c: &Call<'_, X>, values: &Raw<X>) -> Raw<X> {
    let last = values.ndim() - 1;
    c.narrow(values, last, 0..values.shape()[last].min(1))
}

/// The relative tolerance of each matrix in `x`, with a last axis of length 1.
pub(crate) fn tolerance<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    rtol: &Tolerance<X>,
) -> Result<Raw<X>> {
    let (rows, columns) = shapes::matrix(x.shape())?;
    let (batch, dtype) = (&x.shape()[..x.ndim() - 2], x.dtype.to_real());
    let rtol = match &rtol.0 {
        None => {
            let epsilon = if dtype == DType::Float32 { f32::EPSILON.into() } else { f64::EPSILON };
            c.scalar(rows.max(columns) as f64 * epsilon, dtype)?
        }
        Some(OwnedOperand::Scalar(rtol)) => c.scalar(*rtol, dtype)?,
        Some(OwnedOperand::Array(rtol)) => {
            let rtol = c.input(rtol)?;
            c.rules.accept(rtol.dtype, Kind::REAL_FLOATING, Kind::REAL_VALUED)?;
            rtol.clone()
        }
    };
    let unfit = |_| {
        error!(Shape, "rtol of shape {:?} does not fit a stack of shape {batch:?}", rtol.shape())
    };
    c.unsqueeze(&c.broadcast(&rtol, batch).map_err(unfit)?, &[batch.len()])
}

/// Which of the descending singular `values` are above the tolerance.
pub(crate) fn significant<X: NamespaceBase>(
    c: &Call<'_, X>,
    values: &Raw<X>,
    rtol: &Raw<X>,
) -> Result<Raw<X>> {
    c.binary(BinaryOp::Greater, values, &c.binary(BinaryOp::Multiply, &leading(c, values), rtol)?)
}
