//! What `cargo xtask bench` runs. `docs/performance.md` gives the method.

pub mod chart;
pub mod contender;
pub mod inputs;
pub mod page;
pub mod python;
pub mod report;
pub mod row;
pub mod rows;
