//! The array object: a mutable Python name for a Rust value.
//!
//! A call works on clones of its arguments, so it holds at most one lock, that of its target.

pub mod aliasing;
mod attributes;
mod exchange;
mod index;
mod lock;
mod lost_write;
mod operators;
mod state;

use array_api::{Result, dlpack::Memory};
pub use attributes::API_VERSIONS;
pub use exchange::DLPACK_CPU;
use lock::Lock;
pub use lock::guard_forks;
use lost_write::KeptWrite;
use pyo3::prelude::*;
use state::{Link, Released, State};

use crate::{
    backend::{self, Native, Xp},
    call::{RELEASE_FROM, raise, run},
};

/// An array of one of the modules of `array_api_rs`. Make one with `asarray` or its kin.
#[pyclass(name = "Array", module = "array_api_rs", frozen, mapping, weakref)]
pub struct PyArray(Lock<State>);

impl PyArray {
    fn new(mut value: Native, link: Option<Link>, is_view: bool) -> PyResult<Self> {
        if aliasing::is_member(&value) && !value.is_exposed() {
            run(value.size(), || aliasing::expose(&mut value))?;
        }
        Ok(Self(Lock::new(State { value, link, is_view, kept_write: KeptWrite::default() })))
    }

    /// A result that must not change with its inputs. The library may have given an input back.
    pub fn computed(value: Native) -> PyResult<Self> {
        Self::new(unexposed(value)?, None, false)
    }

    /// A view. Outside `aliasing`, a single element never follows shared memory.
    pub fn view(value: Native) -> PyResult<Self> {
        let is_own = value.ndim() == 0 && !aliasing::is_member(&value);
        Self::new(if is_own { unexposed(value)? } else { value }, None, true)
    }

    /// The view of all of this array that `rearrange` gives, or a copy if it had to make one. Making
    /// a view is no read.
    pub fn rearranged(
        &self,
        rearrange: impl FnOnce(&Native) -> PyResult<Native>,
    ) -> PyResult<Self> {
        let (x, kept_write) = self.0.with(|_| false, |x| (x.value.clone(), x.kept_write.clone()));
        let mut value = rearrange(&x)?;
        if backend::is_alone(&mut value).map_err(raise)? {
            kept_write.mark_read();
            return Self::computed(value);
        }
        let mut view = Self::view(value)?;
        view.0.get_mut().kept_write = kept_write;
        Ok(view)
    }

    /// An entry of an array: a view, or one element, which is a value of its own as in NumPy.
    pub fn entry(value: Native) -> PyResult<Self> {
        if value.ndim() == 0 { Self::computed(value) } else { Self::view(value) }
    }

    /// An array that was made of `memory`, which may lie in `origin`, an export of ours.
    pub fn imported(value: Native, memory: Memory, origin: Option<Memory>) -> PyResult<Self> {
        let link = value.is_exposed().then_some(Link { memory, imported: true, origin });
        Self::new(value, link, false)
    }

    /// The value, for a call that reads its elements.
    pub fn value(&self) -> Native {
        let read = |state: &mut State| {
            state.kept_write.mark_read();
            state.value.clone()
        };
        self.0.with(|_| false, read)
    }

    /// Something about the value other than its elements.
    pub fn describe<R: Send>(&self, attribute: impl FnOnce(&Native) -> R + Send) -> R {
        self.0.with(|_| false, |state| attribute(&state.value))
    }

    fn namespace(&self) -> Xp {
        self.describe(Native::namespace)
    }

    /// Changes the array by `body`, which handles about `elements` elements besides the array's own.
    fn write(
        &self,
        elements: usize,
        body: impl FnOnce(&mut Native) -> Result<()> + Send,
    ) -> PyResult<()> {
        self.change(elements, |state, released| state.write(body, released))
    }

    /// The array's memory, for another library. It is writable unless it was imported read-only, or
    /// is a broadcast in `aliasing`.
    pub fn share(&self) -> PyResult<Memory> {
        self.change(0, State::share)
    }

    /// The oldest known memory that keeps this array's exports alive.
    pub fn origin(&self) -> Option<Memory> {
        self.0.with(|_| false, |state| state.origin())
    }

    fn change<R: Send>(
        &self,
        elements: usize,
        body: impl FnOnce(&mut State, &mut Released) -> Result<R> + Send,
    ) -> PyResult<R> {
        let mut released = Released::default();
        let is_long = |state: &State| elements.max(state.value.size()) >= RELEASE_FROM;
        self.0.with(is_long, |state| body(state, &mut released)).map_err(raise)
    }
}

/// `value`, or a copy if it would follow shared memory.
pub fn unexposed(value: Native) -> PyResult<Native> {
    if value.is_exposed() { run(value.size(), || value.copy()) } else { Ok(value) }
}
