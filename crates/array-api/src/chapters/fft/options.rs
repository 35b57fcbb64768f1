//! The optional arguments of [`Fft`](super::Fft).

use array_api_core::DType;

use crate::{
    args::{IntList, Integer, List},
    options::{Along, Axes, unit_is_default},
};

/// Which direction of a transform is divided by the number of points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FftNorm {
    /// The inverse.
    #[default]
    Backward,
    /// Both, by its square root, so that they keep the Euclidean norm.
    Ortho,
    /// The forward one.
    Forward,
}

/// The options of a transform along one axis. An axis or an [`FftNorm`] converts directly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Transform {
    pub(super) axis: Along,
    pub(super) n: Option<i128>,
    pub(super) norm: FftNorm,
}

impl Transform {
    /// Along the last axis, which is the default.
    pub fn last() -> Self {
        Self::default()
    }

    /// Along `axis`.
    pub fn axis(axis: impl Into<Along>) -> Self {
        Self { axis: axis.into(), ..Self::default() }
    }

    /// Transforms `n` points, cutting the input short or padding it with zeros.
    #[must_use]
    pub fn n(self, n: impl Integer) -> Self {
        Self { n: Some(n.widen()), ..self }
    }

    /// Normalizes in this way.
    #[must_use]
    pub fn norm(self, norm: FftNorm) -> Self {
        Self { norm, ..self }
    }

    /// The options that scale a transform as these scale its inverse.
    pub(super) fn reversed(self) -> Self {
        self.norm(match self.norm {
            FftNorm::Backward => FftNorm::Forward,
            FftNorm::Ortho => FftNorm::Ortho,
            FftNorm::Forward => FftNorm::Backward,
        })
    }
}

impl<I: Integer> From<I> for Transform {
    fn from(axis: I) -> Self {
        Self::axis(axis)
    }
}

impl From<FftNorm> for Transform {
    fn from(norm: FftNorm) -> Self {
        Self::last().norm(norm)
    }
}

/// The options of a transform along several axes. Axes or an [`FftNorm`] convert directly.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TransformN {
    pub(super) axes: Axes,
    pub(super) s: Option<List>,
    pub(super) norm: FftNorm,
}

impl TransformN {
    /// Along all axes, which is the default. With [`s`](Self::s), along as many of the last ones.
    pub fn all() -> Self {
        Self::default()
    }

    /// Along `axes`.
    pub fn axes(axes: impl Into<Axes>) -> Self {
        Self { axes: axes.into(), ..Self::default() }
    }

    /// The number of points along each axis, as [`Transform::n`]. `-1` uses the whole input.
    #[must_use]
    pub fn s(self, s: impl IntList) -> Self {
        Self { s: Some(s.list()), ..self }
    }

    /// Normalizes in this way.
    #[must_use]
    pub fn norm(self, norm: FftNorm) -> Self {
        Self { norm, ..self }
    }
}

impl<L: IntList> From<L> for TransformN {
    fn from(axes: L) -> Self {
        Self::axes(axes)
    }
}

impl From<FftNorm> for TransformN {
    fn from(norm: FftNorm) -> Self {
        Self::all().norm(norm)
    }
}

/// The options of `fftfreq` and `rfftfreq`. A spacing or a [`DType`] converts directly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frequencies {
    pub(super) d: f64,
    pub(super) dtype: Option<DType>,
}

impl Frequencies {
    /// The spacing between samples. The default is 1.
    pub fn d(d: f64) -> Self {
        Self { d, dtype: None }
    }

    /// Gives this real floating dtype.
    #[must_use]
    pub fn dtype(self, dtype: DType) -> Self {
        Self { dtype: Some(dtype), ..self }
    }
}

impl Default for Frequencies {
    fn default() -> Self {
        Self::d(1.0)
    }
}

impl From<f64> for Frequencies {
    fn from(d: f64) -> Self {
        Self::d(d)
    }
}

impl From<DType> for Frequencies {
    fn from(dtype: DType) -> Self {
        Self::default().dtype(dtype)
    }
}

unit_is_default!(Transform, TransformN, Frequencies);
