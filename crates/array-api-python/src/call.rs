//! One call into the library: admitting arrays, releasing the GIL, and raising errors.

use array_api::{Error, ErrorKind, NamespaceBase, Result, args::Value};
use pyo3::{
    call::PyCallArgs,
    exceptions::{
        PyException, PyIndexError, PyMemoryError, PyNotImplementedError, PyOSError,
        PyOverflowError, PyRuntimeError, PyTypeError, PyValueError,
    },
    import_exception,
    prelude::*,
    types::PyTuple,
};

use crate::{
    args::{Huge, Operand, Whole},
    array::PyArray,
    backend::{Native, Xp},
};

import_exception!(array_api_rs._types, AxisError);
import_exception!(array_api_rs._types, LinAlgError);

/// Below this many elements, giving the GIL up can cost more than the work.
pub const RELEASE_FROM: usize = 1 << 10;

/// The amount of work in a call whose arguments do not bound it.
pub const UNBOUNDED: usize = usize::MAX;

pub type Unary = fn(&Xp, Value<'_, Xp>) -> Result<Native>;
pub type Binary = fn(&Xp, Value<'_, Xp>, Value<'_, Xp>) -> Result<Native>;

/// The exception that the standard names for an error, or else NumPy's.
pub fn raise(error: Error) -> PyErr {
    if let Some(raised) = error.downcast_ref::<PyErr>() {
        return Python::attach(|py| raised.clone_ref(py));
    }
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Shape | ErrorKind::Value | ErrorKind::Device => PyValueError::new_err(message),
        ErrorKind::Axis => AxisError::new_err(message),
        ErrorKind::Index => PyIndexError::new_err(message),
        ErrorKind::DType => PyTypeError::new_err(message),
        ErrorKind::Overflow => PyOverflowError::new_err(message),
        ErrorKind::Memory => PyMemoryError::new_err(message),
        ErrorKind::Linalg => LinAlgError::new_err(message),
        ErrorKind::Unsupported => PyNotImplementedError::new_err(message),
        ErrorKind::Io => PyOSError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// The result of an attempt that may fail, or `None` if it did. Ctrl-C, which any Python code can
/// raise, is no failure of the attempt: like all that is not an `Exception`, it stays an error.
pub fn attempt<T>(py: Python<'_>, result: PyResult<T>) -> PyResult<Option<T>> {
    match result {
        Err(error) if error.is_instance_of::<PyException>(py) => Ok(None),
        result => result.map(Some),
    }
}

/// Runs `body`, without the GIL if it is to touch many elements.
pub fn run<T: Send>(elements: usize, body: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    let result =
        if elements < RELEASE_FROM { body() } else { Python::attach(|py| py.detach(body)) };
    result.map_err(raise)
}

/// The product of `lengths`, as an amount of work.
pub fn work(lengths: impl IntoIterator<Item = usize>) -> usize {
    lengths.into_iter().fold(1, |product, len| product.saturating_mul(len.max(1)))
}

/// An instance of the class `name` in `array_api_rs._types`.
pub fn record<'py>(
    py: Python<'py>,
    name: &str,
    fields: impl PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import("array_api_rs._types")?.getattr(name)?.call1(fields)
}

/// The ways in which a Python function calls its namespace.
pub trait Calls {
    /// Checks that `arrays` are this backend's, and bounds the work that they can make.
    fn admit<'a>(&self, arrays: impl IntoIterator<Item = &'a Native>) -> PyResult<usize>;

    /// Runs a function of `arrays` that gives anything.
    fn apply<'a, T: Send>(
        &self,
        arrays: impl IntoIterator<Item = &'a Native>,
        body: impl FnOnce(&Xp) -> Result<T> + Send,
    ) -> PyResult<T>;

    /// Runs a function of `arrays` that gives a new array.
    fn compute<'a>(
        &self,
        arrays: impl IntoIterator<Item = &'a Native>,
        body: impl FnOnce(&Xp) -> Result<Native> + Send,
    ) -> PyResult<PyArray> {
        PyArray::computed(self.apply(arrays, body)?)
    }

    /// Runs a function that gives a new array of about `elements` elements.
    fn create(
        &self,
        elements: usize,
        body: impl FnOnce(&Xp) -> Result<Native> + Send,
    ) -> PyResult<PyArray>;

    /// Runs a function that gives a view of `x`.
    fn view(&self, x: &Native, body: impl FnOnce(&Xp) -> Result<Native>) -> PyResult<PyArray>;

    /// Runs a function that gives a view of all of `x`, in another shape or order.
    fn rearrange(
        &self,
        x: Whole<'_>,
        body: impl FnOnce(&Xp, &Native) -> Result<Native>,
    ) -> PyResult<PyArray>;

    fn unary(&self, x: Operand, function: Unary) -> PyResult<PyArray>;

    fn binary(&self, x1: Operand, x2: Operand, huge: Huge, function: Binary) -> PyResult<PyArray>;
}

