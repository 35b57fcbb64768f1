//! What the project's commands share.

pub mod python;
pub mod shell;
pub mod workspace;
