//! The warning for a write to a view that nobody reads, which was surely meant for its parent.

use std::{
    ffi::CString,
    ptr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use array_api::NamespaceBase;
use pyo3::{exceptions::PyRuntimeWarning, ffi, prelude::*};

use crate::backend::Native;

/// The latest write that a view has kept from its parent. Transposes and other rearrangements of the
/// view share it, and it warns when the last of them dies, unless one was read.
#[derive(Clone, Default)]
pub struct KeptWrite(Option<Arc<Write>>);

struct Write {
    module: &'static str,
    shape: Vec<usize>,
    was_read: AtomicBool,
}

impl KeptWrite {
    /// Notes a write to `view`. This never warns, so it can be called under a lock.
    pub fn record(&mut self, view: &Native) {
        if self.0.as_ref().is_none_or(|write| write.was_read.load(Ordering::Relaxed)) {
            let (module, shape) = (view.namespace().backend_name(), view.shape().to_vec());
            self.0 = Some(Arc::new(Write { module, shape, was_read: false.into() }));
        }
    }

    pub fn mark_read(&self) {
        if let Some(write) = &self.0 {
            write.was_read.store(true, Ordering::Relaxed);
        }
    }
}

impl Drop for Write {
    fn drop(&mut self) {
        let Self { module, shape, was_read } = self;
        if !*was_read.get_mut() {
            let message = format!(
                "a write to a view of shape {shape:?} was lost: in array_api_rs.{module} it does \
                 not reach the parent array. Write to the parent, as in x[i, j] = v, or use \
                 array_api_rs.aliasing, whose views share memory as NumPy's do"
            );
            Python::try_attach(|py| warn(py, message));
        }
    }
}

/// An object can die while an exception is on its way up, and cannot raise one of its own.
#[allow(unsafe_code, deprecated, reason = "Python 3.11 has no other way to set an exception aside")]
fn warn(py: Python<'_>, message: String) {
    let [mut kind, mut value, mut traceback] = [ptr::null_mut(); 3];
    // SAFETY: the GIL is held, and the three references are given back below.
    unsafe { ffi::PyErr_Fetch(&raw mut kind, &raw mut value, &raw mut traceback) };
    let message = CString::new(message).unwrap_or_default();
    if let Err(error) = PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &message, 1) {
        error.write_unraisable(py, None);
    }
    // SAFETY: these are the references that were fetched, or nulls.
    unsafe { ffi::PyErr_Restore(kind, value, traceback) };
}
