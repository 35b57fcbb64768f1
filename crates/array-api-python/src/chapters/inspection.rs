//! What a namespace can do.
#![allow(unused_variables, reason = "`device` is checked as it is extracted")]

use array_api::prelude::*;
use pyo3::{
    prelude::*,
    types::{IntoPyDict, PyDict, PyTuple},
};

use super::{Info, Standard};
use crate::dtype::{Cpu, Kinds, PyDevice, Ty};

#[pymethods]
impl Standard {
    /// An object that tells this namespace's capabilities, devices and dtypes.
    fn __array_namespace_info__(&self) -> Info {
        Info(self.0.clone())
    }
}

#[pymethods]
impl Info {
    /// The optional parts of the standard that are there.
    fn capabilities<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (capabilities, dict) = (self.0.capabilities(), PyDict::new(py));
        dict.set_item("boolean indexing", capabilities.boolean_indexing)?;
        dict.set_item("data-dependent shapes", capabilities.data_dependent_shapes)?;
        dict.set_item("max dimensions", capabilities.max_dimensions)?;
        Ok(dict)
    }

    /// The device that new arrays are made on.
    fn default_device(&self) -> PyDevice {
        PyDevice(self.0.default_device())
    }

    /// The dtype of each kind that is used when none is given.
    #[pyo3(signature = (*, device=None))]
    fn default_dtypes<'py>(
        &self,
        py: Python<'py>,
        device: Option<Cpu>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let defaults = self.0.default_dtypes();
        [
            ("real floating", Ty(defaults.real_floating)),
            ("complex floating", Ty(defaults.complex_floating)),
            ("integral", Ty(defaults.integral)),
            ("indexing", Ty(defaults.indexing)),
        ]
        .into_py_dict(py)
    }

    /// Every device.
    fn devices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.devices().into_iter().map(PyDevice))
    }

    /// The standard's dtypes by name, or those of some kinds. The half types are not listed.
    #[pyo3(signature = (*, device=None, kind=None))]
    fn dtypes<'py>(
        &self,
        py: Python<'py>,
        device: Option<Cpu>,
        kind: Option<Kinds>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let kinds = kind.map_or_else(|| vec![().into()], |kinds| kinds.0);
        let dtypes = kinds.into_iter().flat_map(|kind| self.0.dtypes(kind));
        dtypes.map(|dtype| (dtype.name(), Ty(dtype))).into_py_dict(py)
    }
}
