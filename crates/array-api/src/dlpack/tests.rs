//! Exchanges with a producer that is written here, on DLPack's C structures.
#![allow(unsafe_code)]

use std::sync::Arc;

use dlpark::{
    DlpackFlags, Managed, ManagedTensorBase,
    ffi::{DLDataType, DLDataTypeCode, DLDevice, DLManagedTensorVersioned, DLTensor},
};

use super::{FromDlpack, Memory};
use crate::{Array, DType, ErrorKind, Result, prelude::*};

/// The words, shape and strides of a produced tensor, and a token that shows when it is released.
type Produced = (Vec<u64>, Vec<i64>, Vec<i64>, Arc<()>);

unsafe extern "C" fn release(managed: *mut DLManagedTensorVersioned) {
    // SAFETY: `produce` made both pointers from boxes.
    drop(unsafe { Box::from_raw(Box::from_raw(managed).manager_ctx.cast::<Produced>()) });
}

/// Imports `words` as `uint64`, after `adjust` has had its way with the description.
fn produce(
    words: Vec<u64>,
    (shape, strides): (&[i64], &[i64]),
    token: &Arc<()>,
    adjust: impl FnOnce(&mut DLManagedTensorVersioned),
) -> Result<Memory> {
    let mut held: Produced = (words, shape.to_vec(), strides.to_vec(), token.clone());
    let tensor = DLTensor {
        data: held.0.as_mut_ptr().cast(),
        device: DLDevice::CPU,
        ndim: shape.len() as i32,
        dtype: DLDataType { code: DLDataTypeCode::UINT, bits: 64, lanes: 1 },
        shape: held.1.as_mut_ptr(),
        strides: held.2.as_mut_ptr(),
        byte_offset: 0,
    };
    let context = Box::into_raw(Box::new(held)).cast();
    let mut managed = DLManagedTensorVersioned::from_parts(tensor, context, Some(release));
    adjust(&mut managed);
    // SAFETY: each test describes memory inside `words`, or is refused before any is read.
    unsafe { Memory::from_versioned(Managed::from_raw(Box::into_raw(Box::new(managed))).unwrap()) }
}

fn share(memory: &Memory) -> Array<NdArray> {
    NdArray::default().from_dlpack(memory, false).unwrap()
}

fn words(memory: &Memory) -> Vec<u64> {
    share(memory).to_vec().unwrap()
}

#[test]
fn strided_memory_is_shared_written_in_place_and_released() -> Result<()> {
    let token = Arc::new(());
    let memory = produce((0..12).collect(), (&[2, 2], &[-1, 4]), &token, |managed| {
        managed.dl_tensor.byte_offset = 16;
    })?;
    let mut x = share(&memory);
    assert_eq!(x.to_vec::<u64>()?, [2, 6, 1, 5]);
    x += 10;
    x.set(ix![[0], [1]], 0)?;
    assert_eq!(words(&memory), [12, 0, 11, 15]);
    drop(memory);
    assert_eq!(Arc::strong_count(&token), 2);
    drop(x);
    assert_eq!(Arc::strong_count(&token), 1);
    Ok(())
}

#[test]
fn read_only_memory_is_copied_on_write() -> Result<()> {
    let read_only = |managed: &mut DLManagedTensorVersioned| managed.flags = DlpackFlags::READ_ONLY;
    let memory = produce(vec![1, 2], (&[2], &[1]), &Arc::default(), read_only)?;
    let mut x = share(&memory);
    x += 1;
    assert_eq!((x.to_vec::<u64>()?, words(&memory)), (vec![2, 3], vec![1, 2]));
    assert_eq!(memory.into_legacy().err().map(|e| e.kind()), Some(ErrorKind::Unsupported));
    Ok(())
}

#[test]
fn exposed_memory_is_not_reused_and_overlapping_inputs_are_read_first() -> Result<()> {
    let (xp, ramp): (_, Vec<u64>) = (NdArray::default(), (0..5000).collect());
    let memory = produce(ramp.clone(), (&[5000], &[1]), &Arc::default(), |_| ())?;
    assert_eq!((share(&memory) + 1).to_vec::<u64>()?[..2], [1, 2]);
    assert_eq!(xp.at(share(&memory), crate::ix![0]).set(7)?.to_vec::<u64>()?[..2], [7, 1]);
    assert_eq!(words(&memory), ramp);
    let mut x = share(&memory);
    x += xp.flip(share(&memory), 0)?;
    assert_eq!(words(&memory), [4999; 5000]);
    Ok(())
}

