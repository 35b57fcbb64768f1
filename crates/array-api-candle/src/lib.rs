//! The candle backend of `array-api`. Use it through that crate's `candle` feature.
//!
//! An operation goes one of three ways:
//! - Plain CPU tensors are lent to the shared kernels (`storage`).
//! - Tensors on a GPU, real or simulated, go through candle's operations (`device`), each of which
//!   is checked against the GPU's table of kernels (`value`, `capabilities`).
//! - A tracked tensor gets its value in one of those two ways, and then a backward pass
//!   (`gradient`).

mod allocation;
mod backend;
mod capabilities;
mod device;
mod gradient;
mod lock;
mod native;
mod place;
mod storage;
mod transfer;
mod translation;
mod uses;
mod value;
mod views;

pub use backend::CandleBackend;
pub use candle_core;
pub use storage::CandleStorage;

type Array = array_api_core::Stored<CandleStorage>;
