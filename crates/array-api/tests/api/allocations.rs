//! How much memory the current thread asks for.
#![allow(unsafe_code)]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use array_api::Result;

/// In bytes.
#[derive(Clone, Copy)]
pub struct Usage {
    /// All that was allocated, whether or not it was freed again.
    pub total: usize,
    /// The most that was allocated at once.
    pub peak: isize,
    live: isize,
}

const NONE: Usage = Usage { total: 0, peak: 0, live: 0 };

thread_local!(static USAGE: Cell<Usage> = const { Cell::new(NONE) });

/// What this thread allocates in `body`.
pub fn during(body: impl FnOnce() -> Result<()>) -> Result<Usage> {
    USAGE.set(NONE);
    body().map(|()| USAGE.get())
}

fn note(change: isize) {
    let Usage { total, peak, live } = USAGE.get();
    let (total, live) = (total.wrapping_add_signed(change.max(0)), live.wrapping_add(change));
    USAGE.set(Usage { total, peak: peak.max(live), live });
}

struct Counting;

// SAFETY: every call goes on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size() as isize);
        // SAFETY: `GlobalAlloc` has the caller pass a layout whose size is not zero.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        note(-(layout.size() as isize));
        // SAFETY: `start` came from `alloc` with this layout, and so from the system's allocator.
        unsafe { System.dealloc(start, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;
