//! Extensions that run a caller's closure, or ask about arrays and dtypes.

mod apply;
mod gathered;
mod helpers;
mod map;
mod output;
mod vectorize;

pub use apply::Apply;
pub use helpers::{Helpers, array_namespace};
pub use map::Map;
pub use output::Out;
pub use vectorize::Outputs;
