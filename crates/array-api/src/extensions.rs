//! Functions that the standard lacks. Every [`Namespace`](crate::Namespace) has them.

mod numeric;
mod structural;

#[cfg(feature = "linalg")]
pub use numeric::factors::Factors;
pub use numeric::{At, Builders, Pointwise, Positions, Products, Ranks, Summaries, Updates};
pub(crate) use numeric::{options, results};
pub use structural::{Apply, Helpers, Map, Out, Outputs, array_namespace};
