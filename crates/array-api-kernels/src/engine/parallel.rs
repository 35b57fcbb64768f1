//! Spreading work over threads.
//!
//! A thread that waits inside rayon runs other tasks of its pool meanwhile, and one of those may
//! want a lock that the caller of the kernel holds. So nothing here waits in rayon: a caller invites
//! the pool's threads to join in, works too, and then sleeps until those who came have finished.

mod invitation;
mod pools;

use std::{
    ops::Range,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
};

pub use pools::thread_count;

/// Work below this, in units of one streamed element, is done before a second thread has woken.
pub(crate) const THRESHOLD: usize = 1 << 18;

/// How many threads `work` units of work deserve.
#[inline]
pub(crate) fn threads_for(work: usize) -> usize {
    if work < THRESHOLD { 1 } else { thread_count().min(work / (THRESHOLD / 2)) }
}

/// Calls `task` on ranges that together cover `0..count` once, on several threads if `work`, the
/// cost of the whole, is worth it. How the ranges are cut must not affect the result.
#[inline]
pub(crate) fn for_ranges(count: usize, work: usize, task: &(dyn Fn(Range<usize>) + Sync)) {
    match threads_for(work).min(count) {
        0 => {}
        1 => task(0..count),
        threads => share(count, threads, task),
    }
}

/// The caller works too, so a slow wake-up of the others costs only their share.
fn share(count: usize, threads: usize, task: &(dyn Fn(Range<usize>) + Sync)) {
    const PIECES_PER_THREAD: usize = 4;
    let piece = count.div_ceil(threads * PIECES_PER_THREAD);
    let next = AtomicUsize::new(0);
    invitation::work_with_guests(threads - 1, &|| {
        loop {
            let start = next.fetch_add(piece, Ordering::Relaxed);
            if start >= count {
                break;
            }
            task(start..count.min(start + piece));
        }
    });
}

/// Splits `whole`, which has `count` units, and calls `task` on each part with the units that it
/// holds: on several threads if `work` is worth it. `take` cuts those units from the front of the rest.
#[inline]
pub(crate) fn for_parts<W: Send>(
    whole: W,
    count: usize,
    work: usize,
    take: &(dyn Fn(&mut W, Range<usize>) -> W + Sync),
    task: &(dyn Fn(Range<usize>, W) + Sync),
) {
    let rest = Mutex::new((0, whole));
    for_ranges(count, work, &|claimed| {
        // Threads may come here out of order, so each takes as much as it claimed, from the front.
        let mut rest = rest.lock().unwrap_or_else(PoisonError::into_inner);
        let units = rest.0..rest.0 + claimed.len();
        rest.0 = units.end;
        let part = take(&mut rest.1, units.clone());
        drop(rest);
        task(units, part);
    });
}

/// Cuts `len` elements, or as many as there are, from the front of `rest`.
#[inline]
pub(crate) fn take_front<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let front;
    let len = len.min(rest.len());
    (front, *rest) = std::mem::take(rest).split_at_mut(len);
    front
}

/// [`for_parts`] of a slice whose units are `unit` elements. `task` is told where its part starts.
#[inline]
#[doc(hidden)]
pub fn for_chunks<T: Send>(
    out: &mut [T],
    unit: usize,
    work: usize,
    task: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    if work < THRESHOLD {
        return task(0, out);
    }
    let count = out.len().div_ceil(unit);
    let take = |rest: &mut _, units: Range<usize>| take_front(rest, units.len() * unit);
    for_parts(out, count, work, &take, &|units, part| task(units.start * unit, part));
}

/// Runs both, side by side if a second thread is free.
pub(crate) fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    let tasks = [Mutex::new(first as &mut (dyn FnMut() + Send)), Mutex::new(second)];
    share(2, 2, &|range| {
        for task in &tasks[range] {
            task.lock().unwrap_or_else(PoisonError::into_inner)();
        }
    });
}

/// Runs `body`, which calls a library that waits in rayon, such as faer. It is told how many of the
/// `threads` it may use. If that is more than one, it runs in a pool that has no task of the caller's.
#[doc(hidden)]
pub fn in_private_pool<R: Send>(threads: usize, body: impl FnOnce(usize) -> R + Send) -> R {
    let Some(pool) = (threads > 1 && thread_count() > 1).then(pools::private).flatten() else {
        return body(1);
    };
    let threads = threads.min(pool.current_num_threads());
    if pool.current_thread_index().is_some() {
        return body(threads);
    }
    let state = Mutex::new((Some(body), None));
    invitation::leave_to(&pool, &|| {
        let (body, result) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        *result = body.take().map(|body| body(threads));
    });
    let (_, result) = state.into_inner().unwrap_or_else(PoisonError::into_inner);
    result.expect("the pool has run the body, or passed its panic on")
}
