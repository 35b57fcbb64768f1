//! Spreading work over rayon's threads.

use std::sync::{
    OnceLock,
    atomic::{AtomicUsize, Ordering},
};

/// Work below this, in units of one streamed element, is done before a second thread has woken.
pub(crate) const THRESHOLD: usize = 1 << 18;

/// How many threads `work` units of work deserve.
#[inline]
pub(crate) fn threads_for(work: usize) -> usize {
    if work < THRESHOLD { 1 } else { available().min(work / (THRESHOLD / 2)) }
}

fn available() -> usize {
    // A forked child inherits the pool but not its threads, and would wait for them for ever.
    static POOL_OWNER: OnceLock<u32> = OnceLock::new();
    let process = std::process::id();
    if *POOL_OWNER.get_or_init(|| process) == process { rayon::current_num_threads() } else { 1 }
}

/// Calls `task` on ranges that together cover `0..count` once, on several threads if `work`, the
/// cost of the whole, is worth it. How the ranges are cut must not affect the result.
#[inline]
pub(crate) fn for_ranges(
    count: usize,
    work: usize,
    task: &(dyn Fn(std::ops::Range<usize>) + Sync),
) {
    match threads_for(work).min(count) {
        0 => {}
        1 => task(0..count),
        threads => share(count, threads, task),
    }
}

/// The caller works too, so a slow wake-up of the others costs only their share.
fn share(count: usize, threads: usize, task: &(dyn Fn(std::ops::Range<usize>) + Sync)) {
    const PIECES_PER_THREAD: usize = 4;
    let piece = count.div_ceil(threads * PIECES_PER_THREAD);
    let next = AtomicUsize::new(0);
    let drain = || {
        loop {
            let start = next.fetch_add(piece, Ordering::Relaxed);
            if start >= count {
                break;
            }
            task(start..count.min(start + piece));
        }
    };
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| drain());
        }
        drain();
    });
}

/// A pointer that tasks share. Each must write only its own elements.
#[derive(Clone, Copy)]
pub(crate) struct SharedPtr<T>(*mut T);

// SAFETY: using the pointer takes `unsafe`, whose author keeps the tasks apart.
unsafe impl<T: Send> Send for SharedPtr<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send> Sync for SharedPtr<T> {}

impl<T> SharedPtr<T> {
    pub(crate) fn new(pointer: *mut T) -> Self {
        Self(pointer)
    }

    pub(crate) fn get(&self) -> *mut T {
        self.0
    }
}
