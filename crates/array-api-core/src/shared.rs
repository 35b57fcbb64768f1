//! Ready-made storage for host memory.
#![allow(unsafe_code)]

use std::{any::Any, sync::Arc};

use crate::{Buffer, Container, Foreign, Loan, Region, RegionMut, Storage};

/// A reference-counted [`Container`]: a ready-made [`Storage`] for host memory.
#[derive(Clone)]
pub struct Shared(Arc<dyn Container>);

impl Shared {
    /// Takes `container` over.
    #[inline]
    pub fn new(container: impl Container) -> Self {
        Self(Arc::new(container))
    }

    /// The elements.
    #[inline]
    pub fn region(&self) -> Region<'_> {
        self.0.region()
    }

    /// The container, if it is a `C`.
    pub fn downcast_ref<C: Container>(&self) -> Option<&C> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    /// The container, if it is a `C` and this is its only handle.
    pub fn downcast_mut<C: Container>(&mut self) -> Option<&mut C> {
        (Arc::get_mut(&mut self.0)? as &mut dyn Any).downcast_mut()
    }
}

impl Storage for Shared {
    #[inline]
    fn lend(&self) -> Option<Loan<'_>> {
        Some(self.region().into())
    }

    #[inline]
    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        Arc::get_mut(&mut self.0)?.region_mut()
    }

    fn take_buffer(&mut self) -> Option<Buffer> {
        Arc::get_mut(&mut self.0)?.take_buffer()
    }

    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        /// Private, so that nobody gets the handle back out of the [`Foreign`].
        struct KeepAlive(#[allow(dead_code, reason = "it is only ever dropped")] Shared);

        if let Some(foreign) = self.downcast_ref::<Foreign>().cloned() {
            return if writable {
                self.lend_mut().map(|_| foreign)
            } else {
                Some(foreign.read_only())
            };
        }
        let region: Region<'_> = if writable { self.lend_mut()?.into() } else { self.region() };
        // SAFETY: `KeepAlive` keeps the container alive and lends it to nobody. Read-only, it is a
        // second handle, which bars writes. Writable, it takes the place of the only one, just
        // below, and this method's contract keeps writes apart from other accesses.
        let foreign =
            unsafe { Foreign::new(region.unbound(), writable, Arc::new(KeepAlive(self.clone()))) };
        if !writable {
            return Some(foreign);
        }
        *self = Self::new(foreign.clone());
        Some(foreign)
    }

    #[inline]
    fn is_exposed(&self) -> bool {
        self.downcast_ref::<Foreign>().is_some()
    }
}
