//! The optional arguments of [`Elementwise`](super::Elementwise).

use std::ops::{RangeFrom, RangeInclusive, RangeToInclusive};

use crate::{
    NamespaceBase,
    args::{Operand, OwnedOperand},
};

/// The bounds of `clip`, each an array or a scalar: `min..=max`, `min..`, `..=max`, a pair
/// `(min, max)` of different types, or `()` for none.
#[derive(Clone, Debug)]
pub struct Clip<X: NamespaceBase> {
    pub(super) min: Option<OwnedOperand<X>>,
    pub(super) max: Option<OwnedOperand<X>>,
}

impl<X: NamespaceBase> From<()> for Clip<X> {
    fn from((): ()) -> Self {
        Self { min: None, max: None }
    }
}

impl<X: NamespaceBase, A: Operand<X>, B: Operand<X>> From<(A, B)> for Clip<X> {
    fn from((min, max): (A, B)) -> Self {
        Self { min: Some(OwnedOperand::new(min)), max: Some(OwnedOperand::new(max)) }
    }
}

impl<X: NamespaceBase, A: Operand<X>> From<RangeInclusive<A>> for Clip<X> {
    fn from(range: RangeInclusive<A>) -> Self {
        range.into_inner().into()
    }
}

impl<X: NamespaceBase, A: Operand<X>> From<RangeFrom<A>> for Clip<X> {
    fn from(range: RangeFrom<A>) -> Self {
        Self { min: Some(OwnedOperand::new(range.start)), max: None }
    }
}

impl<X: NamespaceBase, A: Operand<X>> From<RangeToInclusive<A>> for Clip<X> {
    fn from(range: RangeToInclusive<A>) -> Self {
        Self { min: None, max: Some(OwnedOperand::new(range.end)) }
    }
}
