//! Elements that are either a caller's or a backend's own.
#![allow(unsafe_code)]

use crate::{Buffer, Foreign, Loan, Region, RegionMut, Storage};

/// The storage of a [`Borrowing`](super::Borrowing) backend.
#[derive(Clone, Debug)]
pub enum MaybeBorrowed<'a, S> {
    /// A caller's memory.
    Borrowed(Region<'a>),
    /// The inner backend's storage.
    Owned(S),
}

impl<S: Storage> Storage for MaybeBorrowed<'_, S> {
    fn lend(&self) -> Option<Loan<'_>> {
        match self {
            Self::Borrowed(region) => Some(Loan::from(*region)),
            Self::Owned(storage) => storage.lend(),
        }
    }

    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        let Self::Owned(storage) = self else { return None };
        storage.lend_mut()
    }

    fn take_buffer(&mut self) -> Option<Buffer> {
        let Self::Owned(storage) = self else { return None };
        storage.take_buffer()
    }

    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        let Self::Owned(storage) = self else { return None };
        // SAFETY: the elements are those of `storage`, and if `writable`, this method's contract
        // keeps writes to them apart from other accesses.
        unsafe { storage.expose(writable) }
    }

    fn is_exposed(&self) -> bool {
        matches!(self, Self::Owned(storage) if storage.is_exposed())
    }

    fn has_other_owner(&self) -> bool {
        matches!(self, Self::Owned(storage) if storage.has_other_owner())
    }

    fn freeze(&self) -> bool {
        !matches!(self, Self::Owned(storage) if !storage.freeze())
    }

    fn has_gradient(&self) -> bool {
        matches!(self, Self::Owned(storage) if storage.has_gradient())
    }

    fn without_gradient(&self) -> Self {
        match self {
            Self::Owned(storage) => Self::Owned(storage.without_gradient()),
            borrowed => borrowed.clone(),
        }
    }
}
