//! The optional arguments of [`Statistical`](super::Statistical).

use array_api_core::DType;

use crate::{
    args::Integer,
    options::{Along, Reduce, extends_reduce, unit_is_default},
};

/// The options of `cumulative_sum` and `cumulative_prod`. An axis or a [`DType`] converts
/// directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cumulative {
    pub(super) axis: Along,
    pub(super) dtype: Option<DType>,
    pub(super) include_initial: bool,
}

impl Cumulative {
    /// Runs along `axis`, which may be left out for a 1-D array.
    pub fn axis(axis: impl Into<Along>) -> Self {
        Self { axis: axis.into(), ..Self::default() }
    }

    /// Computes in `dtype`.
    #[must_use]
    pub fn dtype(self, dtype: DType) -> Self {
        Self { dtype: Some(dtype), ..self }
    }

    /// Starts the result with the empty sum or product, which makes the axis one longer.
    #[must_use]
    pub fn include_initial(self) -> Self {
        Self { include_initial: true, ..self }
    }
}

impl<I: Integer> From<I> for Cumulative {
    fn from(axis: I) -> Self {
        Self::axis(axis)
    }
}

impl From<DType> for Cumulative {
    fn from(dtype: DType) -> Self {
        Self::default().dtype(dtype)
    }
}

/// The options of `sum` and `prod`: those of a [`Reduce`], and a dtype. Either converts directly.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Accumulate {
    pub(crate) reduce: Reduce,
    pub(crate) dtype: Option<DType>,
}

impl Accumulate {
    /// Computes in `dtype`.
    #[must_use]
    pub fn dtype(self, dtype: DType) -> Self {
        Self { dtype: Some(dtype), ..self }
    }
}

impl From<DType> for Accumulate {
    fn from(dtype: DType) -> Self {
        Self::all().dtype(dtype)
    }
}

/// The options of `std` and `var`: those of a [`Reduce`], and a correction.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spread {
    pub(crate) reduce: Reduce,
    pub(crate) correction: f64,
}

impl Spread {
    /// Divides by the count less `correction`: 0, the default, for a population, 1 for a sample.
    #[must_use]
    pub fn correction(self, correction: f64) -> Self {
        Self { correction, ..self }
    }
}

extends_reduce!(Accumulate, Spread);
unit_is_default!(Accumulate, Cumulative, Spread);
