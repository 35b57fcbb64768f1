//! The results with named parts of [`DataTypes`](super::DataTypes).

use array_api_core::DType;

/// The limits of a floating dtype, from `finfo`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FloatInfo {
    /// The bits that one real number takes.
    pub bits: usize,
    /// The gap between 1 and the next number.
    pub eps: f64,
    /// The greatest finite number.
    pub max: f64,
    /// The least finite number.
    pub min: f64,
    /// The least positive number with full precision.
    pub smallest_normal: f64,
    /// The real dtype described.
    pub dtype: DType,
}

/// The limits of an integer dtype, from `iinfo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IntInfo {
    /// The bits that one number takes.
    pub bits: usize,
    /// The greatest number.
    pub max: i128,
    /// The least number.
    pub min: i128,
    /// The dtype described.
    pub dtype: DType,
}