impl Calls for Xp {
    fn admit<'a>(&self, arrays: impl IntoIterator<Item = &'a Native>) -> PyResult<usize> {
        arrays.into_iter().try_fold(1, |elements, x| {
            let (here, there) = (self.backend_name(), x.namespace().backend_name());
            if here != there {
                return Err(PyTypeError::new_err(format!(
                    "an array of {there} cannot be used with {here}: convert it with `asarray`"
                )));
            }
            Ok(work([elements, work(x.shape().iter().copied())]))
        })
    }

    fn apply<'a, T: Send>(
        &self,
        arrays: impl IntoIterator<Item = &'a Native>,
        body: impl FnOnce(&Xp) -> Result<T> + Send,
    ) -> PyResult<T> {
        run(self.admit(arrays)?, || body(self))
    }

    fn create(
        &self,
        elements: usize,
        body: impl FnOnce(&Xp) -> Result<Native> + Send,
    ) -> PyResult<PyArray> {
        PyArray::computed(run(elements, || body(self))?)
    }

    fn view(&self, x: &Native, body: impl FnOnce(&Xp) -> Result<Native>) -> PyResult<PyArray> {
        self.admit([x])?;
        PyArray::view(body(self).map_err(raise)?)
    }

    fn rearrange(
        &self,
        x: Whole<'_>,
        body: impl FnOnce(&Xp, &Native) -> Result<Native>,
    ) -> PyResult<PyArray> {
        x.0.get().rearranged(|x| self.admit([x]).and_then(|_| body(self, x).map_err(raise)))
    }

    fn unary(&self, x: Operand, function: Unary) -> PyResult<PyArray> {
        let x = x.resolve(self, None, Huge::Refuse)?;
        self.compute(x.array(), |xp| function(xp, x.value()))
    }

    fn binary(&self, x1: Operand, x2: Operand, huge: Huge, function: Binary) -> PyResult<PyArray> {
        let [x1, x2] = Operand::resolve_pair(self, x1, x2, huge)?;
        let arrays = x1.array().into_iter().chain(x2.array());
        self.compute(arrays, |xp| function(xp, x1.value(), x2.value()))
    }
}

/// A tuple of arrays, each wrapped by `wrap`.
pub fn tuple(
    py: Python<'_>,
    arrays: impl IntoIterator<Item = Native>,
    wrap: fn(Native) -> PyResult<PyArray>,
) -> PyResult<Bound<'_, PyTuple>> {
    PyTuple::new(py, arrays.into_iter().map(wrap).collect::<PyResult<Vec<_>>>()?)
}

/// The named tuple `name` of computed arrays.
pub fn named<'py>(
    py: Python<'py>,
    name: &str,
    arrays: impl IntoIterator<Item = Native>,
) -> PyResult<Bound<'py, PyAny>> {
    record(py, name, tuple(py, arrays, PyArray::computed)?)
}
