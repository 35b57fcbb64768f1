//! Attributes, and conversions to Python's own types.

use array_api::{Element, Kind, NamespaceBase, Scalar};
use pyo3::{
    IntoPyObjectExt,
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyComplex, PyFloat, PyInt, PyTuple},
};

use super::PyArray;
use crate::{
    backend::Native,
    call::raise,
    dtype::{Cpu, PyDevice, Ty},
};

/// The revision that is implemented, then the earlier ones that it satisfies.
pub const API_VERSIONS: [&str; 5] = ["2025.12", "2024.12", "2023.12", "2022.12", "2021.12"];

impl PyArray {
    /// The only element, as a Python number.
    fn number<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let x = self.value();
        if x.size() != 1 {
            return Err(PyTypeError::new_err(format!("shape {:?} is not one number", x.shape())));
        }
        match x.to_scalar().map_err(raise)? {
            Scalar::Bool(truth) => truth.into_bound_py_any(py),
            Scalar::Int(integer) => integer.into_bound_py_any(py),
            Scalar::Complex(z) => Ok(PyComplex::from_doubles(py, z.re, z.im).into_any()),
            real => f64::from_scalar(real).into_bound_py_any(py),
        }
    }
}

pub(super) fn refuse_stream(stream: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
    match stream {
        Some(stream) => {
            Err(PyValueError::new_err(format!("the CPU has no stream {}", stream.str()?)))
        }
        None => Ok(()),
    }
}

#[pymethods]
impl PyArray {
    /// The type of the elements.
    #[getter]
    fn dtype(&self) -> Ty {
        Ty(self.describe(Native::dtype))
    }

    /// Where the elements are.
    #[getter]
    fn device(&self) -> PyDevice {
        PyDevice(self.describe(Native::device))
    }

    /// The number of axes.
    #[getter]
    fn ndim(&self) -> usize {
        self.describe(Native::ndim)
    }

    /// The length of each axis.
    #[getter]
    fn shape<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.describe(|x| x.shape().to_vec()))
    }

    /// The number of elements.
    #[getter]
    fn size(&self) -> usize {
        self.describe(Native::size)
    }

    /// The transpose of a matrix.
    #[getter(T)]
    fn transpose(&self) -> PyResult<Self> {
        self.rearranged(|x| x.t().map_err(raise))
    }

    /// The transpose of each matrix in a stack.
    #[getter(mT)]
    fn matrix_transpose(&self) -> PyResult<Self> {
        self.rearranged(|x| x.mt().map_err(raise))
    }

    /// The module that this array belongs to.
    #[pyo3(signature = (*, api_version=None))]
    fn __array_namespace__<'py>(
        &self,
        py: Python<'py>,
        api_version: Option<&str>,
    ) -> PyResult<Bound<'py, PyModule>> {
        if let Some(unknown) = api_version.filter(|version| !API_VERSIONS.contains(version)) {
            let message = format!("api_version must be one of {API_VERSIONS:?}, not {unknown:?}");
            return Err(PyValueError::new_err(message));
        }
        py.import(format!("array_api_rs.{}", self.namespace().backend_name()))
    }

    /// This array, which is on the only device already.
    #[pyo3(signature = (device, /, *, stream=None))]
    fn to_device<'py>(
        slf: Bound<'py, Self>,
        device: Cpu,
        stream: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, Self>> {
        let Cpu = device;
        refuse_stream(stream).map(|()| slf)
    }

    fn __bool__(&self) -> PyResult<bool> {
        let scalar = self.value().to_scalar().map_err(|error| raise(error.in_function("bool")))?;
        Ok(bool::from_scalar(scalar))
    }

    fn __int__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.get_type::<PyInt>().call1((self.number(py)?,))
    }

    fn __float__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.get_type::<PyFloat>().call1((self.number(py)?,))
    }

    /// The only element, as a `complex`.
    fn __complex__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.get_type::<PyComplex>().call1((self.number(py)?,))
    }

    fn __index__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let x = self.value();
        if x.ndim() > 0 || !x.dtype().is(Kind::INTEGRAL) {
            let message = format!("{} of shape {:?} is not an integer", x.dtype(), x.shape());
            return Err(PyTypeError::new_err(message));
        }
        self.number(py)
    }

    fn __str__(&self) -> String {
        self.value().to_string()
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.value())
    }

    /// Formats the only element as Python would, or with no `spec` the whole array.
    #[pyo3(signature = (spec, /))]
    fn __format__(&self, py: Python<'_>, spec: &str) -> PyResult<String> {
        if spec.is_empty() {
            return Ok(self.__str__());
        }
        self.number(py)?.call_method1("__format__", (spec,))?.extract()
    }
}
