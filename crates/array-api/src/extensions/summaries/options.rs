//! The optional arguments of [`Summaries`](super::Summaries).

use crate::{Array, NamespaceBase, args::Integer, options::Along};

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
