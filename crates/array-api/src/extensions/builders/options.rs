//! The optional arguments of [`Builders`](super::Builders).

use array_api_core::{DType, Scalar};

use crate::{
    args::Integer,
    options::{Along, unit_is_default},
};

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

unit_is_default!(PadMode, OneHot, Spacing, Logspace);
