//! More functions of each element.

use std::f64::consts::PI;

use array_api_core::{BinaryOp::*, Complex64, DType, Kind, Result, UnaryOp::*};

use super::options::{IsClose, NanFill};
use crate::{
    Array, NamespaceBase,
    args::{Admitted, Kept, Operand, Value},
    call::{Call, Raw, call},
    chapters::{
        data_types::finfo,
        linear_algebra::{Widened, at_least_single},
    },
};

/// More functions of each element. An extension.
pub trait Pointwise: NamespaceBase {
    /// The angle of each number in the complex plane, in radians from -π to π.
    ///
    /// # Errors
    /// In strict mode, unless the dtype is floating.
    #[doc = example!(
        "let z = xp.asarray([Complex64::I, -Complex64::I], ())?;",
        "assert_eq!(xp.rad2deg(xp.angle(&z)?)?.to_vec::<f64>()?, [90.0, -90.0]);"
    )]
    fn angle(&self, z: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "angle", |c| angle(c, c.input(&z)?))
    }

    /// Degrees in radians.
    ///
    /// # Errors
    /// In strict mode, for `bool`.
    #[doc = example!(
        "let radians = xp.deg2rad(xp.asarray(180, ())?)?;",
        "assert_eq!(radians.item::<f64>()?, std::f64::consts::PI);"
    )]
    fn deg2rad(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "deg2rad", |c| scaled(c, c.input(&x)?, PI / 180.0))
    }

    /// Whether `abs(x1 - x2) <= atol + rtol * abs(x2)`, for each pair. An infinity is close only to
    /// itself.
    ///
    /// # Errors
    /// If the shapes do not broadcast, or a tolerance is complex.
    #[doc = example!(
        "let x = xp.asarray([1.0, 1.000001, 1.1], ())?;",
        "assert_eq!(xp.isclose(&x, 1.0, ())?.to_vec::<bool>()?, [true, true, false]);",
        "assert_eq!(xp.isclose(&x, 1.0, IsClose::within(0.0, 0.2))?.to_vec::<bool>()?, [true; 3]);"
    )]
    fn isclose(
        &self,
        x1: impl Operand<Self>,
        x2: impl Operand<Self>,
        options: impl Into<IsClose<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "isclose", |c| isclose(c, x1.into_value(), x2.into_value(), &options.into()))
    }

    /// Replaces NaN with `fill`, and each infinity with the finite number nearest to it. The parts
    /// of a complex number are treated apart.
    ///
    /// # Errors
    /// If the result cannot be allocated.
    #[doc = example!(
        "let x = xp.asarray([f64::NAN, f64::INFINITY, 2.0], ())?;",
        "assert_eq!(xp.nan_to_num(&x, ())?.to_vec::<f64>()?, [0.0, f64::MAX, 2.0]);"
    )]
    fn nan_to_num(
        &self,
        x: impl AsRef<Array<Self>>,
        fill: impl Into<NanFill>,
    ) -> Result<Array<Self>> {
        call(self, "nan_to_num", |c| nan_to_num(c, c.input(&x)?, fill.into().0))
    }

    /// Radians in degrees.
    ///
    /// # Errors
    /// In strict mode, for `bool`.
    #[doc = example!(
        "let degrees = xp.rad2deg(xp.asarray(std::f64::consts::PI, ())?)?;",
        "assert_eq!(degrees.item::<f64>()?, 180.0);"
    )]
    fn rad2deg(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "rad2deg", |c| scaled(c, c.input(&x)?, 180.0 / PI))
    }

    /// `sin(πx) / (πx)`, and 1 at 0.
    ///
    /// # Errors
    /// In strict mode, unless the dtype is floating.
    #[doc = example!(
        "let y = xp.sinc(xp.asarray([0.0, 0.5], ())?)?;",
        "assert_eq!(y.to_vec::<f64>()?, [1.0, std::f64::consts::FRAC_2_PI]);"
    )]
    fn sinc(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "sinc", |c| sinc(c, c.input(&x)?))
    }
}

impl<X: NamespaceBase> Pointwise for X {}

