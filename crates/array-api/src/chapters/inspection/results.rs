//! The results with named parts of [`Inspection`](super::Inspection).

use array_api_core::DType;

/// The optional parts of the standard that a namespace has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capabilities {
    /// Whether arrays can be indexed by masks.
    pub boolean_indexing: bool,
    /// Whether functions such as `nonzero`, whose shape depends on the data, are there.
    pub data_dependent_shapes: bool,
    /// The greatest number of axes.
    pub max_dimensions: usize,
}

/// The dtypes that a namespace uses when none is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DefaultDTypes {
    /// For real numbers.
    pub real_floating: DType,
    /// For complex numbers.
    pub complex_floating: DType,
    /// For integers.
    pub integral: DType,
    /// For indices.
    pub indexing: DType,
}
