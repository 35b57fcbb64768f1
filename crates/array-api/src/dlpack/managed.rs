//! To and from DLPack's C structures.
#![allow(unsafe_code)]

use std::ptr;

use array_api_core::{DType, Kind, MAX_RANK, Result, ensure, error};
use dlpark::{
    DlpackFlags, Managed, ManagedTensorBase,
    ffi::{
        DLDataType, DLDataTypeCode, DLDevice, DLDeviceType, DLManagedTensor,
        DLManagedTensorVersioned, DLTensor,
    },
    legacy, versioned,
};

use super::Memory;

type Deleter<M> = unsafe extern "C" fn(*mut M);

/// What the `manager_ctx` of an exported tensor points to.
struct Context {
    memory: Memory,
    shape: Vec<i64>,
    strides: Vec<i64>,
}

impl Memory {
    /// A managed tensor of DLPack 1.
    ///
    /// # Errors
    /// If DLPack has no name for the dtype.
    pub fn into_versioned(self) -> Result<versioned::Dlpack> {
        let mut flags = DlpackFlags::empty();
        flags.set(DlpackFlags::READ_ONLY, !self.is_writable());
        flags.set(DlpackFlags::IS_COPIED, self.is_copy());
        export(self, release_versioned, flags)
    }

    /// A managed tensor of DLPack 0.
    ///
    /// # Errors
    /// If the memory is read-only, which that version cannot say.
    pub fn into_legacy(self) -> Result<legacy::Dlpack> {
        ensure!(self.is_writable(), Unsupported, "DLPack 0 cannot mark memory as read-only");
        export(self, release_legacy, DlpackFlags::empty())
    }

    /// Takes a managed tensor of DLPack 1 over. One that this library made gives its memory back.
    ///
    /// # Errors
    /// If it is not in host memory, has a dtype unknown here, or is malformed.
    ///
    /// # Safety
    /// The tensor must describe its memory truly, as for [`from_raw_parts`](Self::from_raw_parts).
    pub unsafe fn from_versioned(tensor: versioned::Dlpack) -> Result<Self> {
        // SAFETY: the contract has `tensor` describe memory that stays valid until its deleter
        // runs, and `release_versioned` is the deleter that `export` gives this version.
        unsafe { import(tensor, release_versioned) }.map_err(|e| e.in_function("from_dlpack"))
    }

    /// As [`from_versioned`](Self::from_versioned), for DLPack 0, whose memory is always writable.
    ///
    /// # Errors
    /// As for `from_versioned`.
    ///
    /// # Safety
    /// As for `from_versioned`.
    pub unsafe fn from_legacy(tensor: legacy::Dlpack) -> Result<Self> {
        // SAFETY: the contract has `tensor` describe writable memory that stays valid until its
        // deleter runs, and `release_legacy` is the deleter that `export` gives this version.
        unsafe { import(tensor, release_legacy) }.map_err(|e| e.in_function("from_dlpack"))
    }
}

fn describe(dtype: DType) -> DLDataType {
    let code = match dtype {
        DType::Bool => DLDataTypeCode::BOOL,
        DType::BFloat16 => DLDataTypeCode::BFLOAT,
        _ if dtype.is(Kind::SIGNED_INTEGER) => DLDataTypeCode::INT,
        _ if dtype.is(Kind::UNSIGNED_INTEGER) => DLDataTypeCode::UINT,
        _ if dtype.is(Kind::COMPLEX_FLOATING) => DLDataTypeCode::COMPLEX,
        _ => DLDataTypeCode::FLOAT,
    };
    DLDataType { code, bits: dtype.bits() as u8, lanes: 1 }
}

fn export<M: ManagedTensorBase>(
    memory: Memory,
    deleter: Deleter<M>,
    flags: DlpackFlags,
) -> Result<Managed<M>> {
    let shape = memory.shape().iter().map(|&len| len as i64).collect();
    // PyTorch takes no negative stride, not even on an axis that never moves.
    let axes = memory.shape().iter().zip(memory.strides());
    let strides =
        axes.map(|(&len, &step)| if len > 1 { step } else { step.max(1) } as i64).collect();
    let mut context = Context { memory, shape, strides };
    let is_empty = context.shape.contains(&0);
    let tensor = DLTensor {
        data: if is_empty { ptr::null_mut() } else { context.memory.as_ptr().cast() },
        device: DLDevice::CPU,
        ndim: context.shape.len() as i32,
        dtype: describe(context.memory.dtype()),
        shape: context.shape.as_mut_ptr(),
        strides: context.strides.as_mut_ptr(),
        byte_offset: 0,
    };
    let mut managed = M::from_parts(tensor, Box::into_raw(Box::new(context)).cast(), Some(deleter));
    // SAFETY: the flags are true of the memory. The context keeps the data, shape and strides alive
    // until the deleter frees both boxes.
    unsafe {
        managed.set_flags_unchecked(flags);
        Managed::from_raw(Box::into_raw(Box::new(managed)))
            .map_err(|cause| error!(Other, "{cause}"))
    }
}

