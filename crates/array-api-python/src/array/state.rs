//! What an array object holds, and where a write to it goes.

use std::mem;

use array_api::{
    Result,
    dlpack::{FromDlpack, Memory},
};

use super::{aliasing, lost_write::KeptWrite};
use crate::backend::{self, Native};

pub struct State {
    pub value: Native,
    /// Outside `aliasing`, an exposed value with no link is a view of another object's memory, and
    /// must not write to it.
    pub link: Option<Link>,
    /// Whether NumPy would pass a write on to a parent.
    pub is_view: bool,
    pub kept_write: KeptWrite,
}

/// The memory that an object shares with other libraries. It outranks the object's own views: a
/// write goes to it even while they are alive.
pub struct Link {
    pub memory: Memory,
    pub imported: bool,
    /// An earlier export of ours that `memory` lies in, and that keeps it alive.
    pub origin: Option<Memory>,
}

/// What a change of state has let go of. It is dropped after the lock is.
#[derive(Default)]
pub struct Released {
    value: Option<Native>,
    link: Option<Link>,
}

impl State {
    pub fn write(
        &mut self,
        body: impl FnOnce(&mut Native) -> Result<()>,
        released: &mut Released,
    ) -> Result<()> {
        if aliasing::holds(&self.value) {
            return self.write_aliased(body, released);
        }
        if let Some(memory) = self.live_memory().filter(|memory| memory.is_writable()) {
            let mut unshared = self.value.namespace().from_dlpack(memory, ())?;
            body(&mut unshared)?;
            if !unshared.is_exposed() {
                released.value = Some(mem::replace(&mut self.value, unshared));
            }
        } else {
            self.leave_parent(released)?;
            body(&mut self.value)?;
            if self.is_view && self.value.size() > 0 {
                self.kept_write.record(&self.value);
            }
        }
        released.link = self.link.take_if(|_| !self.value.is_exposed());
        Ok(())
    }

    fn write_aliased(
        &mut self,
        body: impl FnOnce(&mut Native) -> Result<()>,
        released: &mut Released,
    ) -> Result<()> {
        if let Some(mut target) = aliasing::writable_handle(&self.value)? {
            return body(&mut target);
        }
        // Read-only memory is left for a copy, unless that would part a view from its parent.
        if self.is_view || !backend::is_alone(&mut self.value)? {
            return Err(aliasing::read_only_error());
        }
        let mut copy = self.value.copy()?;
        body(&mut copy)?;
        aliasing::expose(&mut copy)?;
        released.value = Some(mem::replace(&mut self.value, copy));
        released.link = self.link.take();
        Ok(())
    }

    /// The array's memory, for another library.
    #[allow(unsafe_code)]
    pub fn share(&mut self, released: &mut Released) -> Result<Memory> {
        self.kept_write.mark_read();
        if aliasing::holds(&self.value) {
            return aliasing::memory(&self.value);
        }
        if let Some(memory) = self.live_memory() {
            return Ok(memory.clone());
        }
        self.leave_parent(released)?;
        // SAFETY: as with NumPy, it is for the Python program to keep its threads from racing on
        // shared memory. The binding keeps no slice of an array.
        let memory = unsafe { self.value.to_dlpack_mut() }?;
        let link = Link { memory: memory.clone(), imported: false, origin: None };
        released.link = self.link.replace(link);
        Ok(memory)
    }

    /// The oldest known memory that keeps this array's exports alive.
    pub fn origin(&self) -> Option<Memory> {
        match &self.link {
            Some(link) => Some(link.origin.as_ref().unwrap_or(&link.memory).clone()),
            None => aliasing::holds(&self.value).then(|| aliasing::memory(&self.value).ok())?,
        }
    }

    /// The linked memory, while another library can still see it.
    fn live_memory(&self) -> Option<&Memory> {
        let link = self.link.as_ref()?;
        (link.imported || link.memory.has_other_handles()).then_some(&link.memory)
    }

    /// Moves a view of another object's memory to a copy.
    fn leave_parent(&mut self, released: &mut Released) -> Result<()> {
        if self.link.is_none() && self.value.is_exposed() {
            let copy = self.value.copy()?;
            released.value = Some(mem::replace(&mut self.value, copy));
        }
        Ok(())
    }
}
