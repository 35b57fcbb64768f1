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
    Buffer, Complex32, Complex64, Container, DType, Foreign, Loan, Region, RegionMut, Result,
    Storage, Stored, bf16, error, f16,
};
use candle_core::{CpuStorage, Device, Tensor, WithDType};

use crate::{
    Array,
    lock::Lockable,
    translation::{fault, layout_of},
    uses::Uses,
};

/// A tensor, whose storage an array's layout indexes from its start.
#[derive(Clone, Debug)]
pub struct CandleStorage(Arc<TensorState>);

/// A tensor, and what is known of its memory.
#[derive(Debug)]
struct TensorState {
    tensor: Lockable,
    /// What the tensor's memory is read as. A dtype that candle lacks rides in one of its size.
    dtype: DType,
    is_tracked: bool,
    uses: Uses,
    /// Whether a tensor that we cannot count may share the memory. It never goes back to false.
    is_given_out: AtomicBool,
    /// Whether a caller may hold a tensor on the memory, and write through it. It never goes back to
    /// false.
    has_other_owner: AtomicBool,
    /// The memory of a tensor made from our own `Vec`: candle lends none for writing.
    memory: Option<OwnVec>,
    /// The value of a scalar on a device, which saves reading it back.
    constant: Option<f64>,
    /// Whether another library has been shown the memory. It never goes back to false.
    is_shown: AtomicBool,
    /// Whether a result that is yet to be computed may depend on the memory. It never goes back to false.
    is_frozen: AtomicBool,
    /// The tensor's memory, if another library can write to it or has given it back.
    foreign: Option<Foreign>,
}

/// What keeps memory alive for another library. Only this module can get it back.
struct KeepAlive(CandleStorage);

/// The start of a `Vec` that a tensor has taken over, and its number of elements.
#[derive(Debug)]
struct OwnVec(NonNull<u8>, usize);

// SAFETY: the pointer is followed only while its tensor, which is `Send`, is alive, and what it
// points to is plain numbers.
unsafe impl Send for OwnVec {}
// SAFETY: a shared reference gives only the address. Writes through it need the only handle.
unsafe impl Sync for OwnVec {}

impl CandleStorage {
    /// The tensor that keeps the memory alive. Whoever takes it may share that memory, so from now
    /// on a write goes to a copy.
    pub(crate) fn share(&self) -> &Tensor {
        self.0.is_given_out.store(true, Ordering::Relaxed);
        self.tensor()
    }

