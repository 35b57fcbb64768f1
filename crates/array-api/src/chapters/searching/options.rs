//! The optional arguments of [`Searching`](super::Searching).

use crate::{Array, NamespaceBase};

/// Which end of a run of equal entries `searchsorted` gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// Before the first of them.
    #[default]
    Left,
    /// After the last of them.
    Right,
}

/// The options of `searchsorted`. A [`Side`] converts directly.
#[derive(Clone, Debug)]
pub struct Search<X: NamespaceBase> {
    pub(super) side: Side,
    pub(super) sorter: Option<Array<X>>,
}

impl<X: NamespaceBase> Search<X> {
    /// Which end of a run of equal entries to give.
    pub fn side(side: Side) -> Self {
        Self { side, sorter: None }
    }

    /// The indices that sort the array, if it is not sorted itself.
    #[must_use]
    pub fn sorter(self, sorter: impl AsRef<Array<X>>) -> Self {
        Self { sorter: Some(sorter.as_ref().clone()), ..self }
    }
}

impl<X: NamespaceBase> From<Side> for Search<X> {
    fn from(side: Side) -> Self {
        Self::side(side)
    }
}

impl<X: NamespaceBase> From<()> for Search<X> {
    fn from((): ()) -> Self {
        Self::side(Side::Left)
    }
}
