//! Extensions that compute.

mod builders;
#[cfg(feature = "linalg")]
pub(super) mod factors;
pub(crate) mod options;
mod pointwise;
mod positions;
mod products;
mod ranks;
mod summaries;
mod updates;

use array_api_core::{BinaryOp, Op, Result, UnaryOp};

pub use self::{
    builders::Builders,
    pointwise::Pointwise,
    positions::Positions,
    products::Products,
    ranks::Ranks,
    summaries::Summaries,
    updates::{At, Updates},
};
use crate::{
    NamespaceBase,
    call::{Call, Raw},
    namespace::adjusted,
};

pub(crate) mod results {
    #[cfg(feature = "linalg")]
    pub use super::factors::{Lstsq, Lu};
    pub use super::positions::MatrixIndices;
}

/// `xp` out of strict mode, for steps that are an extension's own business and not its caller's.
fn lenient<X: NamespaceBase>(xp: &X) -> X {
    adjusted(xp, |settings| settings.rules.strict = false)
}

/// `op` of a temporary, in its own memory. The dtype stays.
fn then_unary<X: NamespaceBase>(c: &Call<'_, X>, mut x: Raw<X>, op: UnaryOp) -> Result<Raw<X>> {
    c.run_into(Op::Unary { op, dtype: x.dtype }, &[None], &mut x)?;
    Ok(x)
}

/// `op` of a temporary and `other`, in the temporary's own memory. Its shape and dtype stay.
fn then_binary<X: NamespaceBase>(
    c: &Call<'_, X>,
    mut x: Raw<X>,
    op: BinaryOp,
    other: &Raw<X>,
) -> Result<Raw<X>> {
    let other = c.broadcast(other, x.shape())?;
    c.run_into(Op::Binary { op, dtype: x.dtype }, &[None, Some(&other)], &mut x)?;
    Ok(x)
}
