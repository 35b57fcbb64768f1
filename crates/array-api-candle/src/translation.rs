//! candle's dtypes, layouts and errors, in this library's terms.

use array_api_core::{DType, Error, Layout, Result, error};
use candle_core::{DType as Native, Tensor};

/// The dtypes that both sides have.
const COUNTERPARTS: [(Native, DType); 9] = [
    (Native::U8, DType::UInt8),
    (Native::U32, DType::UInt32),
    (Native::I16, DType::Int16),
    (Native::I32, DType::Int32),
    (Native::I64, DType::Int64),
    (Native::BF16, DType::BFloat16),
    (Native::F16, DType::Float16),
    (Native::F32, DType::Float32),
    (Native::F64, DType::Float64),
];

pub(crate) fn dtype_of(native: Native) -> Result<DType> {
    let found = COUNTERPARTS.iter().find(|pair| pair.0 == native);
    found.map(|pair| pair.1).ok_or_else(|| error!(DType, "candle's {native:?} has no counterpart"))
}

/// candle's name for `dtype`, if it has one.
pub(crate) fn native_of(dtype: DType) -> Option<Native> {
    COUNTERPARTS.iter().find(|pair| pair.1 == dtype).map(|pair| pair.0)
}

/// The type that a device keeps `dtype` in. GPUs have kernels for three integer types only, so the
/// rest are widened. `uint64` keeps its bits, and a complex number is two elements.
pub(crate) fn carrier(dtype: DType) -> Native {
    match dtype.to_real() {
        DType::Bool | DType::UInt8 => Native::U8,
        DType::UInt32 => Native::U32,
        DType::Float16 => Native::F16,
        DType::BFloat16 => Native::BF16,
        DType::Float32 => Native::F32,
        DType::Float64 => Native::F64,
        _ => Native::I64,
    }
}

/// Where a tensor's elements lie in its storage.
pub(crate) fn layout_of(tensor: &Tensor) -> Result<Layout> {
    let strides: Vec<_> = tensor.stride().iter().map(|&stride| stride as isize).collect();
    Layout::new(tensor.dims(), &strides, tensor.layout().start_offset())
}

/// A failure of candle's, as our error.
pub(crate) fn fault(cause: impl std::fmt::Display) -> Error {
    error!(Device, "candle failed: {cause}")
}
