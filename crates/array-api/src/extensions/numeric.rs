//! Extensions that compute.

pub(crate) mod traits {}
pub(crate) mod options {}
pub(crate) mod results {}

pub trait All {}

impl<X: crate::NamespaceBase> All for X {}