#[test]
fn awkward_elements_are_copied_unless_that_is_refused() -> Result<()> {
    let xp = NdArray::default();
    let bytes = u64::from_ne_bytes([0, 2, 1, 255, 255, 255, 255, 255]);
    let bools = produce(vec![bytes], (&[4], &[1]), &Arc::default(), |managed| {
        managed.dl_tensor.dtype = DLDataType { code: DLDataTypeCode::BOOL, bits: 8, lanes: 1 };
    })?;
    assert_eq!(xp.from_dlpack(&bools, ())?.to_vec::<bool>()?, [false, true, true, true]);
    let misaligned = produce(vec![bytes, u64::MAX], (&[1], &[1]), &Arc::default(), |managed| {
        managed.dl_tensor.byte_offset = 3;
    })?;
    assert_eq!(xp.from_dlpack(&misaligned, ())?.to_vec::<u64>()?, [u64::MAX]);
    for memory in [bools, misaligned] {
        assert_eq!(xp.from_dlpack(&memory, false).unwrap_err().kind(), ErrorKind::Value);
    }
    Ok(())
}

#[test]
fn malformed_tensors_are_refused_and_released() {
    let token = Arc::new(());
    let refusal = |axes, adjust: fn(&mut DLTensor)| {
        produce(vec![0], axes, &token, |managed| adjust(&mut managed.dl_tensor)).unwrap_err().kind()
    };
    let one: (&[i64], &[i64]) = (&[1], &[1]);
    assert_eq!(refusal(one, |tensor| tensor.dtype.lanes = 2), ErrorKind::DType);
    assert_eq!(refusal(one, |tensor| tensor.device = DLDevice::cuda(0)), ErrorKind::Device);
    assert_eq!(refusal(one, |tensor| tensor.ndim = -1), ErrorKind::Shape);
    assert_eq!(refusal(one, |tensor| tensor.data = std::ptr::null_mut()), ErrorKind::Value);
    assert_eq!(refusal(one, |tensor| tensor.byte_offset = u64::MAX), ErrorKind::Memory);
    assert_eq!(refusal((&[-1], &[1]), |_| ()), ErrorKind::Value);
    assert_eq!(refusal((&[2], &[i64::MAX]), |_| ()), ErrorKind::Memory);
    assert_eq!(refusal((&[1 << 30], &[1 << 40]), |_| ()), ErrorKind::Memory);
    assert_eq!(refusal((&[2], &[-1 << 59]), |_| ()), ErrorKind::Memory);
    assert_eq!(Arc::strong_count(&token), 1);
}

fn check_exports<X: Namespace>(xp: &X) -> Result<()> {
    for &dtype in DType::ALL {
        let x = xp.eye(2, dtype)?;
        // SAFETY: the tensor is ours, and nothing writes to it.
        let memory = unsafe { Memory::from_versioned(x.to_dlpack()?.into_versioned()?) }?;
        assert_eq!(memory.as_ptr(), x.to_dlpack()?.as_ptr());
        assert!(xp.all(xp.equal(xp.from_dlpack(&memory, false)?, &x)?, ())?.item::<bool>()?);
    }

    let mut x = xp.asarray([1u64, 2], ())?;
    let (clone, snapshot) = (x.clone(), x.to_dlpack()?);
    // SAFETY: one thread takes turns.
    let (first, second) = unsafe { (x.to_dlpack_mut()?, x.to_dlpack_mut()?) };
    assert_eq!(first.as_ptr(), second.as_ptr());
    assert!(x.is_exposed() && !clone.is_exposed() && !x.to_dlpack()?.is_writable());
    x += 10;
    // SAFETY: the tensor is one that we exported, and one thread takes turns on its memory.
    let mut twin =
        xp.from_dlpack(&unsafe { Memory::from_legacy(second.into_legacy()?) }?, false)?;
    twin.set(ix![0], 7)?;
    assert_eq!((x.to_vec::<u64>()?, words(&first)), (vec![7, 12], vec![7, 12]));
    assert_eq!((clone.to_vec::<u64>()?, words(&snapshot)), (vec![1, 2], vec![1, 2]));
    Ok(())
}

