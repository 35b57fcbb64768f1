//! Matrix factorizations and Fourier transforms on plain slices.
//!
//! faer and rustfft are generic, and slow to compile. This crate instantiates them once, for `f32`,
//! `f64` and their complex types, behind trait methods that are not generic. It depends on no other
//! crate of `array-api`, so it is not rebuilt when they change.
//!
//! It is internal to `array-api`, and has no public API.

#[cfg(feature = "fft")]
#[doc(hidden)]
pub mod fft;
#[cfg(feature = "linalg")]
#[doc(hidden)]
pub mod linalg;
