//! Python's buffer protocol, in both directions.
#![allow(unsafe_code)]

use std::{
    ffi::{CStr, c_int},
    ptr, slice,
};

use array_api::{DType, adapter::Layout, dlpack::Memory};
use pyo3::{
    exceptions::{PyBufferError, PyTypeError, PyValueError},
    ffi, intern,
    prelude::*,
};

use crate::call::raise;

/// The `struct` module's name for each dtype that has one.
const FORMATS: [(DType, &CStr); 14] = [
    (DType::Bool, c"?"),
    (DType::Int8, c"b"),
    (DType::Int16, c"h"),
    (DType::Int32, c"i"),
    (DType::Int64, if LONG_IS_64 { c"l" } else { c"q" }),
    (DType::UInt8, c"B"),
    (DType::UInt16, c"H"),
    (DType::UInt32, c"I"),
    (DType::UInt64, if LONG_IS_64 { c"L" } else { c"Q" }),
    (DType::Float16, c"e"),
    (DType::Float32, c"f"),
    (DType::Float64, c"d"),
    (DType::Complex64, c"Zf"),
    (DType::Complex128, c"Zd"),
];
const LONG_IS_64: bool = size_of::<std::ffi::c_long>() == 8;

/// Another object's buffer, which is released on drop. Boxed, because it may point into itself.
struct AcquiredBuffer(Box<ffi::Py_buffer>);

// SAFETY: the fields never change, and the release takes the GIL.
unsafe impl Send for AcquiredBuffer {}
// SAFETY: as for `Send`.
unsafe impl Sync for AcquiredBuffer {}

impl Drop for AcquiredBuffer {
    fn drop(&mut self) {
        // SAFETY: the buffer was filled by `PyObject_GetBuffer`, and is released once.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&raw mut *self.0) });
    }
}

fn dtype_of(format: &str, bytes: usize) -> PyResult<DType> {
    let native = if cfg!(target_endian = "little") { '<' } else { '>' };
    let code = format.strip_prefix(['@', '=', '^', native]).unwrap_or(format);
    // The width of an integer's code depends on the platform and the prefix.
    let family = |code: &str| match code {
        "b" | "h" | "i" | "l" | "q" | "n" => "signed".to_owned(),
        "B" | "H" | "I" | "L" | "Q" | "N" => "unsigned".to_owned(),
        other => other.to_owned(),
    };
    let fits = |(dtype, known): &&(DType, &CStr)| {
        dtype.bytes() == bytes && family(&known.to_string_lossy()) == family(code)
    };
    FORMATS.iter().find(fits).map(|&(dtype, _)| dtype).ok_or_else(|| {
        PyTypeError::new_err(format!("no dtype has the buffer format {format:?} in native order"))
    })
}

fn acquire(object: &Bound<'_, PyAny>, flags: c_int) -> PyResult<AcquiredBuffer> {
    let mut view = Box::new(ffi::Py_buffer::new());
    // SAFETY: the GIL is held, and `view` is valid for writing.
    match unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &raw mut *view, flags) } {
        0 => Ok(AcquiredBuffer(view)),
        _ => Err(PyErr::fetch(object.py())),
    }
}

fn row_major_steps(shape: &[usize], dtype: DType) -> PyResult<Vec<isize>> {
    Ok(in_bytes(Layout::row_major(shape).map_err(raise)?.strides(), dtype))
}

/// Only the strides of an empty array can saturate.
pub fn in_bytes(strides: &[isize], dtype: DType) -> Vec<isize> {
    strides.iter().map(|stride| stride.saturating_mul(dtype.bytes() as isize)).collect()
}

/// NumPy offers a date or a duration as eight plain bytes.
fn refuse_times(object: &Bound<'_, PyAny>) -> PyResult<()> {
    let Some(dtype) = object.getattr_opt(intern!(object.py(), "dtype"))? else { return Ok(()) };
    match dtype.getattr_opt(intern!(object.py(), "kind"))?.map(|kind| kind.extract()) {
        Some(Ok('m' | 'M')) => {
            Err(PyTypeError::new_err(format!("no dtype holds NumPy's {}", dtype.str()?)))
        }
        _ => Ok(()),
    }
}

/// The memory of `object`, or `None` if it lacks the protocol.
pub fn import(object: &Bound<'_, PyAny>) -> PyResult<Option<Memory>> {
    // SAFETY: the GIL is held.
    if unsafe { ffi::PyObject_CheckBuffer(object.as_ptr()) } == 0 {
        return Ok(None);
    }
    refuse_times(object)?;
    let acquired = acquire(object, ffi::PyBUF_RECORDS_RO)?;
    let view = &*acquired.0;
    // SAFETY: the protocol makes each of these null, or else `ndim` long or a C string.
    let (shape, strides, format) = unsafe {
        let list =
            |at: *mut isize| (!at.is_null()).then(|| slice::from_raw_parts(at, view.ndim as _));
        let format = if view.format.is_null() { c"B" } else { CStr::from_ptr(view.format) };
        (list(view.shape), list(view.strides), format)
    };
    let dtype = dtype_of(&format.to_string_lossy(), view.itemsize as usize)?;
    let shape: Vec<_> = shape.unwrap_or_default().iter().map(|&len| len as usize).collect();
    let strides = strides.map_or_else(|| row_major_steps(&shape, dtype), |all| Ok(all.to_vec()))?;
    let (first, writable) = (view.buf.cast(), view.readonly == 0);
    // SAFETY: the protocol keeps the memory valid until `acquired` is dropped. As with NumPy, it is
    // for the Python program to keep its threads from racing on shared memory.
    let memory =
        unsafe { Memory::from_raw_parts(first, dtype, &shape, &strides, writable, acquired) };
    memory.map(Some).map_err(raise)
}