/// # Safety
/// `managed` must come from [`export`], and not be used again.
unsafe fn release<M: ManagedTensorBase>(managed: *mut M) {
    // SAFETY: `export` made both pointers from boxes.
    drop(unsafe { Box::from_raw(Box::from_raw(managed).manager_ctx().cast::<Context>()) });
}

// Neither generic nor inlined, so that each has one address by which our own tensors are known.
#[inline(never)]
unsafe extern "C" fn release_versioned(managed: *mut DLManagedTensorVersioned) {
    // SAFETY: only `export` hands this deleter out, and DLPack has it called once.
    unsafe { release(managed) }
}

#[inline(never)]
unsafe extern "C" fn release_legacy(managed: *mut DLManagedTensor) {
    // SAFETY: only `export` hands this deleter out, and DLPack has it called once.
    unsafe { release(managed) }
}

/// # Safety
/// `managed` must describe its memory truly, as for [`Memory::from_raw_parts`]. `ours` must be a
/// deleter that only [`export`] hands out.
unsafe fn import<M: ManagedTensorBase + 'static>(
    managed: Managed<M>,
    ours: Deleter<M>,
) -> Result<Memory> {
    // SAFETY: `managed` owns a valid structure.
    let raw = unsafe { &*managed.as_ptr() };
    if raw.deleter().is_some_and(|deleter| ptr::fn_addr_eq(deleter, ours)) {
        // SAFETY: only `export` hands that deleter out, beside a `Context`.
        return Ok(unsafe { &*raw.manager_ctx().cast::<Context>() }.memory.clone());
    }
    let (&DLTensor { data, device, ndim, dtype, byte_offset, .. }, flags) =
        (raw.tensor(), raw.flags());
    let on_host = [DLDeviceType::CPU, DLDeviceType::CUDAHOST, DLDeviceType::ROCMHOST];
    let kind = device.device_type;
    ensure!(on_host.contains(&kind), Device, "DLPack device type {} is not the host", kind.0);
    ensure!((0..=MAX_RANK as i32).contains(&ndim), Shape, "rank {ndim} is not in 0..={MAX_RANK}");
    let known = DType::ALL.iter().copied().find(|&known| describe(known) == dtype);
    let DLDataType { code: DLDataTypeCode(code), bits, lanes } = dtype;
    let dtype = known.ok_or_else(|| {
        error!(DType, "no dtype has DLPack type code {code}, {bits} bits and {lanes} lanes")
    })?;

    let malformed = |cause| error!(Value, "the tensor is malformed: {cause}");
    let tensor = managed.validate().map_err(malformed)?;
    let (lens, steps) = (tensor.shape(), tensor.strides_or_compact().map_err(malformed)?);
    let overflow =
        || error!(Memory, "shape {lens:?}, strides {steps:?} and offset {byte_offset} overflow");
    let shape: Option<Vec<usize>> = lens.iter().map(|&len| len.try_into().ok()).collect();
    let in_bytes = |(&len, &step): (&i64, &i64)| match len {
        ..=1 => Some(0),
        _ => isize::try_from(step).ok()?.checked_mul(dtype.bytes() as isize),
    };
    let strides: Option<Vec<isize>> = lens.iter().zip(&*steps).map(in_bytes).collect();
    let offset = usize::try_from(byte_offset).ok().filter(|&by| by <= usize::MAX - data.addr());
    let (Some(shape), Some(strides), Some(offset)) = (shape, strides, offset) else {
        return Err(overflow());
    };
    let first = if data.is_null() { data.cast() } else { data.cast::<u8>().wrapping_add(offset) };
    let writable = !flags.contains(DlpackFlags::READ_ONLY);
    // SAFETY: by this function's contract the elements that the tensor names are initialized, in
    // one allocation, and fit to write unless it is flagged read-only. They stay so until its
    // deleter runs, which is when the owner, `managed`, is dropped.
    unsafe { Memory::from_raw_parts(first, dtype, &shape, &strides, writable, managed) }
}
