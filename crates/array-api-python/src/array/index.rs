//! Indexing and iteration.

use array_api::{DType, Index, Kind, Scalar};
use pyo3::{
    exceptions::{PyIndexError, PyTypeError},
    prelude::*,
    types::{PyBool, PyEllipsis, PyInt, PyRange, PySlice, PyTuple},
};

use super::{PyArray, aliasing, unexposed};
use crate::{
    args::{Huge, Operand, saturated},
    backend::{Native, Xp},
    call::{Calls, attempt, raise, run, work},
    import, sequence,
};

fn position(object: &Bound<'_, PyAny>) -> PyResult<i128> {
    saturated(object).map(i128::from)
}

fn entry(xp: &Xp, object: &Bound<'_, PyAny>) -> PyResult<Index<Xp>> {
    if object.is_instance_of::<PyInt>() && !object.is_instance_of::<PyBool>() {
        Ok(Index::At(position(object)?))
    } else if object.is_instance_of::<PySlice>() {
        let part = |name| {
            let part = object.getattr(name)?;
            (!part.is_none()).then(|| position(&part)).transpose()
        };
        let (start, stop, step) = (part("start")?, part("stop")?, part("step")?.unwrap_or(1));
        Ok(Index::Slice { start, stop, step })
    } else if object.is_none() {
        Ok(Index::NewAxis)
    } else if object.is_instance_of::<PyEllipsis>() {
        Ok(Index::Ellipsis)
    } else if let Ok(array) = object.cast::<PyArray>() {
        let x = array.get().value();
        xp.admit([&x]).map(|_| Index::Array(x))
    } else if !object.is_instance_of::<PyBool>()
        && let Some(position) = attempt(object.py(), position(object))?
    {
        Ok(Index::At(position))
    } else {
        let is_empty = sequence::is_list(object) && object.is_empty()?;
        match import::value_of(xp, object, is_empty.then_some(DType::Int64)) {
            Err(error) if error.is_instance_of::<PyTypeError>(object.py()) => {
                Err(PyIndexError::new_err(format!("{} is not an index", object.repr()?)))
            }
            converted => converted.map(Index::Array),
        }
    }
}

fn entries(xp: &Xp, key: &Bound<'_, PyAny>) -> PyResult<Vec<Index<Xp>>> {
    match key.cast::<PyTuple>() {
        Ok(items) => items.iter().map(|item| entry(xp, &item)).collect(),
        Err(_) => Ok(vec![entry(xp, key)?]),
    }
}

/// Replaces each 0-d integer array by its value, and says whether there was one. They stand where
/// NumPy has scalars, as the result of `argmax` does, and so must give views too.
fn read_scalars(index: &mut [Index<Xp>]) -> PyResult<bool> {
    let mut found = false;
    for entry in index {
        if let Index::Array(x) = entry
            && x.ndim() == 0
            && x.dtype().is(Kind::INTEGRAL)
            && let Scalar::Int(position) = x.to_scalar().map_err(raise)?
        {
            *entry = Index::At(position);
            found = true;
        }
    }
    Ok(found)
}

/// The work that the arrays in `index` make. `None` if there are none.
fn picks(index: &[Index<Xp>]) -> Option<usize> {
    let size = |entry: &Index<Xp>| if let Index::Array(x) = entry { Some(x.size()) } else { None };
    index.iter().filter_map(size).reduce(|a, b| work([a, b]))
}

#[pymethods]
impl PyArray {
    fn __getitem__(&self, key: &Bound<'_, PyAny>) -> PyResult<Self> {
        let x = self.value();
        let mut index = entries(&x.namespace(), key)?;
        let has_scalars = read_scalars(&mut index)?;
        if let Some(picks) = picks(&index) {
            return Self::computed(run(work([picks, x.size()]), || x.get(&index))?);
        }
        let mut part = run(0, || x.get(&index))?;
        // Outside `aliasing`, nothing that an array picks follows shared memory.
        if has_scalars && !aliasing::is_member(&part) {
            part = unexposed(part)?;
        }
        let has_ellipsis = index.iter().any(|entry| matches!(entry, Index::Ellipsis));
        if has_ellipsis { Self::view(part) } else { Self::entry(part) }
    }

    fn __setitem__(&self, key: &Bound<'_, PyAny>, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let (xp, dtype) = (self.namespace(), Some(self.describe(Native::dtype)));
        let mut index = entries(&xp, key)?;
        read_scalars(&mut index)?;
        let value = match sequence::is_list(value) {
            true => Operand::Array(import::value_of(&xp, value, dtype)?),
            false => value.extract()?,
        };
        let mut value = value.resolve(&xp, dtype, Huge::Refuse)?;
        let arrays = index.iter_mut().filter_map(|entry| match entry {
            Index::Array(x) => Some(x),
            _ => None,
        });
        arrays.chain(value.array_mut()).try_for_each(aliasing::discount).map_err(raise)?;
        self.write(picks(&index).unwrap_or(0), |x| x.set(&index, value.value()))
    }

    fn __len__(&self) -> PyResult<usize> {
        let len = self.describe(|x| x.shape().first().copied());
        len.ok_or_else(|| PyTypeError::new_err("a 0-d array has no length and no items"))
    }

    fn __iter__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let positions = PyRange::new(slf.py(), 0, slf.get().__len__()? as isize)?;
        slf.py().import("builtins")?.call_method1("map", (slf.getattr("__getitem__")?, positions))
    }
}
