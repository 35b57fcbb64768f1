//! The results with named parts of [`Linalg`](super::Linalg).

use crate::{Array, NamespaceBase};

/// The result of `eig` and `eigh`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigen<X: NamespaceBase> {
    /// The eigenvalues, each as often as it is repeated.
    pub eigenvalues: Array<X>,
    /// Columns of length 1, one for each eigenvalue.
    pub eigenvectors: Array<X>,
}

/// The result of `qr`, with `x = q @ r`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Qr<X: NamespaceBase> {
    /// Orthonormal columns.
    pub q: Array<X>,
    /// Zero below the diagonal.
    pub r: Array<X>,
}

/// The result of `slogdet`, with `det(x) = sign * exp(logabsdet)`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SlogDet<X: NamespaceBase> {
    /// A number of magnitude 1, or 0 for a singular matrix.
    pub sign: Array<X>,
    /// The natural logarithm of the determinant's magnitude.
    pub logabsdet: Array<X>,
}

/// The result of `svd`, with `x = u @ diag(s) @ vh`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Svd<X: NamespaceBase> {
    /// The left singular vectors, as columns.
    pub u: Array<X>,
    /// The singular values: real, and largest first.
    pub s: Array<X>,
    /// The conjugates of the right singular vectors, as rows.
    pub vh: Array<X>,
}
