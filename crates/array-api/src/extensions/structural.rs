//! Extensions that run a caller's closure, or ask about arrays and dtypes.

mod apply;

pub(crate) mod traits {
    pub use super::apply::Apply;
}

pub(crate) mod options {}

pub trait All: apply::Apply {}

impl<X: crate::NamespaceBase> All for X {}
