//! Reading a tensor's memory under candle's lock.
#![allow(unsafe_code)]

use std::ptr::NonNull;

use candle_core::{Storage, Tensor};
use parking_lot::{RwLock, RwLockReadGuard};

/// A tensor, with the lock that it shares with every tensor on the same memory.
///
/// candle's public way to read queues behind a waiting writer. A call that reads one memory twice,
/// as `x * x` does, would then wait for a writer that is waiting for it.
#[derive(Clone, Debug)]
pub(crate) struct Lockable {
    tensor: Tensor,
    lock: NonNull<RwLock<Storage>>,
}

// SAFETY: the pointer stands for a reference to what the tensor, which is `Send` and `Sync`, holds.
unsafe impl Send for Lockable {}
// SAFETY: the pointer is only ever turned into a shared reference to the lock, which is `Sync`.
unsafe impl Sync for Lockable {}

impl Lockable {
    /// This may queue behind a writer, so the thread must not be reading the same memory.
    pub(crate) fn new(tensor: Tensor) -> Self {
        let lock = RwLockReadGuard::rwlock(&tensor.storage_and_layout().0).into();
        Self { tensor, lock }
    }

    pub(crate) fn tensor(&self) -> &Tensor {
        &self.tensor
    }

    /// Waits only for a write that has begun.
    #[inline]
    pub(crate) fn read(&self) -> RwLockReadGuard<'_, Storage> {
        self.lock().read_recursive()
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.lock().is_locked()
    }

    pub(crate) fn shares_memory_with(&self, other: &Self) -> bool {
        self.lock == other.lock
    }

    #[inline]
    fn lock(&self) -> &RwLock<Storage> {
        // SAFETY: candle lent the lock for as long as the tensor lives. A tensor is a shared handle,
        // so moving it has not moved the lock.
        unsafe { self.lock.as_ref() }
    }
}
