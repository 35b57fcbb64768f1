//! The optional arguments of [`Pointwise`](super::Pointwise).

use crate::{
    NamespaceBase,
    args::{Operand, OwnedOperand},
    options::unit_is_default,
};

/// The options of `isclose`. By default `rtol` is 1e-5 and `atol` is 1e-8.
#[derive(Clone, Debug)]
pub struct IsClose<X: NamespaceBase> {
    pub(super) rtol: OwnedOperand<X>,
    pub(super) atol: OwnedOperand<X>,
    pub(super) equal_nan: bool,
}

impl<X: NamespaceBase> IsClose<X> {
    /// Allows a difference of up to `atol + rtol * abs(x2)`. Each is a number or an array.
    pub fn within(rtol: impl Operand<X>, atol: impl Operand<X>) -> Self {
        Self { rtol: OwnedOperand::new(rtol), atol: OwnedOperand::new(atol), equal_nan: false }
    }

    /// Counts NaN as close to NaN.
    #[must_use]
    pub fn equal_nan(self) -> Self {
        Self { equal_nan: true, ..self }
    }
}

impl<X: NamespaceBase> Default for IsClose<X> {
    fn default() -> Self {
        Self::within(1e-5, 1e-8)
    }
}

impl<X: NamespaceBase> From<()> for IsClose<X> {
    fn from((): ()) -> Self {
        Self::default()
    }
}

/// What `nan_to_num` puts in place of NaN: an `f64`, or `()` for 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NanFill(pub(super) f64);

impl From<f64> for NanFill {
    fn from(value: f64) -> Self {
        Self(value)
    }
}

unit_is_default!(NanFill);
