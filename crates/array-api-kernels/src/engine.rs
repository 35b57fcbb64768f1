//! What all families of operations stand on: memory, tiling, staging, threads and SIMD.
//!
//! A family, such as the reductions, supplies typed loops that see only contiguous runs. The engine
//! knows no operation, and brings arrays of any layout and dtype to those loops:
//!
//! ```text
//!  View, Target     whole arrays, with any strides                  memory
//!       │           order the axes, and merge those that continue   axes
//!     Axes
//!       │           cut two of them into pieces that fit the cache  tiling
//!     Tiles
//!       │           share the pieces among threads                  parallel
//!  Block, BlockMut  one tile of one array                           memory
//!       │           pack and convert it, if it is not contiguous    stage, copy, cast
//!     &[u8]         contiguous runs
//!       │           one loop for each operation and dtype           inner_loop, simd
//!     &[T]
//! ```
//!
//! [`memory`] states the rules for raw pointers. [`arithmetic`] and [`ranking`] say how the families
//! add and compare elements.

pub(crate) mod arithmetic;
pub(crate) mod axes;
pub(crate) mod cast;
pub(crate) mod copy;
pub(crate) mod inner_loop;
pub(crate) mod memory;
pub(crate) mod parallel;
pub(crate) mod ranking;
pub(crate) mod simd;
pub(crate) mod stage;
pub(crate) mod tiling;
