//! Arrays of Python numbers, and of nested sequences.

use array_api::{Complex64, DType, Element, Kind, Scalar, prelude::*};
use pyo3::{
    exceptions::{PyMemoryError, PyOverflowError, PyValueError},
    prelude::*,
    types::{PyByteArray, PyBytes, PyList, PySequence, PyString, PyTuple},
};

use crate::{
    args::{Huge, Number},
    array::PyArray,
    backend::{Native, Xp},
    call::{raise, work},
    import,
};

/// How many numbers are read between two looks for Ctrl-C.
const BETWEEN_SIGNAL_CHECKS: usize = 1 << 12;

pub fn is_sequence(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    if is_list(object) {
        return Ok(true);
    }
    let is_ruled_out = object.is_instance_of::<PyArray>()
        || object.is_instance_of::<PyString>()
        || object.is_instance_of::<PyBytes>()
        || object.is_instance_of::<PyByteArray>();
    // The test runs Python code, so Ctrl-C can be raised in it. PyO3's `cast` would discard that.
    Ok(!is_ruled_out && object.is_instance(&object.py().get_type::<PySequence>())?)
}

pub fn is_list(object: &Bound<'_, PyAny>) -> bool {
    object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>()
}

/// An array of a Python number, or of nested sequences of numbers and arrays.
pub fn to_array(xp: &Xp, object: &Bound<'_, PyAny>, dtype: Option<DType>) -> PyResult<Native> {
    let shape = measure(xp, object)?;
    let mut numbers = reserve(if shape.contains(&0) { 0 } else { work(shape.iter().copied()) })?;
    if gather(object, &shape, &mut numbers)? {
        return xp.reshape(flat(xp, &numbers, dtype)?, shape, ()).map_err(raise);
    }
    drop(numbers);
    stack(xp, object, dtype, xp.capabilities().max_dimensions)
}

fn reserve<T>(len: usize) -> PyResult<Vec<T>> {
    let mut vec = Vec::new();
    let refused = |_| PyMemoryError::new_err(format!("asarray: cannot allocate {len} elements"));
    vec.try_reserve_exact(len).map_err(refused)?;
    Ok(vec)
}

fn too_deep() -> PyErr {
    PyValueError::new_err("asarray: the sequences are nested deeper than an array can be")
}

/// The shape that the first item at each depth implies.
fn measure(xp: &Xp, object: &Bound<'_, PyAny>) -> PyResult<Vec<usize>> {
    let (mut shape, mut first) = (Vec::new(), object.clone());
    while Number::of_builtin(&first)?.is_none() && is_sequence(&first)? {
        if shape.len() == xp.capabilities().max_dimensions {
            return Err(too_deep());
        }
        shape.push(first.len()?);
        if shape.last() == Some(&0) {
            break;
        }
        first = first.get_item(0)?;
    }
    Ok(shape)
}

/// Appends the numbers of `object`. False if it is not made of Python numbers alone, in `shape`.
fn gather(object: &Bound<'_, PyAny>, shape: &[usize], numbers: &mut Vec<Number>) -> PyResult<bool> {
    let Some((&len, inner)) = shape.split_first() else {
        return Ok(Number::of_builtin(object)?.map(|number| numbers.push(number)).is_some());
    };
    if !is_sequence(object)? || object.len()? != len {
        return Ok(false);
    }
    for index in 0..len {
        if index % BETWEEN_SIGNAL_CHECKS == 0 {
            object.py().check_signals()?;
        }
        if !gather(&object.get_item(index)?, inner, numbers)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The slow way, for sequences that hold arrays. It also finds out what is ragged.
fn stack(
    xp: &Xp,
    object: &Bound<'_, PyAny>,
    dtype: Option<DType>,
    depth: usize,
) -> PyResult<Native> {
    if !is_sequence(object)? || object.is_empty()? {
        return import::value_of(xp, object, dtype);
    }
    let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
    let mut items: Vec<Native> = reserve(object.len()?)?;
    for index in 0..object.len()? {
        object.py().check_signals()?;
        let item = stack(xp, &object.get_item(index)?, dtype, depth)?;
        if let Some(first) = items.first().filter(|first| first.shape() != item.shape()) {
            let (first, other) = (first.shape(), item.shape());
            let message = format!("asarray: the data is ragged: shapes {first:?} and {other:?}");
            return Err(PyValueError::new_err(message));
        }
        items.push(item);
    }
    xp.stack(&items, 0).map_err(|error| raise(error.in_function("asarray")))
}

/// A 1-D array. The numbers travel in the widest type of their kind, and the library narrows them.
fn flat(xp: &Xp, numbers: &[Number], dtype: Option<DType>) -> PyResult<Native> {
    let widest = |number: &Number| match number {
        Number::Fits(scalar) => scalar.dtype(),
        Number::Huge(_) => DType::Int64,
    };
    let kind = numbers.iter().map(widest).reduce(DType::promote).unwrap_or(DType::Float64);
    let all_fit =
        |dtype| numbers.iter().all(|n| matches!(n, Number::Fits(n) if !n.overflows(dtype)));
    let integer = [DType::Int64, DType::UInt64].into_iter().find(|&dtype| all_fit(dtype));
    let dtype = dtype.unwrap_or(if kind == DType::Int64 { integer.unwrap_or(kind) } else { kind });
    let carrier = match kind {
        DType::Bool | DType::Complex128 => kind,
        _ if dtype == DType::UInt64 => dtype,
        _ if dtype.is(Kind::INTEGRAL) => DType::Int64,
        DType::Int64 => integer.unwrap_or(DType::Float64),
        _ => kind,
    };
    match carrier {
        DType::Bool => xp.asarray(carry::<bool>(numbers, dtype)?, dtype),
        DType::Int64 => xp.asarray(carry::<i64>(numbers, dtype)?, dtype),
        DType::UInt64 => xp.asarray(carry::<u64>(numbers, dtype)?, dtype),
        DType::Float64 => xp.asarray(carry::<f64>(numbers, dtype)?, dtype),
        _ => xp.asarray(carry::<Complex64>(numbers, dtype)?, dtype),
    }
    .map_err(raise)
}

fn carry<T: Element>(numbers: &[Number], dtype: DType) -> PyResult<Vec<T>> {
    let mut elements = reserve(numbers.len())?;
    for number in numbers {
        let scalar = number.meeting(Some(T::DTYPE), Huge::Refuse)?;
        let fits = match scalar {
            Scalar::Float(value) if T::DTYPE.is(Kind::INTEGRAL) => {
                !value.is_nan() && !Scalar::Int(value as i128).overflows(T::DTYPE)
            }
            _ => !scalar.overflows(T::DTYPE),
        };
        if !fits {
            let message = format!("asarray: {scalar} is out of range for {dtype}");
            return Err(PyOverflowError::new_err(message));
        }
        elements.push(T::from_scalar(scalar));
    }
    Ok(elements)
}
