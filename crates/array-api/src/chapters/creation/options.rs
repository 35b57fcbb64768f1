//! The optional arguments of [`Creation`](super::Creation).

use array_api_core::{DType, Scalar};

use crate::{args::Integer, options::unit_is_default};

/// The dtype of a new array: a [`DType`], or `()` for the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Create {
    pub(super) dtype: Option<DType>,
}

impl From<DType> for Create {
    fn from(dtype: DType) -> Self {
        Some(dtype).into()
    }
}

impl From<Option<DType>> for Create {
    fn from(dtype: Option<DType>) -> Self {
        Self { dtype }
    }
}

/// The options of `arange`. A step or a [`DType`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Arange {
    pub(super) step: Option<Scalar>,
    pub(super) dtype: Option<DType>,
}

impl Arange {
    /// The difference between neighbours. The default is 1.
    pub fn step(step: impl Into<Scalar>) -> Self {
        Self { step: Some(step.into()), dtype: None }
    }
}

macro_rules! steps {
    ($($step:ty),*) => {$(
        impl From<$step> for Arange {
            fn from(step: $step) -> Self {
                Self::step(step)
            }
        }
    )*};
}
steps!(i32, i64, isize, u32, u64, usize, f32, f64);

/// The options of `linspace`. A [`DType`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Linspace {
    pub(super) open: bool,
    pub(super) dtype: Option<DType>,
}

impl Linspace {
    /// Whether the last number is `stop`, as it is by default, or one step short of it.
    pub fn endpoint(endpoint: bool) -> Self {
        Self { open: !endpoint, dtype: None }
    }
}

/// Which diagonal of a matrix: an integer, positive above the main one, or `()` for the main one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Diagonal(pub(crate) i128);

impl Diagonal {
    pub(crate) fn saturated(self) -> isize {
        self.0.clamp(-(isize::MAX as i128), isize::MAX as i128) as isize
    }
}

impl<I: Integer> From<I> for Diagonal {
    fn from(k: I) -> Self {
        Self(k.widen())
    }
}

/// The options of `eye`. A [`DType`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Eye {
    pub(super) columns: Option<usize>,
    pub(super) k: Diagonal,
    pub(super) dtype: Option<DType>,
}

impl Eye {
    /// The number of columns. By default the matrix is square.
    pub fn columns(columns: usize) -> Self {
        Self { columns: Some(columns), ..Self::default() }
    }

    /// Puts the ones on diagonal `k`, which is positive above the main one.
    #[must_use]
    pub fn k(self, k: impl Into<Diagonal>) -> Self {
        Self { k: k.into(), ..self }
    }
}

macro_rules! with_dtype {
    ($($options:ty),*) => {$(
        impl $options {
            /// The dtype of the result.
            #[must_use]
            pub fn dtype(self, dtype: DType) -> Self {
                Self { dtype: Some(dtype), ..self }
            }
        }

        impl From<DType> for $options {
            fn from(dtype: DType) -> Self {
                Self::default().dtype(dtype)
            }
        }
    )*};
}
with_dtype!(Arange, Linspace, Eye);

/// The order of the axes that `meshgrid` gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grid {
    /// The first array runs along the columns and the second along the rows, as in a plot.
    #[default]
    Xy,
    /// Array `i` runs along axis `i`.
    Ij,
}

unit_is_default!(Create, Arange, Linspace, Diagonal, Eye, Grid);
