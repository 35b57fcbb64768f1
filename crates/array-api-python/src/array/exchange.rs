//! Giving an array to other libraries: DLPack, the buffer protocol, NumPy and pickle.
#![allow(unsafe_code)]

use std::ffi::c_int;

use array_api::{
    NamespaceBase,
    dlpack::{FromDlpack, Memory},
};
use dlpark::DlpackFlags;
use pyo3::{
    IntoPyObjectExt,
    exceptions::{PyBufferError, PyTypeError},
    ffi,
    prelude::*,
    types::{PyDict, PyMemoryView},
};

use super::{PyArray, attributes::refuse_stream};
use crate::{
    args::Lengths,
    backend::{self, Native},
    buffer,
    call::{Calls, raise, record, run},
    dtype::Ty,
};

/// DLPack's device type and number for the host.
pub const DLPACK_CPU: (i64, i64) = (1, 0);

/// The `copy` of `__dlpack__`. PyTorch and JAX leave it out, and fail on a negative stride, so they
/// get a copy of such memory. NumPy passes `None`, and can share it.
#[derive(Clone, Copy, PartialEq)]
enum CopyKeyword {
    Absent,
    Given(Option<bool>),
}

impl FromPyObject<'_, '_> for CopyKeyword {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        object.extract().map(Self::Given)
    }
}

fn runs_backwards(memory: &Memory) -> bool {
    memory.shape().iter().zip(memory.strides()).any(|(&len, &step)| len > 1 && step < 0)
}

impl PyArray {
    /// A row-major copy that nothing else can see.
    fn private_copy(&self) -> PyResult<Memory> {
        let x = self.value();
        // SAFETY: the array is dropped, so whoever gets the memory is its only user.
        run(x.size(), || unsafe { x.copy()?.to_dlpack_mut() })
    }
}

#[pymethods]
impl PyArray {
    /// A DLPack capsule that shares this array's memory, or with `copy=True` holds a copy.
    #[pyo3(
        signature = (*, stream=None, max_version=None, dl_device=None, copy=CopyKeyword::Absent),
        text_signature = "($self, *, stream=None, max_version=None, dl_device=None, copy=None)"
    )]
    fn __dlpack__<'py>(
        &self,
        py: Python<'py>,
        stream: Option<&Bound<'py, PyAny>>,
        max_version: Option<(i64, i64)>,
        dl_device: Option<(Bound<'py, PyAny>, i64)>,
        copy: CopyKeyword,
    ) -> PyResult<Bound<'py, PyAny>> {
        refuse_stream(stream)?;
        if let Some((kind, index)) = dl_device {
            let device = (kind.getattr_opt("value")?.unwrap_or(kind).extract()?, index);
            if device != DLPACK_CPU {
                return Err(PyBufferError::new_err(format!("cannot export to device {device:?}")));
            }
        }
        let shared = (copy != CopyKeyword::Given(Some(true))).then(|| self.share()).transpose()?;
        let shared = shared.filter(|memory| copy != CopyKeyword::Absent || !runs_backwards(memory));
        let is_copy = shared.is_none();
        let mut memory = shared.map_or_else(|| self.private_copy(), Ok)?;
        let refuse = |error: array_api::Error| PyBufferError::new_err(error.to_string());
        if max_version.is_none_or(|(major, _)| major < 1) {
            if !memory.is_writable() && copy != CopyKeyword::Given(Some(false)) {
                memory = self.private_copy()?;
            }
            return memory.into_legacy().map_err(refuse)?.into_pyobject(py);
        }
        let mut tensor = memory.into_versioned().map_err(refuse)?;
        if is_copy {
            // SAFETY: the consumer is the only owner of this copy.
            unsafe { tensor.flags_mut() }.insert(DlpackFlags::IS_COPIED);
        }
        tensor.into_pyobject(py)
    }

    /// DLPack's device type and number for this array.
    fn __dlpack_device__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, i64)> {
        Ok((record(py, "DLDeviceType", (DLPACK_CPU.0,))?, DLPACK_CPU.1))
    }

    unsafe fn __getbuffer__(
        slf: Bound<'_, Self>,
        view: *mut ffi::Py_buffer,
        flags: c_int,
    ) -> PyResult<()> {
        buffer::format_of(slf.get().describe(Native::dtype))?;
        let memory = slf.get().share()?;
        // SAFETY: Python passes a view to fill, and releases it through `__releasebuffer__`.
        unsafe { buffer::export(slf.into_any(), memory, view, flags) }
    }

    unsafe fn __releasebuffer__(&self, view: *mut ffi::Py_buffer) {
        // SAFETY: Python passes each view that `__getbuffer__` filled, once.
        unsafe { buffer::release(view) }
    }

    /// This array as NumPy's, sharing its memory unless `dtype` or `copy` rules that out.
    #[pyo3(signature = (dtype=None, copy=None))]
    fn __array__<'py>(
        slf: &Bound<'py, Self>,
        dtype: Option<&Bound<'py, PyAny>>,
        copy: Option<bool>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let own = slf.get().describe(Native::dtype);
        if buffer::format_of(own).is_err() {
            return Err(PyTypeError::new_err(format!("NumPy has no {own}: use `astype` first")));
        }
        let keywords = PyDict::new(slf.py());
        let view = PyMemoryView::from(slf)?;
        // NumPy 1 takes no `copy=None`.
        let function = match copy {
            Some(copy) => keywords.set_item("copy", copy).map(|()| "array")?,
            None => "asarray",
        };
        slf.py().import("numpy")?.call_method(function, (view, dtype), Some(&keywords))
    }

    /// How to pickle this array: its backend, dtype, shape and bytes.
    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let (py, x) = (slf.py(), slf.get().value());
        let bytes = buffer::to_bytes(py, &slf.get().private_copy()?)?;
        let state = (x.namespace().backend_name(), Ty(x.dtype()), x.shape(), bytes);
        (slf.get_type().getattr("_from_bytes")?, state).into_bound_py_any(py)
    }

    #[classmethod]
    fn _from_bytes(
        _class: &Bound<'_, pyo3::types::PyType>,
        backend: &str,
        dtype: Ty,
        shape: Lengths,
        bytes: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let memory = buffer::reinterpret(bytes, dtype.0, &shape.0)?;
        let xp = backend::namespace(backend).map_err(raise)?;
        xp.create(crate::call::work(shape.0), |xp| xp.from_dlpack(&memory, true))
    }
}
