//! The results with named parts of [`Sets`](super::Sets).

use crate::{Array, NamespaceBase};

/// The result of `unique_all`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UniqueAll<X: NamespaceBase> {
    /// The distinct elements.
    pub values: Array<X>,
    /// Where each first occurs in the flattened input.
    pub indices: Array<X>,
    /// For each element of the input, its place in `values`.
    pub inverse_indices: Array<X>,
    /// How often each occurs.
    pub counts: Array<X>,
}

/// The result of `unique_counts`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UniqueCounts<X: NamespaceBase> {
    /// The distinct elements.
    pub values: Array<X>,
    /// How often each occurs.
    pub counts: Array<X>,
}

/// The result of `unique_inverse`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UniqueInverse<X: NamespaceBase> {
    /// The distinct elements.
    pub values: Array<X>,
    /// For each element of the input, its place in `values`.
    pub inverse_indices: Array<X>,
}
