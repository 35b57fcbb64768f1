//! Arrays of any Python object: `asarray` and `from_dlpack`.

use array_api::{
    DType, ErrorKind,
    dlpack::{FromDlpack, Memory},
    prelude::*,
};
use dlpark::python::ImportedDlpack;
use pyo3::{
    exceptions::{PyBufferError, PyMemoryError, PyTypeError, PyValueError},
    prelude::*,
    types::PyDict,
};

use crate::{
    args::{Number, unexpected},
    array::{DLPACK_CPU, PyArray},
    backend::{Native, Xp},
    buffer,
    call::{Calls, raise, run, work},
    sequence,
};

/// The value of `asarray(object, dtype=dtype)`.
pub fn value_of(xp: &Xp, object: &Bound<'_, PyAny>, dtype: Option<DType>) -> PyResult<Native> {
    Ok(asarray(xp, object, dtype, None)?.get().value())
}

fn allow_copy(copy: Option<bool>, because: impl FnOnce() -> String) -> PyResult<()> {
    if copy == Some(false) {
        return Err(PyValueError::new_err(format!("asarray: copy=False, but {}", because())));
    }
    Ok(())
}

pub fn asarray<'py>(
    xp: &Xp,
    object: &Bound<'py, PyAny>,
    dtype: Option<DType>,
    copy: Option<bool>,
) -> PyResult<Bound<'py, PyArray>> {
    let py = object.py();
    let convert = |x: &Native, dtype: DType| {
        allow_copy(copy, || format!("{} has to become {dtype}", x.dtype()))?;
        Bound::new(py, xp.compute([x], |xp| xp.asarray(x, dtype))?)
    };
    let memory = if let Ok(array) = object.cast::<PyArray>() {
        let x = array.get().value();
        if x.namespace().backend_name() == xp.backend_name() {
            return match dtype.filter(|&dtype| dtype != x.dtype()) {
                Some(dtype) => convert(&x, dtype),
                None if copy == Some(true) => Bound::new(py, xp.compute([&x], |_| x.copy())?),
                None => Ok(array.clone()),
            };
        }
        if copy != Some(false) {
            let moved = |xp: &Xp| xp.asarray(xp.from_dlpack(&x.to_dlpack()?, true)?, dtype);
            return Bound::new(py, xp.create(x.size(), moved)?);
        }
        drop(x);
        array.get().share()?
    } else if let Some(memory) = memory_of(object, copy)? {
        memory
    } else if Number::of_builtin(object)?.is_some() || sequence::is_sequence(object) {
        allow_copy(copy, || "Python numbers and sequences have no memory to share".into())?;
        return Bound::new(py, PyArray::computed(sequence::to_array(xp, object, dtype)?)?);
    } else {
        return Err(unexpected("an array, a number, a sequence or a buffer", object));
    };
    let refuse = |error: array_api::Error| raise(error.in_function("asarray"));
    match dtype.filter(|&dtype| dtype != memory.dtype()) {
        Some(dtype) => convert(&xp.from_dlpack(&memory, ()).map_err(refuse)?, dtype),
        None => Bound::new(py, adopt(xp, memory, copy)?.map_err(refuse)?),
    }
}

/// The memory of another library's array, by whichever protocol it has.
fn memory_of(object: &Bound<'_, PyAny>, copy: Option<bool>) -> PyResult<Option<Memory>> {
    if sequence::is_list(object) || Number::of_builtin(object)?.is_some() {
        Ok(None)
    } else if let Some(memory) = buffer::import(object)? {
        Ok(Some(memory))
    } else if object.hasattr("__dlpack__")? {
        request(object, false, copy).map(Some)
    } else if object.hasattr("__array__")? {
        let keywords = PyDict::new(object.py());
        if copy == Some(false) {
            keywords.set_item("copy", false)?;
        }
        buffer::import(&object.call_method("__array__", (), Some(&keywords))?)
    } else {
        Ok(None)
    }
}

/// An array of `memory`, which stays linked to it if it is shared. The inner error is a refusal.
fn adopt(xp: &Xp, memory: Memory, copy: Option<bool>) -> PyResult<array_api::Result<PyArray>> {
    let copy = copy.or(memory.is_copy().then_some(true));
    let x = run(work(memory.shape().iter().copied()), || Ok(xp.from_dlpack(&memory, copy)))?;
    Ok(x.map(|x| PyArray::imported(x, memory)))
}

fn cannot_exchange(error: array_api::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Memory => PyMemoryError::new_err(error.to_string()),
        _ => PyBufferError::new_err(error.to_string()),
    }
}

/// Asks `object` for a capsule, in the newest way that it understands, and takes that over.
#[allow(unsafe_code)]
fn request(object: &Bound<'_, PyAny>, to_host: bool, copy: Option<bool>) -> PyResult<Memory> {
    let (py, method) = (object.py(), object.getattr("__dlpack__")?);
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
            ImportedDlpack::Legacy(tensor) => Memory::from_legacy(tensor),
            ImportedDlpack::Versioned(tensor) => Memory::from_versioned(tensor),
        }
    }
    .map_err(cannot_exchange)
}

pyo3::import_exception!(array_api_rs._types, CopyRefusedError);

pub fn from_dlpack(
    xp: &Xp,
    object: &Bound<'_, PyAny>,
    to_host: bool,
    copy: Option<bool>,
) -> PyResult<PyArray> {
    let memory = match object.cast::<PyArray>() {
        // A copy has no need to expose the original.
        Ok(array) if copy == Some(true) => array.get().value().to_dlpack().map_err(raise)?,
        _ => request(object, to_host, copy)?,
    };
    adopt(xp, memory, copy)?.map_err(|error| match error.kind() {
        ErrorKind::Value => CopyRefusedError::new_err(error.to_string()),
        _ => cannot_exchange(error),
    })
}
