//! Extensions that run a caller's closure, or ask about arrays and dtypes.

mod apply;
mod gathered;
mod helpers;
mod map;
mod output;
mod vectorize;

pub use helpers::array_namespace;
pub use output::Out;
pub use vectorize::Outputs;

pub(crate) mod traits {
    pub use super::{apply::Apply, helpers::Helpers, map::Map};
}

pub trait All: apply::Apply + helpers::Helpers + map::Map {}

impl<X: crate::NamespaceBase> All for X {}