#[test]
fn exports_share_memory_and_spare_clones() -> Result<()> {
    #[cfg(feature = "candle")]
    check_exports(&Candle::default())?;
    #[cfg(feature = "nalgebra")]
    check_exports(&Nalgebra::default())?;
    check_exports(&DefaultNamespace::default())?;
    check_exports(&NdArrayView::default())?;
    check_exports(&NdArray::default())
}

#[test]
fn any_two_runs_of_one_buffer_can_be_added() -> Result<()> {
    let ramp: Vec<u64> = (0..24).collect();
    for (to, from) in (0..16).flat_map(|to| (0..16).map(move |from| (to, from))) {
        let memory = produce(ramp.clone(), (&[24], &[1]), &Arc::default(), |_| ())?;
        let mut target = share(&memory).get(ix![to..to + 8])?;
        target += share(&memory).get(ix![from..from + 8])?;
        let mut expected = ramp.clone();
        (0..8).for_each(|i| expected[to + i] += ramp[from + i]);
        assert_eq!(words(&memory), expected, "from {from} to {to}");
    }
    let memory = produce(vec![1; 6], (&[2, 3], &[3, 1]), &Arc::default(), |_| ())?;
    let mut whole = share(&memory);
    whole += share(&memory).get(ix![..1, ..1])?;
    assert_eq!(words(&memory), [2; 6]);
    Ok(())
}

#[test]
fn exports_have_the_type_codes_of_dlpack_h() -> Result<()> {
    let types = [
        (DType::Int16, 0, 16),
        (DType::UInt8, 1, 8),
        (DType::Float16, 2, 16),
        (DType::BFloat16, 4, 16),
        (DType::Complex64, 5, 64),
        (DType::Bool, 6, 8),
    ];
    for (dtype, code, bits) in types {
        let exported = NdArray::default().ones([1], dtype)?.to_dlpack()?.into_versioned()?;
        // SAFETY: `exported` owns a valid structure.
        let managed = unsafe { &*exported.as_ptr() };
        let expected = DLDataType { code: DLDataTypeCode(code), bits, lanes: 1 };
        assert_eq!(managed.dl_tensor.dtype, expected);
        assert!(managed.flags.contains(DlpackFlags::READ_ONLY));
    }
    Ok(())
}

#[test]
fn an_exported_stride_is_negative_only_where_it_moves() -> Result<()> {
    let memory = produce(vec![0; 6], (&[2, 3], &[3, 1]), &Arc::default(), |_| ())?;
    let reversed = share(&memory).get(ix![..;-1, ..;-1])?.get(ix![..1])?;
    let exported = reversed.to_dlpack()?.into_versioned()?;
    assert_eq!(*exported.validate().unwrap().strides_or_compact().unwrap(), [1, -1]);
    Ok(())
}

#[test]
fn memory_knows_whether_it_is_a_copy_and_whether_it_has_other_handles() -> Result<()> {
    let empty = produce(vec![], (&[0], &[1]), &Arc::default(), |_| ())?;
    assert!(!empty.is_copy() && !empty.has_other_handles());
    let other = empty.clone();
    assert!(other.has_other_handles());
    Ok(())
}

#[test]
fn a_long_chain_of_owners_is_dropped_without_recursion() -> Result<()> {
    let token = Arc::new(());
    let mut memory = produce(vec![7], (&[1], &[1]), &token, |_| ())?;
    for _ in 0..200_000 {
        let first = memory.as_ptr();
        // SAFETY: the last memory keeps the element alive, and nothing writes to it.
        memory = unsafe { Memory::from_raw_parts(first, DType::UInt64, &[], &[], false, memory) }?;
    }
    assert_eq!(words(&memory), [7]);
    drop(memory);
    assert_eq!(Arc::strong_count(&token), 1);
    Ok(())
}
