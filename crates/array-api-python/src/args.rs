//! Python arguments, as the library's.

use std::ops::Deref;

use array_api::{
    Complex64, DType, Kind, Scalar,
    args::Value,
    dlpack::{FromDlpack, Memory},
    options::{Along, Axes, Reduce},
};
use pyo3::{
    exceptions::{PyOverflowError, PyTypeError, PyValueError},
    intern,
    prelude::*,
    types::{PyBool, PyComplex, PyDict, PyFloat, PyInt, PyIterator, PyString},
};

use crate::{
    array::PyArray,
    backend::{self, Native, Xp},
    buffer,
    call::{Calls, attempt, raise},
};

/// No list of axes or lengths is this long, and a lazy sequence may be far longer.
const LONGEST_LIST: usize = 1 << 12;

pub fn unexpected(expected: &str, object: &Bound<'_, PyAny>) -> PyErr {
    match object.get_type().fully_qualified_name() {
        Ok(name) => PyTypeError::new_err(format!("expected {expected}, got {name}")),
        Err(error) => error,
    }
}

/// The value of the option `parameter` that `given` names.
pub fn choose<T: Copy>(parameter: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| name).collect();
        PyValueError::new_err(format!("{parameter} must be one of {names:?}, not {given:?}"))
    })
}

/// Applies a builder's `method` if `wanted`.
pub fn when<O>(options: O, wanted: bool, method: impl FnOnce(O) -> O) -> O {
    if wanted { method(options) } else { options }
}

/// Applies a builder's `method` if there is a value for it.
pub fn with<O, T>(options: O, value: Option<T>, method: impl FnOnce(O, T) -> O) -> O {
    match value {
        Some(value) => method(options, value),
        None => options,
    }
}

pub fn along(axis: Option<i64>) -> Along {
    axis.map(Along::from).unwrap_or_default()
}

pub fn along_or_flat(axis: Option<i64>) -> Along {
    axis.map_or_else(Along::flat, Along::from)
}

pub fn axes(axes: Option<Ints>) -> Axes {
    axes.map(|axes| axes.0).into()
}

pub fn reduce(axis: Option<Ints>, keepdims: bool) -> Reduce {
    when(Reduce::axis(axes(axis)), keepdims, Reduce::keepdims)
}

/// An array argument: the value that the object had when the call began.
pub struct Arr(pub Native);

impl Deref for Arr {
    type Target = Native;

    fn deref(&self) -> &Native {
        &self.0
    }
}

impl AsRef<Native> for Arr {
    fn as_ref(&self) -> &Native {
        &self.0
    }
}

impl FromPyObject<'_, '_> for Arr {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(object.extract::<Whole<'_>>()?.0.get().value()))
    }
}

/// An array argument whose elements the call does not read: the object itself.
pub struct Whole<'py>(pub Bound<'py, PyArray>);

impl<'py> FromPyObject<'_, 'py> for Whole<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.cast::<PyArray>().map_err(|_| unexpected("an array", &object))?;
        Ok(Self(array.to_owned()))
    }
}

/// What `iterator` gives, up to `most` items. PyO3's `Vec` and `collect` ask for the length first,
/// and discard Ctrl-C there. `Vec` also aborts if it cannot reserve that much.
fn gather<'py, T: FromPyObjectOwned<'py>>(
    iterator: Bound<'py, PyIterator>,
    most: usize,
) -> PyResult<Vec<T>> {
    let (py, mut items) = (iterator.py(), Vec::new());
    for item in iterator {
        if items.len() == most {
            return Err(PyValueError::new_err(format!("over {most} axes or lengths")));
        }
        py.check_signals()?;
        items.push(item?.extract().map_err(Into::into)?);
    }
    Ok(items)
}

/// The items of a sequence. Only axes and lengths have a `MOST`.
pub struct Items<T, const MOST: usize = { usize::MAX }>(pub Vec<T>);

/// A shape in which a length may be unknown.
pub type PartialShape = Items<Option<i64>, LONGEST_LIST>;

impl<'py, T: FromPyObjectOwned<'py>, const MOST: usize> FromPyObject<'_, 'py> for Items<T, MOST> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let is_ruled_out = object.is_instance_of::<PyArray>()
            || object.is_instance_of::<PyDict>()
            || object.is_instance_of::<PyString>();
        if is_ruled_out || !object.get_type().hasattr(intern!(object.py(), "__getitem__"))? {
            return Err(unexpected("a sequence", &object));
        }
        gather(object.try_iter()?, MOST).map(Self)
    }
}

/// An integer, or a sequence of them.
pub struct Ints(pub Vec<i64>);

impl FromPyObject<'_, '_> for Ints {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyInt>() {
            return Ok(Self(vec![object.extract()?]));
        }
        match attempt(object.py(), object.try_iter())? {
            Some(iterator) => gather(iterator, LONGEST_LIST).map(Self),
            None => Ok(Self(vec![object.extract()?])),
        }
    }
}

/// A position or offset. One that is beyond every axis is as good as another, so it saturates.
pub fn saturated(object: &Bound<'_, PyAny>) -> PyResult<i64> {
    match object.extract::<i64>() {
        Err(error) if error.is_instance_of::<PyOverflowError>(object.py()) => {
            Ok(if object.lt(0)? { i64::MIN } else { i64::MAX })
        }
        extracted => extracted,
    }
}

pub fn length(len: i64) -> PyResult<usize> {
    len.try_into().map_err(|_| PyValueError::new_err(format!("{len} is negative, not a length")))
}

/// A length, or a sequence of them.
pub struct Lengths(pub Vec<usize>);

