//! The option of every reduction.

use array_api_core::{Dims, Result, Stored};

use super::Axes;
use crate::{args::IntList, shapes};

/// Which axes a reduction folds, and whether it keeps them. `()` folds all; an axis or a list of
/// axes converts directly.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reduce {
    pub(crate) axes: Axes,
    pub(crate) keepdims: bool,
}

impl Reduce {
    /// Folds all axes.
    pub fn all() -> Self {
        Self::default()
    }

    /// Folds one axis, or a list of them.
    pub fn axis(axes: impl Into<Axes>) -> Self {
        Self { axes: axes.into(), keepdims: false }
    }

    /// Keeps each folded axis with length 1, so that the result broadcasts against the input.
    #[must_use]
    pub fn keepdims(self) -> Self {
        Self { keepdims: true, ..self }
    }

    /// The axes of `shape` to fold, ascending.
    #[inline]
    pub(crate) fn resolve(&self, shape: &[usize]) -> Result<Dims> {
        let mut axes = self.axes.resolve(shape)?;
        axes.sort_unstable();
        Ok(axes)
    }

    /// Puts the folded `axes` back into `result`, if they are to be kept.
    #[inline]
    pub(crate) fn finish<S>(&self, result: Stored<S>, axes: &[usize]) -> Result<Stored<S>> {
        if !self.keepdims {
            return Ok(result);
        }
        Ok(Stored { layout: shapes::with_new_axes(result.layout, axes)?, ..result })
    }
}

impl<L: IntList> From<L> for Reduce {
    #[inline]
    fn from(axes: L) -> Self {
        Self::axis(axes)
    }
}

/// Gives options that hold a [`Reduce`] its builders and conversions.
macro_rules! extends_reduce {
    ($($options:ty),*) => {$(
        impl $options {
            /// Folds all axes.
            pub fn all() -> Self {
                Self::default()
            }

            /// Folds one axis, or a list of them.
            pub fn axis(axes: impl Into<$crate::options::Axes>) -> Self {
                Reduce::axis(axes).into()
            }

            /// Keeps each folded axis with length 1.
            #[must_use]
            pub fn keepdims(self) -> Self {
                Self { reduce: self.reduce.keepdims(), ..self }
            }
        }

        impl From<Reduce> for $options {
            #[inline]
            fn from(reduce: Reduce) -> Self {
                Self { reduce, ..Self::default() }
            }
        }

        impl<L: $crate::args::IntList> From<L> for $options {
            #[inline]
            fn from(axes: L) -> Self {
                Self::axis(axes)
            }
        }
    )*};
}
pub(crate) use extends_reduce;

super::unit_is_default!(Reduce);
