//! More functions of each element.

mod closeness;
pub(crate) mod options;
mod sinc;

use std::f64::consts::PI;

use array_api_core::{BinaryOp::*, Kind, Result, UnaryOp::*};

use self::{
    closeness::isclose,
    options::{IsClose, NanFill},
    sinc::sinc,
};
use crate::{
    Array, NamespaceBase,
    args::Operand,
    call::{Call, Raw, call},
    primitives::{Widened, nan_to_num},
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
    /// itself. Integers are subtracted exactly, and a scalar may lie beyond the range of the array's
    /// dtype, though strict mode refuses that of integers.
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
