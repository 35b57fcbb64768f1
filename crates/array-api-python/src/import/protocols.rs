//! Getting at another library's memory: by the buffer protocol, DLPack or `__array__`.

use array_api::{ErrorKind, dlpack::Memory};
use dlpark::python::ImportedDlpack;
use pyo3::{
    exceptions::{PyBufferError, PyException, PyMemoryError, PyTypeError},
    prelude::*,
    types::PyDict,
};

use super::CopyRefusedError;
use crate::{array::DLPACK_CPU, buffer};

type Protocol = fn(&Bound<'_, PyAny>, Option<bool>) -> PyResult<Option<Memory>>;

/// The memory of `object`, by the first of its protocols that works. If none does, the error is that
/// of the first.
pub fn memory_of(object: &Bound<'_, PyAny>, copy: Option<bool>) -> PyResult<Option<Memory>> {
    let protocols: [Protocol; 3] = [|object, _| buffer::import(object), by_dlpack, by_numpy];
    let (py, mut first_error) = (object.py(), None);
    for protocol in protocols {
        match protocol(object, copy) {
            Ok(None) => {}
            Err(error)
                if error.is_instance_of::<PyException>(py)
                    && !error.is_instance_of::<PyMemoryError>(py) =>
            {
                first_error.get_or_insert(error);
            }
            outcome => return outcome,
        }
    }
    first_error.map_or(Ok(None), Err)
}

fn by_dlpack(object: &Bound<'_, PyAny>, copy: Option<bool>) -> PyResult<Option<Memory>> {
    object.hasattr("__dlpack__")?.then(|| request(object, false, copy)).transpose()
}

fn by_numpy(object: &Bound<'_, PyAny>, copy: Option<bool>) -> PyResult<Option<Memory>> {
    let Some(method) = object.getattr_opt("__array__")? else { return Ok(None) };
    let keywords = PyDict::new(object.py());
    if copy == Some(false) {
        keywords.set_item("copy", false)?;
    }
    buffer::import(&method.call((), Some(&keywords))?)
}

pub fn cannot_exchange(error: array_api::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Memory => PyMemoryError::new_err(error.to_string()),
        _ => PyBufferError::new_err(error.to_string()),
    }
}

/// Asks `object` for a capsule, in the newest way that it understands, and takes that over.
#[allow(unsafe_code)]
pub fn request(object: &Bound<'_, PyAny>, to_host: bool, copy: Option<bool>) -> PyResult<Memory> {
    let (py, method) = (object.py(), resolved(object, copy)?.getattr("__dlpack__")?);
    let keywords = PyDict::new(py);
    keywords.set_item("max_version", (1, 0))?;
    if to_host {
        keywords.set_item("dl_device", DLPACK_CPU)?;
    }
    if copy == Some(false) {
        keywords.set_item("copy", false)?;
    }
    let capsule = match method.call((), Some(&keywords)) {
        Err(error) if error.is_instance_of::<PyTypeError>(py) => method.call0(),
        answer => answer,
    }?;
    // SAFETY: the protocol has the producer describe its memory truly. As with NumPy, it is for the
    // Python program to keep its threads from racing on shared memory.
    unsafe {
        match dlpark::python::from_dlpack(capsule.as_borrowed(), None, None)? {
            // DLPack 0 cannot say that memory is immutable, as JAX's is.
            ImportedDlpack::Legacy(tensor) => Memory::from_legacy(tensor).map(|x| x.read_only()),
            ImportedDlpack::Versioned(tensor) => Memory::from_versioned(tensor),
        }
    }
    .map_err(cannot_exchange)
}

/// `object` with its values in its memory. PyTorch negates and conjugates by setting a flag, which
/// DLPack does not carry.
fn resolved<'py>(object: &Bound<'py, PyAny>, copy: Option<bool>) -> PyResult<Bound<'py, PyAny>> {
    let mut object = object.clone();
    for (is_set, resolve) in [("is_neg", "resolve_neg"), ("is_conj", "resolve_conj")] {
        if object.hasattr(resolve)? && object.call_method0(is_set)?.is_truthy()? {
            if copy == Some(false) {
                let message = format!("the tensor needs `{resolve}`, and a copy is refused");
                return Err(CopyRefusedError::new_err(message));
            }
            object = object.call_method0(resolve)?;
        }
    }
    Ok(object)
}
