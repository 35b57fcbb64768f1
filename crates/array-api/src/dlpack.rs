//! Sharing memory with other libraries through [DLPack](https://dmlc.github.io/dlpack/latest/).
//!
//! Both directions go by way of a [`Memory`], which converts to and from the managed tensors of
//! [`dlpark`].
//!
//! ```
//! use array_api::dlpack::Memory;
//! use array_api::prelude::*;
//!
//! let xp = NdArray::default();
//! let tensor = xp.asarray([1.0, 2.0], ())?.to_dlpack()?.into_versioned()?;
//! // SAFETY: the tensor is valid, and nothing writes to it.
//! let memory = unsafe { Memory::from_versioned(tensor) }?;
//! assert_eq!(xp.from_dlpack(&memory, false)?.to_vec::<f64>()?, [1.0, 2.0]);
//! # Ok::<(), array_api::Error>(())
//! ```
//!
//! # Exposed arrays
//! An array that shares imported memory, or has been exported for writing, is *exposed*. It and its
//! clones and views see what others write. A write to it goes in place, where others see it, unless
//! the memory is read-only or a clone or view is alive: then the array moves to a copy, as ever.
//! Exposed memory is never reused for a result.
#![allow(unsafe_code)]

mod managed;
mod memory;
#[cfg(all(test, feature = "ndarray"))]
mod tests;

use array_api_core::{Backend, Container, Device, Op, Result, Storage, Stored, ensure, error};
pub use dlpark;
pub use memory::Memory;

use crate::{
    Array, NamespaceBase,
    call::{Raw, call, call_with},
    options::CopyMode,
};

/// The standard's `from_dlpack`. Every namespace has it.
pub trait FromDlpack: NamespaceBase {
    /// An array of `memory`. candle can share only what it exported; the other backends, any.
    ///
    /// # Errors
    /// If a copy is needed and refused, or the device lacks the dtype.
    #[doc = example!(
        "let memory = NdArray::default().arange(0, 3, ())?.to_dlpack()?;",
        "assert_eq!(xp.from_dlpack(&memory, ())?.to_vec::<i64>()?, [0, 1, 2]);"
    )]
    #[allow(clippy::wrong_self_convention, reason = "the standard's name")]
    fn from_dlpack(&self, memory: &Memory, copy: impl Into<CopyMode>) -> Result<Array<Self>> {
        let (copy, elements) = (copy.into(), memory.elements());
        call(self, "from_dlpack", |c| {
            c.rules.requested(elements.dtype)?;
            let may_copy = copy != CopyMode::Never || elements.size() == 0;
            ensure!(
                may_copy || !memory.is_copy(),
                Value,
                "these {} elements cannot be shared as they lie, and a copy is refused",
                elements.dtype
            );
            if copy != CopyMode::Always
                && elements.size() > 0
                && let Some(storage) = c.backend().adopt(&elements.storage)
            {
                return Ok(elements.clone().map_storage(|_| storage));
            }
            let name = c.backend().name();
            ensure!(may_copy, Value, "{name} cannot hold foreign memory, and a copy is refused");
            let view = elements.storage.region().view(&elements.layout)?;
            c.store(array_api_kernels::run(&Op::Pack, &[view])?)
        })
    }
}

impl<X: NamespaceBase> FromDlpack for X {}

impl<X: NamespaceBase> Array<X> {
    /// This array's memory, for reading. Like a clone, it is not changed by later writes to the
    /// array, unless that is [exposed](self#exposed-arrays). An array that is borrowed or on a GPU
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
            // SAFETY: nothing is made writable.
            match unsafe { expose::<X>(c.backend(), &mut self.raw.clone(), false) } {
                Some(memory) => Ok(memory),
                None => Memory::copy_of(c.read(&self.raw)?.view()?),
            }
        })
    }

    /// This array's memory, for reading and writing. The array first moves to a copy if it shares
    /// its memory with a clone or view, is broadcast or runs backwards, which PyTorch cannot take.
    /// From then on it is [exposed](self#exposed-arrays), and further exports give the same memory.
    ///
    /// # Errors
    /// If the array is not in host memory or carries a gradient, or a copy cannot be allocated.
    ///
    /// # Safety
    /// No write to the memory, through an array or otherwise, may be concurrent with another access
    /// to it, or happen while a borrow from [`as_slice`](Self::as_slice) or `as_native` is alive. A `bool` may only
    /// be set to 0 or 1.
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
                // SAFETY: the caller's promise is the same.
                if let Some(memory) = unsafe { expose::<X>(backend, x, true) } {
                    return Ok(memory);
                }
            }
            let mut copy = c.pack(x)?;
            // SAFETY: as above.
            let memory = unsafe { expose::<X>(backend, &mut copy, true) }.ok_or_else(nowhere)?;
            *x = copy;
            Ok(memory)
        })
    }

    /// Whether other libraries can see this array's memory: see [the rules](self#exposed-arrays).
    #[doc = example!("assert!(!xp.ones([2], ())?.is_exposed());")]
    #[inline]
    pub fn is_exposed(&self) -> bool {
        self.raw.storage.is_exposed()
    }
}

/// # Safety
/// As for [`Storage::expose`].
unsafe fn expose<X: NamespaceBase>(
    backend: &X::Backend,
    x: &mut Raw<X>,
    writable: bool,
) -> Option<Memory> {
    if backend.device() != Device::CPU {
        return None;
    }
    // SAFETY: the caller's promise is the same.
    let storage = unsafe { x.storage.expose(writable) }?;
    Memory::new(Stored { storage, dtype: x.dtype, layout: x.layout.clone() }, false).ok()
}