/// The bytes of `object`, read as a row-major array.
pub fn reinterpret(object: &Bound<'_, PyAny>, dtype: DType, shape: &[usize]) -> PyResult<Memory> {
    let acquired = acquire(object, ffi::PyBUF_SIMPLE)?;
    let (first, len) = (acquired.0.buf.cast(), acquired.0.len as usize);
    let size = Layout::row_major(shape).map_err(raise)?.size();
    if size.checked_mul(dtype.bytes()) != Some(len) {
        return Err(PyValueError::new_err(format!("{len} bytes are not {shape:?} of {dtype}")));
    }
    let strides = row_major_steps(shape, dtype)?;
    // SAFETY: as in `import`, and the length has been checked.
    unsafe { Memory::from_raw_parts(first, dtype, shape, &strides, false, acquired) }.map_err(raise)
}

/// The bytes of `memory`, which is row-major.
pub fn to_bytes<'py>(py: Python<'py>, memory: &Memory) -> PyResult<Bound<'py, PyAny>> {
    let layout = Layout::row_major(memory.shape()).map_err(raise)?;
    assert!(is_row_major(memory.shape(), memory.strides()), "the caller packs the array");
    let len = (layout.size() * memory.dtype().bytes()) as isize;
    // SAFETY: a row-major array fills `len` bytes, and the call returns a new reference or null.
    unsafe {
        Bound::from_owned_ptr_or_err(
            py,
            ffi::PyBytes_FromStringAndSize(memory.as_ptr().cast(), len),
        )
    }
}

fn is_row_major(shape: &[usize], strides: &[isize]) -> bool {
    Layout::new(shape, strides, 0).is_ok_and(|layout| layout.is_row_major())
}

pub fn format_of(dtype: DType) -> PyResult<&'static CStr> {
    let format = FORMATS.iter().find(|&&(known, _)| known == dtype).map(|&(_, format)| format);
    format.ok_or_else(|| PyBufferError::new_err(format!("the buffer protocol has no {dtype}")))
}

/// What an exported buffer points into.
struct Exported {
    _memory: Memory,
    shape: Vec<isize>,
    strides: Vec<isize>,
}

/// Describes `memory` in `view`, as `flags` ask.
///
/// # Safety
/// `view` must be valid for writing. On success it must be given to [`release`] in the end.
pub unsafe fn export(
    owner: Bound<'_, PyAny>,
    memory: Memory,
    view: *mut ffi::Py_buffer,
    flags: c_int,
) -> PyResult<()> {
    let asks = |flag: c_int| flags & flag == flag;
    let (dtype, shape, strides) = (memory.dtype(), memory.shape(), memory.strides());
    let format = format_of(dtype)?;
    if asks(ffi::PyBUF_WRITABLE) && !memory.is_writable() {
        return Err(PyBufferError::new_err("the array shares read-only memory"));
    }
    let rows = is_row_major(shape, strides);
    let reversed: (Vec<_>, Vec<_>) =
        shape.iter().copied().zip(strides.iter().copied()).rev().unzip();
    let columns = is_row_major(&reversed.0, &reversed.1);
    if (!rows && (asks(ffi::PyBUF_C_CONTIGUOUS) || !asks(ffi::PyBUF_STRIDES)))
        || (!columns && asks(ffi::PyBUF_F_CONTIGUOUS))
        || (!rows && !columns && asks(ffi::PyBUF_ANY_CONTIGUOUS))
    {
        return Err(PyBufferError::new_err("the array is not contiguous in the order asked for"));
    }
    let len = shape.iter().product::<usize>().checked_mul(dtype.bytes());
    let len = len.and_then(|len| isize::try_from(len).ok());

    let mut filled = ffi::Py_buffer::new();
    filled.len = len.ok_or_else(|| PyBufferError::new_err("the size in bytes overflows"))?;
    filled.buf = memory.as_ptr().cast();
    filled.itemsize = dtype.bytes() as isize;
    filled.readonly = c_int::from(!memory.is_writable());
    filled.ndim = if asks(ffi::PyBUF_ND) { shape.len() as c_int } else { 1 };
    if asks(ffi::PyBUF_FORMAT) {
        filled.format = format.as_ptr().cast_mut();
    }
    let mut exported = Exported {
        shape: shape.iter().map(|&len| len as isize).collect(),
        strides: in_bytes(strides, dtype),
        _memory: memory.clone(),
    };
    let point = |flag, list: &mut Vec<isize>| {
        if asks(flag) && !list.is_empty() { list.as_mut_ptr() } else { ptr::null_mut() }
    };
    filled.shape = point(ffi::PyBUF_ND, &mut exported.shape);
    filled.strides = point(ffi::PyBUF_STRIDES, &mut exported.strides);
    filled.internal = Box::into_raw(Box::new(exported)).cast();
    filled.obj = owner.into_ptr();
    // SAFETY: `view` is valid for writing, as this function requires. It holds nothing to drop yet.
    unsafe { view.write(filled) };
    Ok(())
}

/// # Safety
/// `view` must have been filled by [`export`], and not be used again.
pub unsafe fn release(view: *mut ffi::Py_buffer) {
    // SAFETY: `export` made this pointer from a box.
    drop(unsafe { Box::from_raw((*view).internal.cast::<Exported>()) });
}
