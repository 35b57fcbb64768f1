//! Showing an array's memory to other libraries.
#![allow(unsafe_code)]

use array_api_core::{Backend, Device, Result, Storage, Stored, ensure, error};

use super::Memory;
use crate::{
    Array, NamespaceBase,
    call::{Raw, call_with},
};

impl<X: NamespaceBase> Array<X> {
    /// This array's memory, for reading. Like a clone, it is not changed by later writes to the
    /// array, unless that is [exposed](crate::dlpack#exposed-arrays). An array that is borrowed or on a GPU
    /// gives a [copy](Memory::is_copy) on the host.
    ///
    /// # Errors
    /// If the array carries a gradient, or a copy cannot be allocated.
    #[doc = example!(
        "let memory = xp.ones([2, 3], ())?.t()?.to_dlpack()?;",
        "assert_eq!((memory.shape(), memory.strides()), (&[3, 2][..], &[1, 3][..]));"
    )]
    pub fn to_dlpack(&self) -> Result<Memory> {
        call_with(&self.xp, "to_dlpack", |c| {
            let tracked = self.raw.storage.has_gradient();
            ensure!(!tracked, Unsupported, "DLPack cannot carry a gradient: `detach` first");
            // SAFETY: `expose` has a condition only for writable memory, and this is read-only.
            match unsafe { expose::<X>(c.backend(), &mut self.raw.clone(), false) } {
                Some(memory) => Ok(memory),
                None => Memory::copy_of(c.read(&self.raw)?.view()?),
            }
        })
    }

    /// This array's memory, for reading and writing. The array first moves to a copy if it shares
    /// its memory with a clone or view, is broadcast or runs backwards, which PyTorch cannot take.
    /// From then on it is [exposed](crate::dlpack#exposed-arrays), and further exports give the same memory.
    ///
    /// # Errors
    /// If the array is not in host memory or carries a gradient, or a copy cannot be allocated.
    ///
    /// # Safety
    /// No write to the memory, through an array or otherwise, may be concurrent with another access
    /// to it, or happen while a borrow from [`as_slice`](Self::as_slice) or `as_native` is
    /// alive. Any byte but 0 in a `bool` is true, but `as_native` needs each to be 0 or 1.
    #[doc = example!(
        "let mut x = xp.zeros([2], ())?;",
        "// SAFETY: one thread takes turns, and writes a valid element.",
        "unsafe { x.to_dlpack_mut()?.as_ptr().cast::<f64>().write(7.0) };",
        "assert_eq!(x.to_vec::<f64>()?, [7.0, 0.0]);"
    )]
    pub unsafe fn to_dlpack_mut(&mut self) -> Result<Memory> {
        call_with(&self.xp, "to_dlpack_mut", |c| {
            let (x, backend) = (&mut self.raw, c.backend());
            let nowhere = || {
                let (name, device) = (backend.name(), backend.device());
                error!(Unsupported, "{name} cannot let others write to this array on {device}")
            };
            if !c.is_on_host() {
                return Err(nowhere());
            }
            let tracked = x.storage.has_gradient();
            ensure!(
                !tracked,
                Unsupported,
                "outside writes have no backward pass: call `detach` first"
            );
            let forwards = x.layout.strides().iter().all(|&stride| stride >= 0);
            if (forwards || x.storage.is_exposed()) && !x.layout.may_overlap() {
                // SAFETY: this method's contract forbids a write to the memory that is concurrent
                // with another access to it, which is all that `expose` needs.
                if let Some(memory) = unsafe { expose::<X>(backend, x, true) } {
                    return Ok(memory);
                }
            }
            let mut copy = c.pack(x)?;
            // A waiting copy that cannot be computed says why here.
            c.read(&copy)?;
            // SAFETY: the copy becomes this array's memory, so the contract keeps writes to it
            // apart from other accesses too.
            let memory = unsafe { expose::<X>(backend, &mut copy, true) }.ok_or_else(nowhere)?;
            *x = copy;
            Ok(memory)
        })
    }

    /// Whether other libraries can see this array's memory: see [the rules](crate::dlpack#exposed-arrays).
    #[doc = example!("assert!(!xp.ones([2], ())?.is_exposed());")]
    #[inline]
    pub fn is_exposed(&self) -> bool {
        self.raw.storage.is_exposed()
    }
}

/// The memory of `x`, if it is on the host and its storage can show it.
///
/// # Safety
/// If `writable`, no write to the elements may be concurrent with another access to them.
unsafe fn expose<X: NamespaceBase>(
    backend: &X::Backend,
    x: &mut Raw<X>,
    writable: bool,
) -> Option<Memory> {
    if backend.device() != Device::CPU {
        return None;
    }
    // SAFETY: if `writable`, this function's contract keeps writes to the elements of `x` apart
    // from other accesses.
    let storage = unsafe { x.storage.expose(writable) }?;
    Memory::new(Stored { storage, dtype: x.dtype, layout: x.layout.clone() }, false).ok()
}
