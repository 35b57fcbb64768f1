//! Functions of each element, or of each pair of elements.

mod clip;
pub(crate) mod options;
mod out;
mod table;

use array_api_core::{BinaryOp, Result, UnaryOp};

use self::options::Clip;
pub use self::out::Out;
use crate::{Array, NamespaceBase, args::Operand, call::call, elementwise};

macro_rules! check {
    (about $expected:literal) => {
        concat!("assert!((y.item::<f64>()? / ", $expected, " - 1.0).abs() < 1e-15);")
    };
    ($element:ident $expected:literal) => {
        concat!("assert_eq!(y.to_vec::<", stringify!($element), ">()?, ", $expected, ");")
    };
}

macro_rules! unary_methods {
    ($($(#[$doc:meta])* $name:ident $op:ident: $x:literal => $how:ident $expected:literal;)*) => {$(
        $(#[$doc])*
        ///
        /// # Errors
        /// If the function does not take the [dtype](Elementwise#dtypes).
        #[doc = example!(
            concat!("let y = xp.", stringify!($name), "(xp.asarray(", $x, ", ())?)?;"),
            check!($how $expected)
        )]
        fn $name(&self, x: impl Operand<Self>) -> Result<Array<Self>> {
            elementwise::unary(self, UnaryOp::$op, x.into_value())
        }
    )*};
}

macro_rules! binary_methods {
    ($($(#[$doc:meta])* $name:ident $op:ident: $x1:literal, $x2:literal => $how:ident $expected:literal;)*) => {$(
        $(#[$doc])*
        ///
        /// # Errors
        /// If the shapes do not broadcast, the function does not take the
        /// [dtypes](Elementwise#dtypes), or an integer scalar does not fit the array's dtype.
        #[doc = example!(
            concat!("let y = xp.", stringify!($name), "(xp.asarray(", $x1, ", ())?, ", $x2, ")?;"),
            check!($how $expected)
        )]
        fn $name(&self, x1: impl Operand<Self>, x2: impl Operand<Self>) -> Result<Array<Self>> {
            elementwise::binary(self, BinaryOp::$op, x1.into_value(), x2.into_value())
        }
    )*};
}

/// Functions of each element, or of each pair of elements after broadcasting.
///
/// An [`Operand`] is a borrowed array, an owned one whose buffer may be reused, or a scalar. Special
/// values (NaN, infinities, signed zeros) behave as the standard lists.
///
/// # Dtypes
/// Operands are promoted together. Functions of real analysis turn integers into floats, and
/// logical functions take any dtype by its truth value; strict mode refuses both. Bitwise functions
/// take integers and `bool` only, and `bool` has no sign or difference. Complex numbers are not
/// taken by `atan2`, `ceil`, `copysign`, `floor`, `floor_divide`, `hypot`, `logaddexp`, `nextafter`,
/// `remainder`, `signbit` and `trunc`. Integers wrap on overflow.
pub trait Elementwise: NamespaceBase {
    table::unary_table!(unary_methods);
    table::binary_table!(binary_methods);

    /// Brings each element within bounds. NaN in the element or a bound gives NaN. The result has
    /// the dtype of `x`, unless a bound is of a higher kind.
    ///
    /// # Errors
    /// If the shapes do not broadcast.
    #[doc = example!(
        "let x = xp.asarray([-5.0, 0.5, 5.0], ())?;",
        "assert_eq!(xp.clip(&x, 0.0..=1.0)?.to_vec::<f64>()?, [0.0, 0.5, 1.0]);",
        "assert_eq!(xp.clip(&x, 0.0..)?.to_vec::<f64>()?, [0.0, 0.5, 5.0]);"
    )]
    fn clip(
        &self,
        x: impl AsRef<Array<Self>>,
        bounds: impl Into<Clip<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "clip", |c| clip::clip(c, c.input(&x)?, &bounds.into()))
    }
}

impl<X: NamespaceBase> Elementwise for X {}
