//! The optional arguments of [`Ranks`](super::Ranks).

use crate::options::{Reduce, extends_reduce, unit_is_default};

/// The options of `quantile`: whatever converts to a [`Reduce`], a [`QuantileMethod`], or both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Quantile {
    pub(super) reduce: Reduce,
    pub(super) method: QuantileMethod,
}

/// What a quantile is when it falls between two elements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum QuantileMethod {
    /// The point on the straight line between them.
    #[default]
    Linear,
    /// The lesser.
    Lower,
    /// The greater.
    Higher,
    /// The nearer, or on a tie the one at an even position.
    Nearest,
    /// Their mean.
    Midpoint,
}

impl Quantile {
    /// How to settle a quantile that falls between two elements.
    #[must_use]
    pub fn method(self, method: QuantileMethod) -> Self {
        Self { method, ..self }
    }
}

extends_reduce!(Quantile);

impl From<QuantileMethod> for Quantile {
    fn from(method: QuantileMethod) -> Self {
        Self::default().method(method)
    }
}

/// The options of `setdiff1d`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SetDiff {
    pub(super) assume_unique: bool,
}

impl SetDiff {
    /// Leaves the first array in its own order, with any repeats.
    pub fn assume_unique() -> Self {
        Self { assume_unique: true }
    }
}

unit_is_default!(Quantile, SetDiff);
