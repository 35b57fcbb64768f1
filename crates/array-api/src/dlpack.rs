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
//! the memory is read-only or a clone or view is alive: then the array first moves to a copy.
//! Exposed memory is never reused for a result.

mod export;
mod managed;
mod memory;
mod owner;
#[cfg(all(test, feature = "ndarray"))]
mod tests;

use array_api_core::{Backend, Container, Op, Result, ensure};
pub use dlpark;
pub use memory::Memory;

use crate::{Array, NamespaceBase, call::call, options::CopyMode};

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
