//! The optional arguments of the numeric extensions.

use array_api_core::{DType, Scalar};

use crate::{
    Array, NamespaceBase,
    args::{Along, Axes, IntList, Integer, Kept, Operand, Reduce, extends_reduce, unit_is_default},
    chapters::creation::options::Diagonal,
};

/// The options of `isclose`. By default `rtol` is 1e-5 and `atol` is 1e-8.
#[derive(Clone, Debug)]
pub struct IsClose<X: NamespaceBase> {
    pub(super) rtol: Kept<X>,
    pub(super) atol: Kept<X>,
    pub(super) equal_nan: bool,
}

impl<X: NamespaceBase> IsClose<X> {
    /// Allows a difference of up to `atol + rtol * abs(x2)`. Each is a number or an array.
    pub fn within(rtol: impl Operand<X>, atol: impl Operand<X>) -> Self {
        Self { rtol: Kept::new(rtol), atol: Kept::new(atol), equal_nan: false }
    }

    /// Counts NaN as close to NaN.
    #[must_use]
    pub fn equal_nan(self) -> Self {
        Self { equal_nan: true, ..self }
    }
}

impl<X: NamespaceBase> Default for IsClose<X> {
    fn default() -> Self {
        Self::within(1e-5, 1e-8)
    }
}

impl<X: NamespaceBase> From<()> for IsClose<X> {
    fn from((): ()) -> Self {
        Self::default()
    }
}

/// What `nan_to_num` puts in place of NaN: an `f64`, or `()` for 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NanFill(pub(super) f64);

impl From<f64> for NanFill {
    fn from(value: f64) -> Self {
        Self(value)
    }
}

/// The options of `cov`. An axis converts directly.
#[derive(Clone, Debug)]
pub struct Covariance<X: NamespaceBase> {
    pub(super) axis: Along,
    pub(super) correction: f64,
    pub(super) fweights: Option<Array<X>>,
    pub(super) aweights: Option<Array<X>>,
}

impl<X: NamespaceBase> Covariance<X> {
    /// The observations run along `axis`. The default is the last.
    pub fn axis(axis: impl Into<Along>) -> Self {
        Self { axis: axis.into(), correction: 1.0, fweights: None, aweights: None }
    }

    /// Divides by the count less `correction`: 1, the default, for a sample, 0 for a population.
    #[must_use]
    pub fn correction(self, correction: f64) -> Self {
        Self { correction, ..self }
    }

    /// How many times each observation was made.
    #[must_use]
    pub fn fweights(self, counts: impl AsRef<Array<X>>) -> Self {
        Self { fweights: Some(counts.as_ref().clone()), ..self }
    }

    /// How much each observation is trusted, relative to the others.
    #[must_use]
    pub fn aweights(self, weights: impl AsRef<Array<X>>) -> Self {
        Self { aweights: Some(weights.as_ref().clone()), ..self }
    }
}

impl<X: NamespaceBase> Default for Covariance<X> {
    fn default() -> Self {
        Self::axis(())
    }
}

impl<X: NamespaceBase> From<()> for Covariance<X> {
    fn from((): ()) -> Self {
        Self::default()
    }
}

impl<X: NamespaceBase, I: Integer> From<I> for Covariance<X> {
    fn from(axis: I) -> Self {
        Self::axis(axis)
    }
}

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

/// How many elements `pad` adds: a `usize` for every side, `(before, after)` for every axis, or a
/// list with one such pair for each axis.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PadWidths(pub(super) Vec<(usize, usize)>);

macro_rules! widths {
    ($($(const $n:ident)? => $from:ty, |$given:ident| $pairs:expr;)*) => {$(
        impl$(<const $n: usize>)? From<$from> for PadWidths {
            fn from($given: $from) -> Self {
                Self($pairs)
            }
        }
    )*};
}
widths! {
    => usize, |width| vec![(width, width)];
    => (usize, usize), |pair| vec![pair];
    const N => [(usize, usize); N], |pairs| pairs.to_vec();
    => &[(usize, usize)], |pairs| pairs.to_vec();
    => Vec<(usize, usize)>, |pairs| pairs;
}

/// What `pad` fills with. `()` is the constant 0. The examples pad `1 2 3` by two on the left.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum PadMode {
    /// One value. [`PadMode::constant`] takes any scalar.
    Constant(Scalar),
    /// The nearest element: `1 1 | 1 2 3`.
    Edge,
    /// The mirror image about the outermost element: `3 2 | 1 2 3`.
    Reflect,
    /// The mirror image about the border: `2 1 | 1 2 3`.
    Symmetric,
    /// The other end of the axis: `2 3 | 1 2 3`.
    Wrap,
}

impl PadMode {
    /// Fills with `value`, converted to the array's dtype.
    pub fn constant(value: impl Into<Scalar>) -> Self {
        Self::Constant(value.into())
    }
}

impl Default for PadMode {
    fn default() -> Self {
        Self::constant(0)
    }
}

/// The options of `one_hot`. An axis or a [`DType`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OneHot {
    pub(super) axis: Along,
    pub(super) dtype: Option<DType>,
}

/// The options of `linspace_between`. An axis or a [`DType`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spacing {
    pub(super) axis: Along,
    pub(super) dtype: Option<DType>,
    pub(super) open: bool,
}

macro_rules! new_axis_and_dtype {
    ($($options:ty),*) => {$(
        impl $options {
            /// Where the result has its new axis.
            pub fn axis(axis: impl Into<Along>) -> Self {
                Self { axis: axis.into(), ..Self::default() }
            }

            /// The dtype of the result.
            #[must_use]
            pub fn dtype(self, dtype: DType) -> Self {
                Self { dtype: Some(dtype), ..self }
            }
        }

        impl<I: Integer> From<I> for $options {
            fn from(axis: I) -> Self {
                Self::axis(axis)
            }
        }

        impl From<DType> for $options {
            fn from(dtype: DType) -> Self {
                Self::default().dtype(dtype)
            }
        }
    )*};
}
new_axis_and_dtype!(OneHot, Spacing);

impl Spacing {
    /// Whether the last number is `stop`, as it is by default, or one step short of it.
    #[must_use]
    pub fn endpoint(self, endpoint: bool) -> Self {
        Self { open: !endpoint, ..self }
    }
}

/// The options of `logspace`: a base, which is 10 by default, and the [`Spacing`] of the exponents.
/// A [`Spacing`] or a [`DType`] converts directly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logspace {
    pub(super) base: f64,
    pub(super) spacing: Spacing,
}

impl Logspace {
    /// Takes powers of `base`.
    pub fn base(base: impl Into<f64>) -> Self {
        Self { base: base.into(), spacing: Spacing::default() }
    }

    /// The axis, the endpoint and the dtype.
    #[must_use]
    pub fn spacing(self, spacing: impl Into<Spacing>) -> Self {
        Self { spacing: spacing.into(), ..self }
    }
}

impl Default for Logspace {
    fn default() -> Self {
        Self::base(10)
    }
}

impl From<Spacing> for Logspace {
    fn from(spacing: Spacing) -> Self {
        Self::default().spacing(spacing)
    }
}

impl From<DType> for Logspace {
    fn from(dtype: DType) -> Self {
        Self::default().spacing(dtype)
    }
}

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

unit_is_default!(NanFill, Quantile, SetDiff, PadMode, OneHot, Spacing, Logspace, TriIndices);
