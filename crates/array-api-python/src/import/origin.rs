//! Knowing our own memory when it comes back through NumPy.
//!
//! `x = asarray(np.asarray(x))` in a loop would otherwise keep every `x` there has been, each as the
//! owner of the next.

use std::ops::Range;

use array_api::dlpack::Memory;
use pyo3::{intern, prelude::*, types::PyMemoryView};

use crate::{
    array::PyArray,
    buffer,
    call::{attempt, raise},
};

/// NumPy points a view straight at the array that it was first cut from, so the way is short.
const MOST_STEPS: usize = 4;

/// `memory`, which is that of `object`, kept alive by the export of ours that it lies in, and that
/// export. Any other memory comes back as it is.
#[allow(unsafe_code)]
pub fn shorten(object: &Bound<'_, PyAny>, memory: Memory) -> PyResult<(Memory, Option<Memory>)> {
    let wanted = addresses(&memory);
    let covers = |origin: &Memory| {
        let held = addresses(origin);
        !wanted.is_empty() && held.start <= wanted.start && wanted.end <= held.end
    };
    let Some(origin) = exporter(object)?.and_then(|x| x.get().origin()).filter(covers) else {
        return Ok((memory, None));
    };
    let (first, dtype, shape) = (memory.as_ptr(), memory.dtype(), memory.shape());
    let (strides, writable) = (buffer::in_bytes(memory.strides(), dtype), memory.is_writable());
    // SAFETY: these are the elements of `memory`, and they lie in the allocation that `origin` keeps
    // alive.
    let kept =
        unsafe { Memory::from_raw_parts(first, dtype, shape, &strides, writable, origin.clone()) };
    Ok((kept.map_err(raise)?, Some(origin)))
}

/// The array of ours that `object` says that it was made from.
fn exporter<'py>(object: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyArray>>> {
    let (py, mut object) = (object.py(), object.clone());
    for _ in 0..MOST_STEPS {
        let is_view = object.is_instance_of::<PyMemoryView>();
        let name = if is_view { intern!(py, "obj") } else { intern!(py, "base") };
        object = match attempt(py, object.getattr(name))? {
            Some(parent) if !parent.is_none() => parent,
            _ => break,
        };
        if let Ok(array) = object.cast::<PyArray>() {
            return Ok(Some(array.clone()));
        }
    }
    Ok(None)
}

/// From the first byte of the lowest element to the end of the highest.
fn addresses(memory: &Memory) -> Range<usize> {
    if memory.shape().contains(&0) {
        return 0..0;
    }
    let first = memory.as_ptr().addr();
    let (mut low, mut high) = (first, first + memory.dtype().bytes());
    for (&len, step) in
        memory.shape().iter().zip(buffer::in_bytes(memory.strides(), memory.dtype()))
    {
        let end = if step < 0 { &mut low } else { &mut high };
        *end = end.wrapping_add_signed(step.wrapping_mul(len as isize - 1));
    }
    low..high
}
