//! What the binaries of `cargo xtask bench` share. `docs/performance.md` gives the method.

pub mod check;
pub mod contender;
pub mod inputs;
pub mod page;
pub mod python;
pub mod turns;

/// The exit code of a binary in which no name matches the filters. Another may still have one.
pub const NO_MATCH: u8 = 3;
