//! An optional axis, and an optional list of axes.

use array_api_core::{Dims, Result, ensure};

use crate::{
    args::{IntList, Integer, List},
    shapes,
};

/// One optional axis: an integer, `()` for the function's default, or [`Along::flat`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Along(Choice);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Choice {
    #[default]
    Default,
    Axis(i128),
    Flat,
}

impl Along {
    /// Works on the flattened array, where a function allows it: Python's `axis=None`.
    pub fn flat() -> Self {
        Self(Choice::Flat)
    }

    pub(crate) fn is_flat(self) -> bool {
        self.0 == Choice::Flat
    }

    pub(crate) fn is_default(self) -> bool {
        self.0 == Choice::Default
    }

    /// The axis as given, or `default`.
    pub(crate) fn or(self, default: i128) -> Result<i128> {
        ensure!(!self.is_flat(), Axis, "an axis is needed: this function does not flatten");
        Ok(if let Choice::Axis(axis) = self.0 { axis } else { default })
    }

    /// The axis of `shape`, or `default`.
    pub(crate) fn resolve(self, default: i128, shape: &[usize]) -> Result<usize> {
        shapes::axis(self.or(default)?, shape)
    }

    /// The axis of `shape`, which may be left out if there is only one.
    pub(crate) fn resolve_or_only(self, shape: &[usize]) -> Result<usize> {
        let known = !self.is_default() || shape.len() == 1;
        ensure!(known, Axis, "an axis is needed for shape {shape:?}, which is not 1-D");
        self.resolve(0, shape)
    }
}

impl<I: Integer> From<I> for Along {
    #[inline]
    fn from(axis: I) -> Self {
        Self(Choice::Axis(axis.widen()))
    }
}

/// Optional axes: an integer, a list of them, or `()` for the function's default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Axes(pub(crate) Option<List>);

impl Axes {
    /// The axes of `shape`, in the order given. The default is all of them.
    #[inline]
    pub(crate) fn resolve(&self, shape: &[usize]) -> Result<Dims> {
        match &self.0 {
            Some(axes) => shapes::distinct_axes(axes, shape),
            None => Ok((0..shape.len()).collect()),
        }
    }
}

impl<L: IntList> From<L> for Axes {
    #[inline]
    fn from(axes: L) -> Self {
        Self(Some(axes.list()))
    }
}

/// `None` is the default.
impl<L: IntList> From<Option<L>> for Axes {
    fn from(axes: Option<L>) -> Self {
        Self(axes.map(|axes| axes.list()))
    }
}

super::unit_is_default!(Along, Axes);
