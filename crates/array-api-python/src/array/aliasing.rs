//! The arrays of `array_api_rs.aliasing`, whose views share memory with their parents.
//!
//! Each is exposed from the start, as if another library could see it, so its views follow every
//! write. The library still treats it as a value, and would copy it while a view is alive. A write
//! therefore goes through a handle of its own to the same memory.
#![allow(unsafe_code)]

use array_api::{
    Error, ErrorKind, Kind, Result,
    adapter::{Foreign, Layout, Shared, Stored},
    dlpack::{FromDlpack, Memory},
};

use crate::{
    backend::{Adapter, AnyStorage, Native},
    buffer,
};

pub fn is_member(x: &Native) -> bool {
    matches!(x.namespace().backend(), Adapter::Aliasing(_))
}

/// Whether `x` is of this module and has memory to share, which an empty array has not.
pub fn holds(x: &Native) -> bool {
    x.is_exposed() && x.size() > 0 && is_member(x)
}

/// Gives a new array of this module memory of its own that views can share. Others stay as they are.
pub fn expose(x: &mut Native) -> Result<()> {
    if is_member(x) && !x.is_exposed() && x.size() > 0 {
        // SAFETY: as with NumPy, it is for the Python program to keep its threads from racing on
        // shared memory. The binding keeps no slice of an array.
        unsafe { x.to_dlpack_mut() }?;
    }
    Ok(())
}

/// `x` under a handle that nothing shares, to the memory that `choose` makes of its own. `None` if
/// that makes none, or `x` is not exposed.
fn with_new_handle(
    x: &Native,
    choose: impl FnOnce(&Foreign, &Layout) -> Option<Foreign>,
) -> Result<Option<Native>> {
    let stored: Stored<AnyStorage> = x.clone().into_native()?;
    let AnyStorage::Shared(shared) = &stored.storage else { return Ok(None) };
    let chosen = shared.downcast_ref().and_then(|foreign| choose(foreign, &stored.layout));
    let Some(foreign) = chosen else { return Ok(None) };
    let storage = AnyStorage::Shared(Shared::new(foreign));
    x.namespace().from_native(stored.map_storage(|_| storage)).map(Some)
}

/// `x` under a handle that nothing shares, and that so writes in place. `None` if it cannot.
pub fn writable_handle(x: &Native) -> Result<Option<Native>> {
    with_new_handle(x, |foreign, layout| {
        (foreign.is_writable() && !layout.may_overlap()).then(|| foreign.clone())
    })
}

/// Makes `view` and all that is cut from it refuse writes, if it is of this module. Memory that is
/// read-only already keeps its handle, by which the parent knows that it has a view.
pub fn read_only(view: Native) -> Result<Native> {
    if !holds(&view) {
        return Ok(view);
    }
    let barred = |foreign: &Foreign, _: &Layout| foreign.is_writable().then(|| foreign.read_only());
    Ok(with_new_handle(&view, barred)?.unwrap_or(view))
}

/// Keeps an operand of a write from counting as a view of the target, as in `x *= x`. An operand
/// that is a view still counts, through its Python object.
pub fn discount(operand: &mut Native) -> Result<()> {
    let same = |foreign: &Foreign, _: &Layout| (!foreign.is_writable()).then(|| foreign.clone());
    if holds(operand)
        && let Some(handle) = with_new_handle(operand, same)?
    {
        *operand = handle;
    }
    Ok(())
}

pub fn read_only_error() -> Error {
    let message = "cannot write to an array that is broadcast or lies in read-only memory, and \
                   that shares it with a view or a parent: copy it first";
    Error::new(ErrorKind::Value, message)
}

/// The memory of `x`, where it lies.
pub fn memory(x: &Native) -> Result<Memory> {
    match writable_handle(x)? {
        // SAFETY: as in `expose`.
        Some(mut handle) => unsafe { handle.to_dlpack_mut() },
        None => x.to_dlpack(),
    }
}

/// A view of the real parts of `x`, which this module [`holds`], or of the imaginary ones if it is
/// complex.
pub fn part(x: &Native, imaginary: bool) -> Result<Native> {
    if !x.dtype().is(Kind::COMPLEX_FLOATING) {
        return Ok(x.clone());
    }
    let (whole, dtype) = (memory(x)?, x.dtype().to_real());
    let first = whole.as_ptr().wrapping_add(if imaginary { dtype.bytes() } else { 0 });
    let (strides, writable) = (buffer::in_bytes(whole.strides(), x.dtype()), whole.is_writable());
    // SAFETY: a complex number is its two parts side by side, and `x` keeps them alive.
    let parts =
        unsafe { Memory::from_raw_parts(first, dtype, x.shape(), &strides, writable, x.clone()) }?;
    x.namespace().from_dlpack(&parts, false)
}
