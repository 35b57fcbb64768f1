//! The optional arguments of functions. `()` converts to the defaults of each.

// Only the options that name axes, which nearly every group of functions takes, are defined here.
// Any other is in `options.rs` in the folder of its chapter or extension.
mod axes;
mod reduce;

pub use axes::{Along, Axes};
pub use reduce::Reduce;
pub(crate) use reduce::extends_reduce;

pub use crate::groups::options::*;

/// Lets `()` stand for the defaults of each options type.
macro_rules! unit_is_default {
    ($($options:ty),*) => {$(
        impl From<()> for $options {
            #[inline]
            fn from((): ()) -> Self {
                Self::default()
            }
        }
    )*};
}
pub(crate) use unit_is_default;
