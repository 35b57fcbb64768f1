use std::{any::Any, sync::Arc};

use crate::{Region, RegionMut};

/// Something that owns elements in host memory, such as a backend's own matrix type.
pub trait Container: Any + Send + Sync {
    /// The elements.
    fn region(&self) -> Region<'_>;

    /// The elements, for writing. `None` if anything else can still see them.
    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        None
    }
}

/// A reference-counted [`Container`]: a ready-made `Backend::Storage` for host memory.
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

    /// The elements, for writing. `None` while they are shared.
    #[inline]
    pub fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        Arc::get_mut(&mut self.0)?.region_mut()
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
