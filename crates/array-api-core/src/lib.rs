//! The vocabulary that `array-api`, its kernels and its adapters share.
//!
//! Users import `array-api`. This crate is for authors of adapters: start at [`Backend`].

mod backend;
mod borrowing;
mod buffer;
mod container;
mod device;
mod dtype;
mod element;
mod error;
mod fixed_shape;
mod layout;
mod lending;
mod native;
mod op;
mod promotion;
mod scalar;
mod shared;
mod storage;

pub use backend::{Backend, Outcome, Stored};
pub use borrowing::{Borrowing, MaybeBorrowed};
pub use buffer::Buffer;
pub use container::Container;
pub use device::Device;
pub use dtype::{DType, Kind};
pub use element::{Element, narrow_to_odd, widen_to_odd};
pub use error::{Error, ErrorKind, Result};
pub use fixed_shape::FixedShape;
pub use half::{bf16, f16};
pub use layout::{Cut, Dims, Layout, MAX_RANK, Slice, Strides, element_count};
pub use lending::{Foreign, Loan, Region, RegionMut, View, ViewMut};
pub use native::{AsNative, BorrowNative, FromNative, IntoNative, Unconverted};
pub use num_complex::{Complex, Complex32, Complex64};
pub use op::{BinaryOp, FftKind, LinalgOp, Op, OutputForm, OutputShape, ReduceOp, UnaryOp};
pub use scalar::Scalar;
pub use shared::Shared;
pub use storage::Storage;
