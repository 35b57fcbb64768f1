//! The results with named parts of [`Positions`](super::Positions).

use crate::{Array, NamespaceBase};

/// Positions in a matrix, row by row: the result of `tril_indices` and `triu_indices`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatrixIndices<X: NamespaceBase> {
    /// The row of each position.
    pub rows: Array<X>,
    /// The column of each position.
    pub columns: Array<X>,
}
