//! Functions that the standard lacks. Every [`Namespace`](crate::Namespace) has them.

pub(crate) mod apply;
pub(crate) mod builders;
#[cfg(feature = "linalg")]
pub(crate) mod factors;
pub(crate) mod helpers;
pub(crate) mod map;
pub(crate) mod pointwise;
pub(crate) mod positions;
pub(crate) mod products;
pub(crate) mod ranks;
pub(crate) mod summaries;
pub(crate) mod updates;

pub use apply::{Apply, Outputs};
pub use builders::Builders;
#[cfg(feature = "linalg")]
pub use factors::Factors;
pub use helpers::{Helpers, array_namespace};
pub use map::Map;
pub use pointwise::Pointwise;
pub use positions::Positions;
pub use products::Products;
pub use ranks::Ranks;
pub use summaries::Summaries;
pub use updates::{At, AtMut, Updates};

pub use crate::chapters::elementwise::Out;
