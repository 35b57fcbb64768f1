//! The array object: a mutable Python name for a Rust value.
//!
//! A call works on clones of its arguments, so it holds at most one lock, that of its target.

mod attributes;
mod exchange;
mod index;
mod operators;

use std::sync::{Mutex, MutexGuard, PoisonError};

use array_api::{
    Result,
    dlpack::{FromDlpack, Memory},
};
pub use attributes::API_VERSIONS;
pub use exchange::DLPACK_CPU;
use pyo3::{prelude::*, sync::MutexExt};

use crate::{
    backend::{Native, Xp},
    call::run,
};

/// An array of one of the modules of `array_api_rs`. Make one with `asarray` or its kin.
#[pyclass(name = "Array", module = "array_api_rs", frozen, mapping, weakref)]
pub struct PyArray(Mutex<State>);

struct State {
    value: Native,
    /// An exposed value with no link is a view of another object's memory, and must not write to it.
    link: Option<Link>,
}

/// The memory that an object shares with other libraries. It outranks the object's own views: a
/// write goes to it even while they are alive.
struct Link {
    memory: Memory,
    imported: bool,
}

impl State {
    /// The linked memory, while another library can still see it.
    fn live_memory(&self) -> Option<&Memory> {
        let link = self.link.as_ref()?;
        (link.imported || link.memory.has_other_handles()).then_some(&link.memory)
    }

    /// Moves a view of another object's memory to a copy.
    fn leave_parent(&mut self) -> Result<()> {
        if self.link.is_none() && self.value.is_exposed() {
            self.value = self.value.copy()?;
        }
        Ok(())
    }
}

impl PyArray {
    fn new(value: Native, link: Option<Link>) -> Self {
        Self(Mutex::new(State { value, link }))
    }

    /// A result that must not change with its inputs. The library may have given an input back.
    pub fn computed(value: Native) -> PyResult<Self> {
        Ok(Self::new(
            if value.is_exposed() { run(value.size(), || value.copy())? } else { value },
            None,
        ))
    }

    /// A view. One element is a value of its own, as NumPy's scalars are.
    pub fn view(value: Native) -> PyResult<Self> {
        if value.ndim() == 0 { Self::computed(value) } else { Ok(Self::new(value, None)) }
    }

    /// An array that was made of `memory`.
    pub fn imported(value: Native, memory: Memory) -> Self {
        let link = value.is_exposed().then_some(Link { memory, imported: true });
        Self::new(value, link)
    }

    /// Waits without the GIL, which the holder of the lock may need.
    fn lock(&self) -> MutexGuard<'_, State> {
        Python::attach(|py| self.0.lock_py_attached(py)).unwrap_or_else(PoisonError::into_inner)
    }

    pub fn value(&self) -> Native {
        self.lock().value.clone()
    }

    fn namespace(&self) -> Xp {
        self.lock().value.namespace()
    }

    /// Changes the array by `body`, which handles about `elements` elements besides the array's own.
    fn write(
        &self,
        elements: usize,
        body: impl FnOnce(&mut Native) -> Result<()> + Send,
    ) -> PyResult<()> {
        let mut guard = self.lock();
        let state = &mut *guard;
        let ended = run(elements.max(state.value.size()), || {
            if let Some(memory) = state.live_memory().filter(|memory| memory.is_writable()) {
                let mut unshared = state.value.namespace().from_dlpack(memory, ())?;
                body(&mut unshared)?;
                if !unshared.is_exposed() {
                    state.value = unshared;
                }
            } else {
                state.leave_parent()?;
                body(&mut state.value)?;
            }
            Ok(state.link.take_if(|_| !state.value.is_exposed()))
        });
        // Letting foreign memory go can run Python code, which might use this array.
        drop(guard);
        ended.map(drop)
    }

    /// The array's memory, for another library. It is writable unless it was imported read-only.
    #[allow(unsafe_code)]
    pub fn share(&self) -> PyResult<Memory> {
        let mut guard = self.lock();
        let state = &mut *guard;
        if let Some(memory) = state.live_memory() {
            return Ok(memory.clone());
        }
        run(state.value.size(), || {
            state.leave_parent()?;
            // SAFETY: as with NumPy, it is for the Python program to keep its threads from racing on
            // shared memory. The binding keeps no slice of an array.
            let memory = unsafe { state.value.to_dlpack_mut() }?;
            state.link = Some(Link { memory: memory.clone(), imported: false });
            Ok(memory)
        })
    }
}
