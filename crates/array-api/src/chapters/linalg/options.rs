//! The optional arguments of [`Linalg`](super::Linalg).

use array_api_core::DType;

use crate::{
    Array, NamespaceBase,
    args::{Integer, OwnedOperand},
    options::{Diagonal, Reduce, extends_reduce, unit_is_default},
};

/// Which triangle `cholesky` reads and gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Triangle {
    /// `l`, with `x = l @ lᴴ`.
    #[default]
    Lower,
    /// `u`, with `x = uᴴ @ u`: Python's `upper=True`.
    Upper,
}

/// The shapes of the factors that `qr` gives for an `m` by `n` matrix, where `k = min(m, n)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum QrMode {
    /// `m` by `k`, and `k` by `n`.
    #[default]
    Reduced,
    /// `m` by `m`, and `m` by `n`.
    Complete,
}

/// The shapes of `u` and `vh` that `svd` gives for an `m` by `n` matrix, where `k = min(m, n)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SvdMode {
    /// `m` by `m`, and `n` by `n`.
    #[default]
    Full,
    /// `m` by `k`, and `k` by `n`: Python's `full_matrices=False`.
    Reduced,
}

/// The options of `trace`. An offset or a [`DType`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    pub(super) offset: Diagonal,
    pub(super) dtype: Option<DType>,
}

impl Trace {
    /// Sums the diagonal this far above the main one, or below it if negative.
    pub fn offset(offset: impl Into<Diagonal>) -> Self {
        Self { offset: offset.into(), dtype: None }
    }

    /// Computes in `dtype`.
    #[must_use]
    pub fn dtype(self, dtype: DType) -> Self {
        Self { dtype: Some(dtype), ..self }
    }
}

impl<I: Integer> From<I> for Trace {
    fn from(offset: I) -> Self {
        Self::offset(offset)
    }
}

impl From<DType> for Trace {
    fn from(dtype: DType) -> Self {
        Self::default().dtype(dtype)
    }
}

/// The share of the largest singular value at or below which another counts as zero: a float, an
/// array with one for each matrix, or `()` for `max(m, n)` times the dtype's epsilon.
#[derive(Clone, Debug)]
pub struct Tolerance<X: NamespaceBase>(pub(crate) Option<OwnedOperand<X>>);

impl<X: NamespaceBase> Default for Tolerance<X> {
    fn default() -> Self {
        Self(None)
    }
}

impl<X: NamespaceBase> From<()> for Tolerance<X> {
    fn from((): ()) -> Self {
        Self::default()
    }
}

macro_rules! tolerances {
    ($($rtol:ty),*) => {$(
        impl<X: NamespaceBase> From<$rtol> for Tolerance<X> {
            fn from(rtol: $rtol) -> Self {
                Self(Some(OwnedOperand::new(rtol)))
            }
        }
    )*};
}
tolerances!(f32, f64, Array<X>, &Array<X>);

/// The options of `vector_norm`: those of a [`Reduce`], and an order.
#[derive(Clone, Debug, PartialEq)]
pub struct VectorNorm {
    pub(super) reduce: Reduce,
    pub(super) ord: f64,
}

impl VectorNorm {
    /// Computes `sum(|x|^ord)^(1 / ord)`. The default is 2. Order 0 counts what is not zero, and
    /// the two infinities give the greatest and the least magnitude.
    #[must_use]
    pub fn ord(self, ord: impl Into<f64>) -> Self {
        Self { ord: ord.into(), ..self }
    }
}

impl Default for VectorNorm {
    fn default() -> Self {
        Self { reduce: Reduce::all(), ord: 2.0 }
    }
}

extends_reduce!(VectorNorm);

/// Which norm of a matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatrixOrd {
    /// The root of the sum of squared magnitudes: Python's `'fro'`.
    #[default]
    Frobenius,
    /// The sum of the singular values: Python's `'nuc'`.
    Nuclear,
    /// The greatest sum of magnitudes down a column.
    One,
    /// The least sum of magnitudes down a column.
    NegativeOne,
    /// The greatest singular value.
    Two,
    /// The least singular value.
    NegativeTwo,
    /// The greatest sum of magnitudes along a row.
    Infinity,
    /// The least sum of magnitudes along a row.
    NegativeInfinity,
}

/// The options of `matrix_norm`. A [`MatrixOrd`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MatrixNorm {
    pub(super) ord: MatrixOrd,
    pub(super) keepdims: bool,
}

impl MatrixNorm {
    /// Computes this norm.
    pub fn ord(ord: MatrixOrd) -> Self {
        Self { ord, keepdims: false }
    }

    /// Keeps the last two axes with length 1.
    #[must_use]
    pub fn keepdims(self) -> Self {
        Self { keepdims: true, ..self }
    }
}

impl From<MatrixOrd> for MatrixNorm {
    fn from(ord: MatrixOrd) -> Self {
        Self::ord(ord)
    }
}

unit_is_default!(Triangle, QrMode, SvdMode, Trace, VectorNorm, MatrixNorm);
