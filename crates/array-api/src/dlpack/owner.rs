//! Letting go of another library's memory, however long the chain of owners behind it.

use std::{any::Any, cell::RefCell};

type Kept = Box<dyn Any + Send + Sync>;

thread_local! {
    /// While this thread is dropping an owner: the others that have come due meanwhile.
    static DUE: RefCell<Option<Vec<Kept>>> = const { RefCell::new(None) };
}

/// What keeps imported memory alive.
///
/// Memory that goes back and forth between libraries gets an owner that holds the owner before it.
/// Dropping those one inside the other would overflow the stack, so they are dropped in a loop.
pub(super) struct Owner(Option<Kept>);

impl Owner {
    pub(super) fn new(kept: impl Any + Send + Sync) -> Self {
        Self(Some(Box::new(kept)))
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        let is_outermost = DUE.try_with(|due| {
            let mut due = due.borrow_mut();
            let is_outermost = due.is_none();
            due.get_or_insert_default().extend(self.0.take());
            is_outermost
        });
        if is_outermost == Ok(true) {
            let _end = EndOfLoop;
            while let Some(kept) = DUE.with_borrow_mut(|due| due.as_mut()?.pop()) {
                drop(kept);
            }
        }
    }
}

/// Ends the loop, also if an owner panics.
struct EndOfLoop;

impl Drop for EndOfLoop {
    fn drop(&mut self) {
        drop(DUE.take());
    }
}
