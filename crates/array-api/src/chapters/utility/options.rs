//! The optional arguments of [`Utility`](super::Utility).

use crate::{Array, NamespaceBase, args::Integer, options::Along};

/// The options of `diff`. An axis converts directly.
#[derive(Clone, Debug)]
pub struct Diff<X: NamespaceBase> {
    pub(super) axis: Along,
    pub(super) n: usize,
    pub(super) prepend: Option<Array<X>>,
    pub(super) append: Option<Array<X>>,
}

impl<X: NamespaceBase> Diff<X> {
    /// Takes differences along `axis`. The default is the last.
    pub fn axis(axis: impl Into<Along>) -> Self {
        Self { axis: axis.into(), n: 1, prepend: None, append: None }
    }

    /// Takes differences `n` times over. The default is once.
    #[must_use]
    pub fn n(self, n: usize) -> Self {
        Self { n, ..self }
    }

    /// Joins `values` to the start of the axis first.
    #[must_use]
    pub fn prepend(self, values: impl AsRef<Array<X>>) -> Self {
        Self { prepend: Some(values.as_ref().clone()), ..self }
    }

    /// Joins `values` to the end of the axis first.
    #[must_use]
    pub fn append(self, values: impl AsRef<Array<X>>) -> Self {
        Self { append: Some(values.as_ref().clone()), ..self }
    }
}

impl<X: NamespaceBase> Default for Diff<X> {
    fn default() -> Self {
        Self::axis(())
    }
}

impl<X: NamespaceBase> From<()> for Diff<X> {
    fn from((): ()) -> Self {
        Self::default()
    }
}

impl<X: NamespaceBase, I: Integer> From<I> for Diff<X> {
    fn from(axis: I) -> Self {
        Self::axis(axis)
    }
}
