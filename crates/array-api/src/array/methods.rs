//! The standard's operators that Rust has no symbol for, as methods.

use array_api_core::{BinaryOp, Result, UnaryOp, error};

use super::operators::operator_namespace;
use crate::{
    Array, NamespaceBase,
    args::{Operand, Value},
    chapters::LinearAlgebra,
    elementwise,
};

macro_rules! binary_methods {
    ($($name:ident $op:ident $symbol:literal: $element:literal $expected:literal;)*) => {$(
        #[doc = concat!(
            "The standard's `self ", $symbol, " other`: see [`", stringify!($name),
            "`](crate::chapters::Elementwise::", stringify!($name), ")."
        )]
        ///
        /// # Errors
        /// As for that function.
        #[doc = example!(
            concat!("let y = xp.asarray([1, 2, 3], ())?.", stringify!($name), "(2)?;"),
            concat!("assert_eq!(y.to_vec::<", $element, ">()?, ", $expected, ");")
        )]
        pub fn $name(&self, other: impl Operand<X>) -> Result<Self> {
            self.binary(BinaryOp::$op, other.into_value())
        }
    )*};
}

impl<X: NamespaceBase> Array<X> {
    /// The standard's `self @ other`: see [`matmul`](LinearAlgebra::matmul).
    ///
    /// # Errors
    /// As for that function, and if `other` is a scalar.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(x.matmul(xp.asarray([1, 1], ())?)?.to_vec::<i32>()?, [3, 7]);"
    )]
    pub fn matmul(&self, other: impl Operand<X>) -> Result<Self> {
        let other = other.into_value();
        let no_array =
            || error!(Shape, "a scalar has no axis to multiply along").in_function("matmul");
        operator_namespace(&self.xp, &other).matmul(self, other.as_array().ok_or_else(no_array)?)
    }

    /// The standard's `abs(self)`: see [`abs`](crate::chapters::Elementwise::abs).
    ///
    /// # Errors
    /// As for that function.
    #[doc = example!("assert_eq!(xp.asarray([-1, 2], ())?.abs()?.to_vec::<i32>()?, [1, 2]);")]
    pub fn abs(&self) -> Result<Self> {
        elementwise::unary(&self.xp, UnaryOp::Abs, Value::Borrowed(self))
    }

    binary_methods! {
        pow Pow "**": "i32" "[1, 4, 9]";
        floor_divide FloorDivide "//": "i32" "[0, 1, 1]";
        equal Equal "==": "bool" "[false, true, false]";
        not_equal NotEqual "!=": "bool" "[true, false, true]";
        less Less "<": "bool" "[true, false, false]";
        less_equal LessEqual "<=": "bool" "[true, true, false]";
        greater Greater ">": "bool" "[false, false, true]";
        greater_equal GreaterEqual ">=": "bool" "[false, true, true]";
    }

    fn binary(&self, op: BinaryOp, other: Value<'_, X>) -> Result<Self> {
        elementwise::binary(&operator_namespace(&self.xp, &other), op, Value::Borrowed(self), other)
    }
}
