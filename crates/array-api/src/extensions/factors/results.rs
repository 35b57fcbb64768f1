//! The results with named parts of [`Factors`](super::Factors).

use crate::{Array, NamespaceBase};

/// The result of `lstsq`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lstsq<X: NamespaceBase> {
    /// The shortest `x` among those that bring `a @ x` nearest to `b`.
    pub solution: Array<X>,
    /// The squared length of `b - a @ x`, for each right-hand side.
    pub residuals: Array<X>,
    /// How many singular values of `a` were used.
    pub rank: Array<X>,
    /// The singular values of `a`, largest first.
    pub singular_values: Array<X>,
}

/// The result of `lu`, with `x = (l @ u)[p]`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lu<X: NamespaceBase> {
    /// For each row of `x`, the `int64` index of its row in `l @ u`.
    pub p: Array<X>,
    /// One on the diagonal, and zero above it.
    pub l: Array<X>,
    /// Zero below the diagonal.
    pub u: Array<X>,
}
