//! The optional arguments of [`Positions`](super::Positions).

use crate::{
    args::Integer,
    options::{Diagonal, unit_is_default},
};

/// The options of `tril_indices` and `triu_indices`. A diagonal converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TriIndices {
    pub(super) k: Diagonal,
    pub(super) columns: Option<usize>,
}

impl TriIndices {
    /// The number of columns. By default the matrix is square.
    pub fn columns(columns: usize) -> Self {
        Self { columns: Some(columns), ..Self::default() }
    }

    /// Bounds the triangle by diagonal `k`, which is positive above the main one.
    #[must_use]
    pub fn k(self, k: impl Into<Diagonal>) -> Self {
        Self { k: k.into(), ..self }
    }
}

impl<I: Integer> From<I> for TriIndices {
    fn from(k: I) -> Self {
        Self::default().k(k)
    }
}

unit_is_default!(TriIndices);
