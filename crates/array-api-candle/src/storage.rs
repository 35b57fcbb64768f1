//! A tensor as flat storage, and the lending of its memory.
#![allow(unsafe_code)]

use std::{
    ptr::NonNull,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use array_api_core::{
    Buffer, Complex32, Complex64, Container, DType, Foreign, Layout, Loan, Region, RegionMut,
    Result, Storage, Stored, bf16, error, f16,
};
use candle_core::{CpuStorage, Device, Tensor, WithDType};

use crate::{Array, value::fault};

/// A tensor, whose storage an array's layout indexes from its start.
#[derive(Clone, Debug)]
pub struct CandleStorage(Arc<Held>);

#[derive(Debug)]
struct Held {
    tensor: Tensor,
    /// What the tensor's memory is read as. A dtype that candle lacks rides in one of its size.
    dtype: DType,
    is_tracked: bool,
    /// Whether a tensor that we cannot count may share the memory. It never goes back to false.
    is_given_out: AtomicBool,
    /// The memory of a tensor made from our own `Vec`: candle lends none for writing.
    memory: Option<Memory>,
    /// The value of a scalar on a device, which saves reading it back.
    constant: Option<f64>,
    /// Whether another library has been shown the memory. It never goes back to false.
    is_shown: AtomicBool,
    /// The tensor's memory, if another library can write to it or has given it back.
    foreign: Option<Foreign>,
}

/// What keeps memory alive for another library. Only this module can get it back.
struct Shown(CandleStorage);

#[derive(Debug)]
struct Memory(NonNull<u8>, usize);

// SAFETY: the pointer is only followed under `&mut Held`, and what it points to is plain numbers.
unsafe impl Send for Memory {}
// SAFETY: as for `Send`.
unsafe impl Sync for Memory {}

impl CandleStorage {
    /// The tensor that keeps the memory alive. Whoever takes it may share that memory, so from now
    /// on a write goes to a copy.
    pub(crate) fn share(&self) -> &Tensor {
        self.0.is_given_out.store(true, Ordering::Relaxed);
        &self.0.tensor
    }

    /// Takes over host memory, with no copy.
    pub(crate) fn from_buffer(buffer: Buffer) -> Result<Self> {
        fn carry<T: WithDType>(mut elements: Vec<T>, dtype: DType) -> Result<CandleStorage> {
            let (len, count) = (elements.len(), size_of_val(&*elements) / dtype.bytes());
            let memory =
                NonNull::new(elements.as_mut_ptr().cast()).map(|start| Memory(start, count));
            let tensor = Tensor::from_vec(elements, len, &Device::Cpu).map_err(fault)?;
            Ok(CandleStorage(Arc::new(Held { memory, ..Held::new(tensor, dtype) })))
        }
        let dtype = buffer.dtype();
        macro_rules! carried {
            ($from:ty => $to:ty) => {
                carry::<$to>(bytemuck::cast_vec(buffer.into_vec::<$from>()?), dtype)
            };
        }
        match dtype {
            DType::Bool => carried!(bool => u8),
            DType::Int8 => carried!(i8 => u8),
            DType::UInt8 => carried!(u8 => u8),
            DType::Int16 => carried!(i16 => i16),
            DType::UInt16 => carried!(u16 => i16),
            DType::Int32 => carried!(i32 => i32),
            DType::UInt32 => carried!(u32 => u32),
            DType::Int64 => carried!(i64 => i64),
            DType::UInt64 => carried!(u64 => i64),
            DType::Float16 => carried!(f16 => f16),
            DType::BFloat16 => carried!(bf16 => bf16),
            DType::Float32 => carried!(f32 => f32),
            DType::Float64 => carried!(f64 => f64),
            DType::Complex64 => carried!(Complex32 => f32),
            DType::Complex128 => carried!(Complex64 => f64),
            _ => Err(error!(DType, "candle cannot hold {dtype}")),
        }
    }

    /// Storage that is never written in place. If `dtype` is `bool`, all the tensor's memory must
    /// hold 0 or 1.
    pub(crate) fn new(tensor: Tensor, dtype: DType, constant: Option<f64>) -> Self {
        Self(Arc::new(Held { constant, ..Held::new(tensor, dtype) }))
    }

    /// `tensor` as an array of `dtype`, whose elements it holds one for one.
    pub(crate) fn array(tensor: Tensor, dtype: DType) -> Result<Array> {
        let layout = layout_of(&tensor)?;
        let held_as =
            if dtype.bytes() == tensor.dtype().size_in_bytes() { dtype } else { DType::Int64 };
        Ok(Stored { storage: Self::new(tensor, held_as, None), dtype, layout })
    }

    pub(crate) fn tensor(&self) -> &Tensor {
        &self.0.tensor
    }

    /// What the memory is read as: `int64` for an integer that a device keeps widened.
    pub(crate) fn held_as(&self) -> DType {
        self.0.dtype
    }

    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        self.0.constant.filter(|_| !self.0.is_given_out.load(Ordering::Relaxed))
    }

    /// Takes back memory that `expose` gave out.
    pub(crate) fn adopt(memory: &Foreign) -> Option<Self> {
        let Held { tensor, dtype, .. } = &*memory.owner::<Shown>()?.0.0;
        let (is_shown, foreign) = (AtomicBool::new(true), Some(memory.clone()));
        Some(Self(Arc::new(Held { is_shown, foreign, ..Held::new(tensor.clone(), *dtype) })))
    }

    /// Marks the tensor as given out. False if it must not be, because another library sees it.
    pub(crate) fn give_out(&self) -> bool {
        self.0.is_given_out.store(true, Ordering::SeqCst);
        !self.0.is_shown.load(Ordering::SeqCst)
    }
}

