//! The optional arguments of [`Indexing`](super::Indexing).

use array_api_core::Scalar;

use crate::{
    args::Integer,
    options::{Along, unit_is_default},
};

/// The options of `take`. An axis converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Take {
    pub(super) axis: Along,
    pub(super) mode: TakeMode,
    pub(super) fill_value: Option<Scalar>,
}

/// What `take` does with an index that is out of range. All but `Raise` are extensions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TakeMode {
    /// Gives an error.
    #[default]
    Raise,
    /// Takes the index modulo the length.
    Wrap,
    /// Takes the nearer end. Every negative index then means the first entry.
    Clip,
    /// Gives a fill value: by default NaN, the least signed integer, the greatest unsigned one,
    /// or `true`.
    Fill,
}

impl Take {
    /// Takes along `axis`.
    pub fn axis(axis: impl Into<Along>) -> Self {
        Self { axis: axis.into(), ..Self::default() }
    }

    /// Takes from the flattened array. An extension.
    pub fn flat() -> Self {
        Self::axis(Along::flat())
    }

    /// What to do with an index that is out of range.
    #[must_use]
    pub fn mode(self, mode: TakeMode) -> Self {
        Self { mode, ..self }
    }

    /// Sets [`TakeMode::Fill`], with this fill value.
    #[must_use]
    pub fn fill_value(self, value: impl Into<Scalar>) -> Self {
        Self { mode: TakeMode::Fill, fill_value: Some(value.into()), ..self }
    }
}

impl<I: Integer> From<I> for Take {
    fn from(axis: I) -> Self {
        Self::axis(axis)
    }
}

impl From<TakeMode> for Take {
    fn from(mode: TakeMode) -> Self {
        Self::default().mode(mode)
    }
}

unit_is_default!(Take);
