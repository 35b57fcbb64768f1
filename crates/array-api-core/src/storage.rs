//! What a backend keeps elements in. The only `unsafe` here is a method's signature.
#![allow(unsafe_code)]

use crate::{Buffer, Foreign, Loan, RegionMut};

/// A handle to a flat run of elements. Cloning it shares them, in O(1).
///
/// [`Shared`](crate::Shared) is one, for any container in host memory. A backend needs its own for
/// a GPU or for gradients. Memory is lent or exposed only while the backend's device is the CPU.
pub trait Storage: Clone + Send + Sync {
    /// Lends the elements where they are. `None` if the host cannot read them there.
    fn lend(&self) -> Option<Loan<'_>>;

    /// Lends the elements for writing. `None` if they are shared, and then the write goes to a copy.
    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        None
    }

    /// All the elements, if they are unshared and can be given up with no copy. The storage is then
    /// not used again.
    #[doc(hidden)]
    fn take_buffer(&mut self) -> Option<Buffer> {
        None
    }

    /// Shows the elements to another library, where they are. `None` if that cannot be done.
    ///
    /// A read-only result counts as sharing them. A writable one needs them unshared, and does not
    /// count: they are [exposed](Self::is_exposed) from then on, and are still written in place.
    ///
    /// # Safety
    /// If `writable`, no write to the elements may be concurrent with another access to them.
    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        let _ = writable;
        None
    }

    /// Whether others can see the elements, because they were [adopted](crate::Backend::adopt) or
    /// exposed for writing.
    #[inline]
    fn is_exposed(&self) -> bool {
        false
    }

    /// Whether a native array outside this library shares the elements, and its owner can change
    /// them. Such elements are copied for a snapshot, and before a caller's own code reads them.
    #[inline]
    fn has_other_owner(&self) -> bool {
        false
    }

    /// Whether the elements will stay as they are while this handle is held. It may see to that.
    #[inline]
    #[doc(hidden)]
    fn freeze(&self) -> bool {
        !self.is_exposed() && !self.has_other_owner()
    }

    /// Whether the elements have yet to be computed, which lending them would do.
    #[inline]
    #[doc(hidden)]
    fn is_pending(&self) -> bool {
        false
    }

    /// Whether gradients are being tracked through the elements.
    #[inline]
    fn has_gradient(&self) -> bool {
        false
    }

    /// The same elements, outside the graph. Asked only if they [have a gradient](Self::has_gradient).
    #[must_use]
    fn without_gradient(&self) -> Self {
        self.clone()
    }
}