impl Storage for CandleStorage {
    /// The memory of a CPU tensor, under candle's read lock.
    #[inline]
    fn lend(&self) -> Option<Loan<'_>> {
        if let Some(foreign) = &self.0.foreign {
            return Some(foreign.region().into());
        }
        let dtype = self.0.dtype;
        Loan::guarded(self.0.tensor.storage_and_layout().0, |guard| {
            let candle_core::Storage::Cpu(cpu) = &**guard else { return None };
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
            // SAFETY: a dtype rides in a type of its own alignment. Any bits are valid for all but
            // `bool`, whose memory we filled, and give out only when no array is left to read it.
            Some(unsafe {
                Region::from_raw_parts(bytes.as_ptr(), bytes.len() / dtype.bytes(), dtype)
            })
        })
    }

    #[inline]
    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        let held = Arc::get_mut(&mut self.0)?;
        if let Some(foreign) = &mut held.foreign {
            return foreign.region_mut();
        }
        let Memory(start, len) = held.memory.as_ref().filter(|_| !*held.is_given_out.get_mut())?;
        // SAFETY: the tensor owns the `Vec` that this points into. It was never given out, so no other
        // tensor shares that, and this is the only handle to it.
        Some(unsafe { RegionMut::from_raw_parts(start.as_ptr(), *len, held.dtype) })
    }

    /// Shows the memory to another library, unless a tensor's owner could write to it.
    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        if writable {
            self.lend_mut()?;
        }
        if let Some(foreign) = &self.0.foreign {
            return Some(if writable { foreign.clone() } else { foreign.read_only() });
        }
        let Memory(start, len) = self.0.memory.as_ref()?;
        // `into_native` sets the same two flags in the other order, so one side sees the other.
        self.0.is_shown.store(true, Ordering::SeqCst);
        if self.0.is_given_out.load(Ordering::SeqCst) {
            return None;
        }
        // SAFETY: the owner keeps the `Vec` alive, and no tensor of it is ever given out. Read-only,
        // it is a second handle, which bars writes. Writable, it takes the place of the only one.
        let foreign = unsafe {
            let region = Region::from_raw_parts(start.as_ptr(), *len, self.0.dtype);
            Foreign::new(region, writable, Arc::new(Shown(self.clone())))
        };
        if writable {
            *self = Self::adopt(&foreign)?;
        }
        Some(foreign)
    }

    #[inline]
    fn is_exposed(&self) -> bool {
        self.0.foreign.is_some()
    }

    #[inline]
    fn has_gradient(&self) -> bool {
        self.0.is_tracked
    }

    fn without_gradient(&self) -> Self {
        Self::new(self.share().detach(), self.held_as(), None)
    }
}

impl Held {
    fn new(tensor: Tensor, dtype: DType) -> Self {
        let is_tracked = tensor.track_op() && tensor.dtype().is_float();
        Self {
            tensor,
            dtype,
            is_tracked,
            is_given_out: AtomicBool::new(false),
            memory: None,
            constant: None,
            is_shown: AtomicBool::new(false),
            foreign: None,
        }
    }
}

/// Where a tensor's elements lie in its storage.
pub(crate) fn layout_of(tensor: &Tensor) -> Result<Layout> {
    let strides: Vec<_> = tensor.stride().iter().map(|&stride| stride as isize).collect();
    Layout::new(tensor.dims(), &strides, tensor.layout().start_offset())
}
