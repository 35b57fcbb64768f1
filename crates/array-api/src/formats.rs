//! Arrays in files. `docs/formats.md` defines the formats.

mod bytes;
#[cfg(feature = "npy")]
pub mod npy;
#[cfg(feature = "serde")]
mod serde;
