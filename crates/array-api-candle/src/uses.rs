//! What the operations that use one tracked tensor have in common.

use std::{
    any::Any,
    sync::{Arc, Mutex, PoisonError, Weak},
};

/// A place beside a tensor for a value that its uses share. Only they keep that value alive, so each
/// new graph starts afresh. Its type is for the backward passes to choose.
#[derive(Debug, Default)]
pub(crate) struct Uses(Mutex<Option<Weak<dyn Any + Send + Sync>>>);

impl Uses {
    /// One more handle to the shared value, which is new if no use is alive.
    pub(crate) fn add<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let mut current = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let alive = current.as_ref().and_then(Weak::upgrade);
        let shared: Arc<T> = alive.and_then(|shared| shared.downcast().ok()).unwrap_or_default();
        *current = Some(Arc::<T>::downgrade(&shared));
        shared
    }
}
