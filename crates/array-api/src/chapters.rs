//! The standard's functions: one trait for each of its chapters.

pub(crate) mod creation;
pub(crate) mod data_types;
pub(crate) mod elementwise;
#[cfg(feature = "fft")]
pub(crate) mod fft;
pub(crate) mod indexing;
pub(crate) mod inspection;
#[cfg(feature = "linalg")]
pub(crate) mod linalg;
pub(crate) mod linear_algebra;
pub(crate) mod manipulation;
pub(crate) mod searching;
pub(crate) mod sets;
pub(crate) mod sorting;
pub(crate) mod statistical;
pub(crate) mod utility;

pub use creation::Creation;
pub use data_types::DataTypes;
pub use elementwise::Elementwise;
#[cfg(feature = "fft")]
pub use fft::Fft;
pub use indexing::Indexing;
pub use inspection::Inspection;
#[cfg(feature = "linalg")]
pub use linalg::Linalg;
pub use linear_algebra::LinearAlgebra;
pub use manipulation::Manipulation;
pub use searching::Searching;
pub use sets::Sets;
pub use sorting::Sorting;
pub use statistical::Statistical;
pub use utility::Utility;
