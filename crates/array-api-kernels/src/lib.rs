//! The CPU kernels that all backends of `array-api` share.
//!
//! They work on borrowed strided host memory and know no backend. Their entry points are not
//! generic, so they are compiled once, here.
#![allow(unsafe_code)]

mod alloc;
#[cfg(feature = "fft")]
mod fft;
mod inner_loop;
#[cfg(feature = "linalg")]
mod linalg;
mod math;
mod matmul;
mod parallel;
mod simd;
mod sort;

pub use alloc::try_vec;
use array_api_core::{Buffer, Op, Result, Stored, View, ViewMut, error};

/// A kernel's result, in a buffer that it fills.
pub type Output = Stored<Buffer>;

/// An input of [`run_in_place`].
#[derive(Clone, Copy, Debug)]
pub enum Input<'a> {
    /// Another array.
    View(View<'a>),
    /// The target itself, as it was before the call.
    Target,
}

/// Runs an operation that has one output.
///
/// # Errors
/// If the output cannot be allocated, or the values rule the operation out.
pub fn run(op: &Op<'_>, _inputs: &[View<'_>]) -> Result<Output> {
    Err(error!(Unsupported, "no kernel for {op:?}"))
}

/// Runs an operation that has any number of outputs.
///
/// # Errors
/// As [`run`].
pub fn run_many(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Vec<Output>> {
    Ok(vec![run(op, inputs)?])
}

/// Runs an element-wise operation, `Assign` or `Put`, leaving the result in `target`, converted to
/// its dtype. The first input of `Assign` and `Put` is [`Input::Target`].
///
/// # Errors
/// As [`run`], and then `target` is unchanged.
pub fn run_in_place(op: &Op<'_>, _inputs: &[Input<'_>], _target: ViewMut<'_>) -> Result<()> {
    Err(error!(Unsupported, "no kernel for {op:?}"))
}
