//! Arrays of any Python object: `asarray` and `from_dlpack`.

mod origin;
mod protocols;

use array_api::{
    DType, ErrorKind,
    dlpack::{FromDlpack, Memory},
    prelude::*,
};
use protocols::{cannot_exchange, memory_of, request};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::{
    args::{Number, unexpected},
    array::PyArray,
    backend::{Native, Xp},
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
    let is_plain = sequence::is_list(object) || Number::of_builtin(object)?.is_some();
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
    } else if !is_plain && let Some(memory) = memory_of(object, copy)? {
        memory
    } else if is_plain || sequence::is_sequence(object)? {
        allow_copy(copy, || "Python numbers and sequences have no memory to share".into())?;
        return Bound::new(py, PyArray::computed(sequence::to_array(xp, object, dtype)?)?);
    } else {
        return Err(unexpected("an array, a number, a sequence or a buffer", object));
    };
    let refuse = |error: array_api::Error| raise(error.in_function("asarray"));
    match dtype.filter(|&dtype| dtype != memory.dtype()) {
        Some(dtype) => convert(&xp.from_dlpack(&memory, ()).map_err(refuse)?, dtype),
        None => Bound::new(py, adopt(xp, origin::shorten(object, memory)?, copy)?.map_err(refuse)?),
    }
}

/// An array of `memory`, which stays linked to it if it is shared. The inner error is a refusal.
fn adopt(
    xp: &Xp,
    (memory, origin): (Memory, Option<Memory>),
    copy: Option<bool>,
) -> PyResult<array_api::Result<PyArray>> {
    let copy = copy.or(memory.is_copy().then_some(true));
    match run(work(memory.shape().iter().copied()), || Ok(xp.from_dlpack(&memory, copy)))? {
        Ok(x) => PyArray::imported(x, memory, origin).map(Ok),
        Err(refusal) => Ok(Err(refusal)),
    }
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
        Ok(array) => array.get().share()?,
        _ => request(object, to_host, copy)?,
    };
    adopt(xp, origin::shorten(object, memory)?, copy)?.map_err(|error| match error.kind() {
        ErrorKind::Value => CopyRefusedError::new_err(error.to_string()),
        _ => cannot_exchange(error),
    })
}
