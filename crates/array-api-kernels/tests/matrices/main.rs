//! Mathematical identities that the products, factorizations and transforms must satisfy, on each
//! side of the sizes and scales where their methods change.

mod bad_input;
#[cfg(feature = "linalg")]
mod factorizations;
mod products;
mod support;
#[cfg(feature = "fft")]
mod transforms;