    /// Takes over host memory, with no copy.
    pub(crate) fn from_buffer(buffer: Buffer) -> Result<Self> {
        fn carry<T: WithDType>(mut elements: Vec<T>, dtype: DType) -> Result<CandleStorage> {
            let (len, count) = (elements.len(), size_of_val(&*elements) / dtype.bytes());
            let start = NonNull::new(elements.as_mut_ptr().cast::<u8>());
            let tensor =
                Lockable::new(Tensor::from_vec(elements, len, &Device::Cpu).map_err(fault)?);
            // If candle has copied the elements, the pointer dangles, and they are never written.
            let kept = host_bytes(&tensor.read()).map(<[u8]>::as_ptr);
            let start = start.filter(|start| kept == Some(start.as_ptr().cast_const()));
            let memory = start.map(|start| OwnVec(start, count));
            Ok(CandleStorage(Arc::new(TensorState { memory, ..TensorState::new(tensor, dtype) })))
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

    /// Storage that is never written in place.
    pub(crate) fn new(tensor: Tensor, dtype: DType, constant: Option<f64>) -> Self {
        Self(Arc::new(TensorState { constant, ..TensorState::new(Lockable::new(tensor), dtype) }))
    }

    /// `tensor` as an array of `dtype`, whose elements it holds one for one.
    pub(crate) fn array(tensor: Tensor, dtype: DType) -> Result<Array> {
        let layout = layout_of(&tensor)?;
        let memory_dtype =
            if dtype.bytes() == tensor.dtype().size_in_bytes() { dtype } else { DType::Int64 };
        Ok(Stored { storage: Self::new(tensor, memory_dtype, None), dtype, layout })
    }

    pub(crate) fn tensor(&self) -> &Tensor {
        self.0.tensor.tensor()
    }

    pub(crate) fn uses(&self) -> &Uses {
        &self.0.uses
    }

    /// What the memory is read as: `int64` for an integer that a device keeps widened.
    pub(crate) fn memory_dtype(&self) -> DType {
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
        let TensorState { tensor, dtype, .. } = &*memory.owner::<KeepAlive>()?.0.0;
        let (is_shown, foreign) = (AtomicBool::new(true), Some(memory.clone()));
        Some(Self(Arc::new(TensorState {
            is_shown,
            foreign,
            ..TensorState::new(tensor.clone(), *dtype)
        })))
    }

    /// Notes that a caller may hold a tensor on the memory.
    pub(crate) fn mark_other_owner(&self) {
        self.0.has_other_owner.store(true, Ordering::Relaxed);
    }

    /// Marks the tensor as given to the caller. False if it must not be: another library sees it, a
    /// waiting result may depend on it, or a slice of it is alive, for which a write through the tensor
    /// would wait.
    pub(crate) fn give_out(&self) -> bool {
        let is_awaited = || self.0.is_frozen.load(Ordering::SeqCst) && self.is_shared();
        if !self.has_other_owner() && (self.0.tensor.is_locked() || is_awaited()) {
            return false;
        }
        self.0.is_given_out.store(true, Ordering::SeqCst);
        let is_free =
            !self.0.is_shown.load(Ordering::SeqCst) && (self.has_other_owner() || !is_awaited());
        self.0.has_other_owner.fetch_or(is_free, Ordering::Relaxed);
        is_free
    }

    /// candle may answer with the memory of an input. Either handle can then reach the caller
    /// unknown to the other, so both count as having another owner.
    pub(crate) fn note_if_same_memory(&self, input: &Self) {
        if self.0.tensor.shares_memory_with(&input.0.tensor) {
            self.mark_other_owner();
            input.mark_other_owner();
        }
    }
}

/// All the memory of a CPU tensor.
#[inline]
fn host_bytes(storage: &candle_core::Storage) -> Option<&[u8]> {
    let candle_core::Storage::Cpu(cpu) = storage else { return None };
    Some(match cpu {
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
    })
}

impl Storage for CandleStorage {
    /// The memory of a CPU tensor, under candle's read lock.
    #[inline]
    fn lend(&self) -> Option<Loan<'_>> {
        if let Some(foreign) = &self.0.foreign {
            return Some(foreign.region().into());
        }
        let dtype = self.0.dtype;
        Loan::guarded(self.0.tensor.read(), |guard| {
            let bytes = host_bytes(guard)?;
            if !bytes.as_ptr().addr().is_multiple_of(dtype.to_real().bytes()) {
                return None;
            }
            // SAFETY: the bytes are aligned, and any bits are valid for all dtypes but `bool`. That is
            // marked as unchecked below, unless we filled it and no other tensor has seen it.
            let region = unsafe {
                Region::from_raw_parts(bytes.as_ptr(), bytes.len() / dtype.bytes(), dtype)
            };
            let is_ours = self.0.memory.is_some() && !self.0.is_given_out.load(Ordering::SeqCst);
            Some(if is_ours { region } else { region.unchecked() })
        })
    }

    #[inline]
    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        let state = Arc::get_mut(&mut self.0)?;
        if let Some(foreign) = &mut state.foreign {
            return foreign.region_mut();
        }
        let OwnVec(start, len) =
            state.memory.as_ref().filter(|_| !*state.is_given_out.get_mut())?;
        // SAFETY: the tensor owns the `Vec` that this points into. It was never given out, so no other
        // tensor shares that, and this is the only handle to it.
        Some(unsafe { RegionMut::from_raw_parts(start.as_ptr(), *len, state.dtype) })
    }

    /// Shows the memory to another library, unless a tensor's owner could write to it.
    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        if writable {
            self.lend_mut()?;
        }
        if let Some(foreign) = &self.0.foreign {
            return Some(if writable { foreign.clone() } else { foreign.read_only() });
        }
        let OwnVec(start, len) = self.0.memory.as_ref()?;
        // `into_native` sets the same two flags in the other order, so one side sees the other.
        self.0.is_shown.store(true, Ordering::SeqCst);
        if self.0.is_given_out.load(Ordering::SeqCst) {
            return None;
        }
        // SAFETY: the owner keeps the `Vec` alive, and no tensor of it is ever given out. Read-only,
        // it is a second handle, which bars writes. Writable, it takes the place of the only one.
        let foreign = unsafe {
            let region = Region::from_raw_parts(start.as_ptr(), *len, self.0.dtype);
            Foreign::new(region, writable, Arc::new(KeepAlive(self.clone())))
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
    fn has_other_owner(&self) -> bool {
        self.0.has_other_owner.load(Ordering::Relaxed)
    }

    fn freeze(&self) -> bool {
        // `give_out` sets the same two flags in the other order, so one side sees the other.
        self.0.is_frozen.store(true, Ordering::SeqCst);
        !self.0.is_given_out.load(Ordering::SeqCst) && !self.is_exposed() && !self.has_other_owner()
    }

    #[inline]
    fn has_gradient(&self) -> bool {
        self.0.is_tracked
    }

    fn without_gradient(&self) -> Self {
        let detached = Self::new(self.share().detach(), self.memory_dtype(), None);
        // A variable's memory can be set through any tensor that was derived from it.
        detached.mark_other_owner();
        detached
    }
}

impl TensorState {
    fn new(tensor: Lockable, dtype: DType) -> Self {
        let is_tracked = tensor.tensor().track_op() && tensor.tensor().dtype().is_float();
        Self {
            tensor,
            dtype,
            is_tracked,
            uses: Uses::default(),
            is_given_out: AtomicBool::new(false),
            has_other_owner: AtomicBool::new(false),
            memory: None,
            constant: None,
            is_shown: AtomicBool::new(false),
            is_frozen: AtomicBool::new(false),
            foreign: None,
        }
    }
}
