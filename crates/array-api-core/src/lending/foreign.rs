//! Host memory that other libraries can see too.

use std::{any::Any, marker::PhantomData, sync::Arc};

use super::{Region, RegionMut};
use crate::Container;

/// Elements that another library owns or has been shown, and whatever keeps them alive.
///
/// A clone is a second way to the same memory, and does not count as sharing it: a write through a
/// writable one goes in place, where the others see it.
#[derive(Clone, Debug)]
pub struct Foreign {
    region: Region<'static>,
    writable: bool,
    owner: Arc<dyn Any + Send + Sync>,
}

impl Foreign {
    /// The elements of `region`, which stay valid until `owner` is dropped.
    ///
    /// # Safety
    /// They must stay valid that long, for writing too if `writable`. Nothing may write to them
    /// while they are on loan, or read them while they are on loan for writing.
    pub unsafe fn new(
        region: Region<'_>,
        writable: bool,
        owner: Arc<dyn Any + Send + Sync>,
    ) -> Self {
        // SAFETY: the region is lent out only while `self`, and so `owner`, is alive.
        Self { region: unsafe { region.unbound() }.unchecked(), writable, owner }
    }

    /// Whether the elements may be written.
    pub fn is_writable(&self) -> bool {
        self.writable
    }

    /// The same elements, for reading only.
    #[must_use]
    pub fn read_only(&self) -> Self {
        Self { writable: false, ..self.clone() }
    }

    /// What keeps the elements alive, if it is a `T`. By this a backend knows its own memory.
    pub fn owner<T: Any>(&self) -> Option<&T> {
        self.owner.downcast_ref()
    }
}

impl Container for Foreign {
    fn region(&self) -> Region<'_> {
        self.region
    }

    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        self.writable.then_some(RegionMut { region: self.region, borrow: PhantomData })
    }
}

impl<'a> From<RegionMut<'a>> for Region<'a> {
    fn from(writable: RegionMut<'a>) -> Self {
        writable.region
    }
}

impl Region<'_> {
    /// The same region, free of its borrow.
    ///
    /// # Safety
    /// The elements must stay valid for as long as the result is used.
    #[doc(hidden)]
    pub unsafe fn unbound(self) -> Region<'static> {
        let Self { start, len, dtype, origin, is_unchecked, .. } = self;
        Region { start, len, dtype, origin, is_unchecked, borrow: PhantomData }
    }
}