impl FromPyObject<'_, '_> for Lengths {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        object.extract::<Ints>()?.0.into_iter().map(length).collect::<PyResult<_>>().map(Self)
    }
}

/// A Python number, or a 0-d array of any library.
#[derive(Clone, Copy)]
pub enum Number {
    Fits(Scalar),
    /// An integer of over 128 bits, rounded. It is infinite if even a float cannot hold it.
    Huge(f64),
}

/// What becomes of a [`Number::Huge`] that meets no floating dtype.
#[derive(Clone, Copy, PartialEq)]
pub enum Huge {
    Refuse,
    /// Right where only its order matters.
    Saturate,
}

impl Number {
    /// `None` unless `object` is of one of Python's own number types.
    pub fn of_builtin(object: &Bound<'_, PyAny>) -> PyResult<Option<Self>> {
        Ok(Some(Self::Fits(if let Ok(float) = object.cast::<PyFloat>() {
            Scalar::Float(float.value())
        } else if let Ok(truth) = object.cast::<PyBool>() {
            Scalar::Bool(truth.is_true())
        } else if object.is_instance_of::<PyInt>() {
            let integer = object.extract::<i64>().map(i128::from).or_else(|_| object.extract());
            match attempt(object.py(), integer)? {
                Some(integer) => Scalar::Int(integer),
                None => {
                    let beyond = if object.lt(0)? { f64::NEG_INFINITY } else { f64::INFINITY };
                    let rounded = attempt(object.py(), object.extract())?;
                    return Ok(Some(Self::Huge(rounded.unwrap_or(beyond))));
                }
            }
        } else if let Ok(complex) = object.cast::<PyComplex>() {
            Scalar::Complex(Complex64::new(complex.real(), complex.imag()))
        } else {
            return Ok(None);
        })))
    }

    /// This number as a scalar that is to meet `dtype`.
    pub fn meeting(self, dtype: Option<DType>, huge: Huge) -> PyResult<Scalar> {
        let floating = dtype.is_some_and(|dtype| dtype.is(Kind::FLOATING));
        match self {
            Self::Fits(scalar) => Ok(scalar),
            Self::Huge(value) if floating && value.is_finite() => Ok(Scalar::Float(value)),
            Self::Huge(value) if !floating && huge == Huge::Saturate => {
                Ok(Scalar::Int(value as i128))
            }
            Self::Huge(_) => Err(PyOverflowError::new_err(format!(
                "an integer of over 128 bits is out of range for {}",
                dtype.unwrap_or(DType::Int64)
            ))),
        }
    }
}

impl FromPyObject<'_, '_> for Number {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match attempt(object.py(), object.extract())? {
            Some(Operand::Number(number)) => Ok(number),
            Some(Operand::Array(x)) if x.ndim() == 0 => {
                x.to_scalar().map(Self::Fits).map_err(raise)
            }
            _ => Err(unexpected("a number", &object)),
        }
    }
}

/// An array or a number. NumPy's arrays and scalars count too.
pub enum Operand {
    Array(Native),
    Foreign(Memory),
    Number(Number),
}

impl FromPyObject<'_, '_> for Operand {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Ok(array) = object.cast::<PyArray>() {
            return Ok(Self::Array(array.get().value()));
        }
        if let Some(number) = Number::of_builtin(&object)? {
            return Ok(Self::Number(number));
        }
        if object.hasattr(intern!(object.py(), "__array__"))?
            && let Some(memory) = buffer::import(&object)?
        {
            if !memory.shape().is_empty() {
                return Ok(Self::Foreign(memory));
            }
            let read = || backend::namespace("ndarray")?.from_dlpack(&memory, ())?.to_scalar();
            return Ok(Self::Number(Number::Fits(read().map_err(raise)?)));
        }
        Err(unexpected("an array or a number", &object))
    }
}

impl Operand {
    pub fn dtype(&self) -> Option<DType> {
        match self {
            Self::Array(x) => Some(x.dtype()),
            Self::Foreign(memory) => Some(memory.dtype()),
            Self::Number(_) => None,
        }
    }

    /// This operand in `xp`, where it is to meet an array of `dtype`.
    pub fn resolve(self, xp: &Xp, dtype: Option<DType>, huge: Huge) -> PyResult<Resolved> {
        Ok(match self {
            Self::Array(x) => xp.admit([&x]).map(|_| Resolved::Array(x))?,
            Self::Foreign(memory) => Resolved::Array(xp.from_dlpack(&memory, ()).map_err(raise)?),
            Self::Number(number) => Resolved::Scalar(number.meeting(dtype, huge)?),
        })
    }

    pub fn resolve_pair(xp: &Xp, x1: Self, x2: Self, huge: Huge) -> PyResult<[Resolved; 2]> {
        let dtypes = (x1.dtype(), x2.dtype());
        Ok([x1.resolve(xp, dtypes.1, huge)?, x2.resolve(xp, dtypes.0, huge)?])
    }
}

/// An [`Operand`] that a namespace can take.
pub enum Resolved {
    Array(Native),
    Scalar(Scalar),
}

impl Resolved {
    pub fn array(&self) -> Option<&Native> {
        if let Self::Array(x) = self { Some(x) } else { None }
    }

    pub fn array_mut(&mut self) -> Option<&mut Native> {
        if let Self::Array(x) = self { Some(x) } else { None }
    }

    pub fn value(&self) -> Value<'_, Xp> {
        match self {
            Self::Array(x) => Value::Borrowed(x),
            Self::Scalar(scalar) => Value::Scalar(*scalar),
        }
    }
}
