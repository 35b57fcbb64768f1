//! Functions that the standard lacks. Every [`Namespace`](crate::Namespace) has them.

mod numeric;
mod structural;

#[allow(unused_imports)]
pub use numeric::traits::*;
pub use structural::{Out, Outputs, array_namespace, traits::*};

use crate::NamespaceBase;

#[allow(unused_imports)]
pub(crate) mod traits {
    pub use super::{numeric::traits::*, structural::traits::*};
}

#[allow(unused_imports)]
pub(crate) mod options {
    pub use super::numeric::options::*;
}

#[allow(unused_imports)]
pub(crate) mod results {
    pub use super::numeric::results::*;
}

/// All the extensions, as one bound.
pub trait Extensions: numeric::All + structural::All {}

impl<X: NamespaceBase> Extensions for X {}
