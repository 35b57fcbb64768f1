//! The optional arguments of [`Sorting`](super::Sorting).

use crate::{
    args::Integer,
    options::{Along, unit_is_default},
};

/// The options of `sort` and `argsort`. An axis converts directly. There is no `stable`,
/// because every sort is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sort {
    pub(super) axis: Along,
    pub(super) descending: bool,
}

impl Sort {
    /// Sorts along `axis`. The default is the last.
    pub fn axis(axis: impl Into<Along>) -> Self {
        Self { axis: axis.into(), descending: false }
    }

    /// Puts the greatest first. Equal elements still keep their order.
    #[must_use]
    pub fn descending(self) -> Self {
        Self { descending: true, ..self }
    }
}

impl<I: Integer> From<I> for Sort {
    fn from(axis: I) -> Self {
        Self::axis(axis)
    }
}

unit_is_default!(Sort);