fn angle<X: NamespaceBase>(c: &Call<'_, X>, z: &Raw<X>) -> Result<Raw<X>> {
    if z.dtype.is(Kind::COMPLEX_FLOATING) {
        return c.binary(Atan2, &c.unary(Imag, z)?, &c.unary(Real, z)?);
    }
    let wide = Widened::new(c, z, Kind::FLOATING)?;
    wide.restore(c, c.binary(Atan2, &c.scalar(0, wide.x.dtype)?, &wide.x)?)
}

fn scaled<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, factor: f64) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::NUMERIC)?;
    wide.restore(c, c.binary_scalar(Multiply, &wide.x, factor)?)
}

fn sinc<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::FLOATING)?;
    let (at_zero, one) = (c.binary_scalar(Equal, &wide.x, 0)?, c.scalar(1, wide.x.dtype)?);
    // Even a 0 / 0 that is then discarded would spoil the gradient.
    let phase = c.binary_scalar(Multiply, &c.select(&at_zero, &one, &wide.x)?, PI)?;
    let ratio = c.binary(Divide, &c.unary(Sin, &phase)?, &phase)?;
    wide.restore(c, c.select(&at_zero, &one, &ratio)?)
}

fn isclose<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: Value<'_, X>,
    x2: Value<'_, X>,
    options: &IsClose<X>,
) -> Result<Raw<X>> {
    let (x1, x2) = (c.admit(x1)?, c.admit(x2)?);
    let common = c.common_dtype(&x1, &x2)?;
    let (x1, x2) = (c.realize(x1, common)?, c.realize(x2, common)?);
    let floating = at_least_single(c.rules.floating_or_default(common));
    let tolerance = |given: &Kept<X>| {
        let given = c.admit(given.value())?;
        if let Admitted::Array(array) = &given {
            c.rules.accept(array.dtype, Kind::REAL_VALUED, Kind::REAL_VALUED)?;
        }
        c.cast(&*c.realize(given, floating.to_real())?, floating.to_real())
    };
    let reference = c.cast(&x2, floating)?;
    let distance = if common.is(Kind::INTEGRAL) {
        integer_distance(c, &x1, &x2, floating)?
    } else {
        c.unary(Abs, &c.binary(Subtract, &c.cast(&x1, floating)?, &reference)?)?
    };
    let relative = c.binary(Multiply, &tolerance(&options.rtol)?, &c.unary(Abs, &reference)?)?;
    let allowed = c.binary(Add, &relative, &tolerance(&options.atol)?)?;
    let near = c.binary(LessEqual, &distance, &allowed)?;
    let near = c.binary(LogicalAnd, &near, &c.unary(IsFinite, &reference)?)?;
    let close = c.binary(LogicalOr, &near, &c.binary(Equal, &x1, &x2)?)?;
    if !options.equal_nan {
        return Ok(close);
    }
    let both =
        c.binary(LogicalAnd, &c.binary(NotEqual, &x1, &x1)?, &c.unary(IsNan, &reference)?)?;
    c.binary(LogicalOr, &close, &both)
}

/// Subtracts before converting, since large neighbours may round to one float.
fn integer_distance<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: &Raw<X>,
    x2: &Raw<X>,
    dtype: DType,
) -> Result<Raw<X>> {
    let wrapped = c.binary(Subtract, &c.binary(Maximum, x1, x2)?, &c.binary(Minimum, x1, x2)?)?;
    let distance = c.cast(&wrapped, dtype)?;
    let unwrapped = c.binary_scalar(Add, &distance, 1i128 << wrapped.dtype.bits())?;
    c.select(&c.binary_scalar(Less, &distance, 0)?, &unwrapped, &distance)
}

fn nan_to_num<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, fill: f64) -> Result<Raw<X>> {
    let Ok(limits) = finfo(x.dtype) else { return Ok(x.clone()) };
    // The real `part` made finite, times `unit`.
    let repaired = |part: &Raw<X>, unit: Option<Complex64>| {
        let raised = c.binary_scalar(Maximum, part, limits.min)?;
        let bounded = c.binary_scalar(Minimum, &raised, limits.max)?;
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
