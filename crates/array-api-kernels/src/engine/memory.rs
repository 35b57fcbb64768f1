//! The types that hold raw pointers, and the allocation of results.
//!
//! An array cannot be lent as a slice, because its gaps may be someone else's. So the kernels reach
//! its elements in three steps:
//!
//! 1. An [`Address`] is a place in an array, and a [`Plane`] is a grid of such places. Both are mere
//!    arithmetic: safe to make, and of no use for access by themselves.
//! 2. A [`Block`] is a plane that may be read, and a [`BlockMut`] one that may be written. Making
//!    either from a plane is `unsafe`. That is where a kernel argues that its tile lies in the array,
//!    and that no other thread has it. A [`Matrix`] is a typed block that a view vouches for.
//! 3. Those types hand out elements and slices, through safe methods that check every index.
//!
//! In debug builds an address also knows the bounds of its array, and every access asserts that it
//! is inside them. So an access beyond either end of an array fails in the tests.
//!
//! Results are written into uninitialized memory. [`fill`] has the safe ways to do that, and
//! [`Registers`] hold the results that one inner loop passes to the next.

mod address;
mod alloc;
mod block;
mod block_mut;
pub(crate) mod fill;
mod matrix;
mod pages;
mod registers;
mod stack;
mod target;

pub(crate) use address::{Address, Plane};
pub use alloc::try_vec;
pub(crate) use alloc::{Fresh, new_array, new_vec, output, zeroed_vec};
#[cfg(any(feature = "linalg", feature = "fft"))]
pub(crate) use alloc::{at_least, zeros};
pub(crate) use block::{Block, dense_bytes};
pub(crate) use block_mut::BlockMut;
pub(crate) use matrix::Matrix;
pub(crate) use registers::Registers;
pub(crate) use stack::Stack;
pub(crate) use target::Target;
