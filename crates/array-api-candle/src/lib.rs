//! The candle backend of `array-api`. Use it through that crate's `candle` feature.
#![allow(unsafe_code)]

use std::sync::Arc;

use array_api_core::{
    Backend, Buffer, DType, Error, FromNative, IntoNative, Layout, Loan, Region, Result, Stored,
    Unconverted, bf16, error, f16,
};
pub use candle_core;
use candle_core::{CpuStorage, Device, Storage, Tensor, WithDType};

/// Keeps elements in a `Tensor`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CandleBackend;

/// A tensor, and the dtype that its bytes are read as.
#[derive(Clone, Debug)]
pub struct CandleStorage(Arc<(Tensor, DType)>);

fn tensor<T: WithDType>(elements: Vec<T>) -> Result<Tensor> {
    let len = elements.len();
    Tensor::from_vec(elements, len, &Device::Cpu).map_err(Error::other)
}

impl Backend for CandleBackend {
    type Storage = CandleStorage;

    fn name(&self) -> &'static str {
        "candle"
    }

    fn wrap(&self, buffer: Buffer) -> Result<CandleStorage> {
        macro_rules! carried {
            ($from:ty as $to:ty) => {
                tensor::<$to>(bytemuck::cast_vec(buffer.into_vec::<$from>().unwrap_or_default()))
            };
        }
        let dtype = buffer.dtype();
        let tensor = match dtype {
            DType::Bool => carried!(bool as u8),
            DType::Int8 => carried!(i8 as u8),
            DType::UInt8 => carried!(u8 as u8),
            DType::Int16 => carried!(i16 as i16),
            DType::UInt16 => carried!(u16 as i16),
            DType::Int32 => carried!(i32 as i32),
            DType::UInt32 => carried!(u32 as u32),
            DType::Int64 => carried!(i64 as i64),
            DType::UInt64 => carried!(u64 as i64),
            DType::Float16 => carried!(f16 as f16),
            DType::BFloat16 => carried!(bf16 as bf16),
            DType::Float32 => carried!(f32 as f32),
            DType::Float64 => carried!(f64 as f64),
            DType::Complex64 => carried!(array_api_core::Complex32 as f32),
            _ => carried!(array_api_core::Complex64 as f64),
        }?;
        Ok(CandleStorage(Arc::new((tensor, dtype))))
    }

    fn lend<'a>(&self, storage: &'a CandleStorage) -> Option<Loan<'a>> {
        let (tensor, dtype) = &*storage.0;
        Loan::guarded(tensor.storage_and_layout().0, |guard| {
            let Storage::Cpu(cpu) = &**guard else { return None };
            let bytes: &[u8] = match cpu {
                CpuStorage::U8(x) => x,
                CpuStorage::U32(x) => bytemuck::cast_slice(x),
                CpuStorage::I16(x) => bytemuck::cast_slice(x),
                CpuStorage::I32(x) => bytemuck::cast_slice(x),
                CpuStorage::I64(x) => bytemuck::cast_slice(x),
                CpuStorage::BF16(x) => bytemuck::cast_slice(x),
                CpuStorage::F16(x) => bytemuck::cast_slice(x),
                CpuStorage::F32(x) => bytemuck::cast_slice(x),
                CpuStorage::F64(x) => bytemuck::cast_slice(x),
                _ => return None,
            };
            // SAFETY: the tensor was made of elements of `dtype`.
            Some(unsafe {
                Region::from_raw_parts(bytes.as_ptr(), bytes.len() / dtype.bytes(), *dtype)
            })
        })
    }
}

impl FromNative<Tensor> for CandleBackend {
    fn import(&self, native: Tensor) -> Result<Stored<CandleStorage>> {
        use candle_core::DType as Native;
        let dtype = match native.dtype() {
            Native::U8 => DType::UInt8,
            Native::U32 => DType::UInt32,
            Native::I16 => DType::Int16,
            Native::I32 => DType::Int32,
            Native::I64 => DType::Int64,
            Native::BF16 => DType::BFloat16,
            Native::F16 => DType::Float16,
            Native::F32 => DType::Float32,
            Native::F64 => DType::Float64,
            other => return Err(error!(DType, "candle's {other:?} has no counterpart")),
        };
        let strides: Vec<_> = native.stride().iter().map(|&stride| stride as isize).collect();
        let layout = Layout::new(native.dims(), &strides, native.layout().start_offset())?;
        Ok(Stored { storage: CandleStorage(Arc::new((native, dtype))), dtype, layout })
    }
}

impl IntoNative<Tensor> for CandleBackend {
    fn export(&self, array: Stored<CandleStorage>) -> Result<Tensor, Unconverted<CandleStorage>> {
        let tensor = &array.storage.0.0;
        let whole = tensor.is_contiguous() && tensor.elem_count() == array.size();
        if whole && array.layout.is_row_major() {
            return Ok(tensor.reshape(array.shape()).map_err(Error::other)?);
        }
        let order = (0..array.ndim()).collect();
        Err(Unconverted::NeedsCopy(Box::new(array), order))
    }
}
