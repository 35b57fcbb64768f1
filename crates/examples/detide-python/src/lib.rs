//! The extension module `detide._native`: [`detide::fit`] on arrays that cross by DLPack.
#![allow(unsafe_code)]

use array_api::dlpack::{FromDlpack, Memory};
use array_api::prelude::*;
use array_api::{Array, Error, ErrorKind};
use detide::{Nodal, WAVES};
use dlpark::python::ImportedDlpack;
use pyo3::exceptions::{PyBufferError, PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;

/// The amplitude, phase, mean and detided series, each as a DLPack capsule.
#[pyfunction]
fn fit<'py>(
    py: Python<'py>,
    heights: &Bound<'py, PyAny>,
    hours: &Bound<'py, PyAny>,
    nodal: Option<(Bound<'py, PyAny>, Bound<'py, PyAny>)>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let (heights, hours) = (import(heights)?, import(hours)?);
    let nodal = match nodal {
        Some((factor, phase)) => Some(Nodal { factor: import(&factor)?, phase: import(&phase)? }),
        None => None,
    };
    // Without the GIL, a worker's other threads run, and it keeps answering its scheduler.
    let tides = py.detach(|| detide::fit(&heights, &hours.to_vec()?, nodal.as_ref()));
    let tides = tides.map_err(raise)?;
    [tides.amplitude, tides.phase, tides.mean, tides.detided]
        .map(|x| export(py, x))
        .into_iter()
        .collect()
}

/// An array that shares the memory of any object with `__dlpack__`.
fn import(object: &Bound<'_, PyAny>) -> PyResult<Array<NdArray>> {
    // SAFETY: the protocol has the producer describe its memory truly, and this module only reads
    // it. As with NumPy, it is for the Python program not to write to it meanwhile.
    let memory = unsafe {
        match dlpark::python::from_dlpack(object.as_borrowed(), None, None)? {
            ImportedDlpack::Legacy(tensor) => Memory::from_legacy(tensor),
            ImportedDlpack::Versioned(tensor) => Memory::from_versioned(tensor),
        }
    };
    let memory = memory.map_err(|error| PyBufferError::new_err(error.to_string()))?;
    NdArray::default().from_dlpack(&memory, ()).map_err(raise)
}

/// A capsule that owns the array's memory.
fn export(py: Python<'_>, mut x: Array<NdArray>) -> PyResult<Bound<'_, PyAny>> {
    // SAFETY: the array is dropped, so whoever gets the memory is its only user.
    let memory = unsafe { x.to_dlpack_mut() };
    memory.and_then(Memory::into_versioned).map_err(raise)?.into_pyobject(py)
}

fn raise(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::DType => PyTypeError::new_err(error.to_string()),
        ErrorKind::Memory => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// The compiled part of `detide`.
#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("WAVES", WAVES.map(|wave| (wave.name, wave.speed)))?;
    module.add_function(wrap_pyfunction!(fit, module)?)
}
