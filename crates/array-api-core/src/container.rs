//! What an adapter implements for its own type, to keep elements in it.

use std::any::Any;

use crate::{Buffer, Region, RegionMut};

/// Something that owns elements in host memory, such as a backend's own matrix type.
pub trait Container: Any + Send + Sync {
    /// The elements.
    fn region(&self) -> Region<'_>;

    /// The elements, for writing. `None` if anything else can still see them.
    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        None
    }

    /// Gives up the elements with no copy, if it can. The container is not used again.
    #[doc(hidden)]
    fn take_buffer(&mut self) -> Option<Buffer> {
        None
    }
}
