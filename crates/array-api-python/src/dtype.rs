//! The dtype and device objects.

use array_api::{DType, Device, Kind};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    sync::PyOnceLock,
    types::{PyBool, PyComplex, PyFloat, PyInt, PyString, PyTuple, PyType},
};

use crate::call::raise;

/// The type of an array's elements. All backends share these objects.
#[pyclass(name = "DType", module = "array_api_rs", frozen, eq, hash)]
#[derive(PartialEq, Eq, Hash)]
pub struct PyDType(DType);

/// The one object of each dtype.
pub fn all(py: Python<'_>) -> PyResult<&Vec<Py<PyDType>>> {
    static ALL: PyOnceLock<Vec<Py<PyDType>>> = PyOnceLock::new();
    ALL.get_or_try_init(py, || {
        DType::ALL.iter().map(|&dtype| Py::new(py, PyDType(dtype))).collect()
    })
}

#[pymethods]
impl PyDType {
    #[new]
    fn new<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, Self>> {
        Ty(name.parse().map_err(raise)?).into_pyobject(py)
    }

    /// The name in the standard, such as `float32`.
    #[getter]
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn __str__(&self) -> &'static str {
        self.0.name()
    }

    fn __repr__(&self) -> String {
        format!("DType('{}')", self.0)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (&'static str,)) {
        (py.get_type::<Self>(), (self.0.name(),))
    }
}

/// A dtype as an argument or a result. Python's number types stand for their default dtypes.
#[derive(Clone, Copy)]
pub struct Ty(pub DType);

impl Ty {
    pub fn of(dtype: Option<Self>) -> Option<DType> {
        dtype.map(|dtype| dtype.0)
    }
}

impl FromPyObject<'_, '_> for Ty {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(dtype) = object.cast::<PyDType>() {
            return Ok(Self(dtype.get().0));
        }
        let py = object.py();
        let builtins = [
            (py.get_type::<PyBool>(), DType::Bool),
            (py.get_type::<PyInt>(), DType::Int64),
            (py.get_type::<PyFloat>(), DType::Float64),
            (py.get_type::<PyComplex>(), DType::Complex128),
        ];
        match builtins.into_iter().find(|(class, _)| object.is(class)) {
            Some((_, dtype)) => Ok(Self(dtype)),
            None => Err(PyTypeError::new_err(format!("{} is not a dtype", object.repr()?))),
        }
    }
}

impl<'py> IntoPyObject<'py> for Ty {
    type Target = PyDType;
    type Output = Bound<'py, PyDType>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let found = all(py)?.iter().find(|object| object.get().0 == self.0);
        Ok(found.expect("every dtype has an object").bind(py).clone())
    }
}

/// A dtype, the name of a kind, or a tuple of them.
pub struct Kinds(pub Vec<Kind>);

impl FromPyObject<'_, '_> for Kinds {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let one = |item: &Bound<'_, PyAny>| match item.cast::<PyString>() {
            Ok(name) => name.to_str()?.parse().map_err(raise),
            Err(_) => Ok(item.extract::<Ty>()?.0.into()),
        };
        match object.cast::<PyTuple>() {
            Ok(items) => items.iter().map(|item| one(&item)).collect::<PyResult<_>>().map(Self),
            Err(_) => Ok(Self(vec![one(&object)?])),
        }
    }
}

/// Where an array's elements are. These modules have one device, the CPU.
#[pyclass(name = "Device", module = "array_api_rs", frozen, eq, hash)]
#[derive(PartialEq, Eq, Hash)]
pub struct PyDevice(pub Device);

#[pymethods]
impl PyDevice {
    #[new]
    fn new(name: Cpu) -> Self {
        let Cpu = name;
        Self(Device::CPU)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("Device('{}')", self.0)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (String,)) {
        (py.get_type::<Self>(), (self.0.to_string(),))
    }
}

/// A `device` argument, checked to be the only device or its name.
pub struct Cpu;

impl FromPyObject<'_, '_> for Cpu {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyDevice>() || object.extract::<&str>().is_ok_and(|x| x == "cpu")
        {
            return Ok(Self);
        }
        Err(PyValueError::new_err(format!("there is no device {}, only 'cpu'", object.repr()?)))
    }
}
