//! Replacing NaN and the infinities.

use array_api_core::{BinaryOp::*, Complex64, Kind, Op, Result, UnaryOp::*};

use crate::{
    NamespaceBase,
    call::{Call, Raw},
    rules::finfo,
};

/// `x` with `fill` for NaN, and the nearest finite number for each infinity.
pub(crate) fn nan_to_num<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    fill: f64,
) -> Result<Raw<X>> {
    let Ok(limits) = finfo(x.dtype) else { return Ok(x.clone()) };
    // The real `part` made finite, times `unit`.
    let repaired = |part: &Raw<X>, unit: Option<Complex64>| {
        let (least, greatest) =
            (c.scalar(limits.min, part.dtype)?, c.scalar(limits.max, part.dtype)?);
        let bounded = c.run_broadcast(Op::Clip { dtype: part.dtype }, [part, &least, &greatest])?;
        let (bounded, fill) = match unit {
            Some(unit) => (
                c.binary(Multiply, &bounded, &c.scalar(unit, x.dtype)?)?,
                c.scalar(Complex64::new(0.0, fill), x.dtype)?,
            ),
            None => (bounded, c.scalar(fill, part.dtype)?),
        };
        c.select(&c.unary(IsNan, part)?, &fill, &bounded)
    };
    if !x.dtype.is(Kind::COMPLEX_FLOATING) {
        return repaired(x, None);
    }
    let real = repaired(&c.unary(Real, x)?, None)?;
    let imaginary = repaired(&c.unary(Imag, x)?, Some(Complex64::I))?;
    c.select(&c.unary(IsFinite, x)?, x, &c.binary(Add, &real, &imaginary)?)
}
