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
use smallvec::SmallVec;

/// Work below this, in units of four streamed bytes, stays on one thread. A second thread pays from half
/// of it if that is still awake from the last operation, and from twice as much or more if it must be woken.
pub(crate) const THRESHOLD: usize = 1 << 18;

const PIECES_PER_THREAD: usize = 8;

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

/// Each thread starts on a share of its own, and then helps with the others. So a slow wake-up costs
/// only a part of a share, and one operation after another finds an array's parts in the same caches.
fn share(count: usize, threads: usize, task: &(dyn Fn(Range<usize>) + Sync)) {
    let (piece, each) = (count.div_ceil(threads * PIECES_PER_THREAD), count.div_ceil(threads));
    let next: SmallVec<[_; 8]> = (0..threads).map(|share| AtomicUsize::new(share * each)).collect();
    let work_from = |own: usize| {
        for share in (own..own + threads).map(|share| share % threads) {
            let end = count.min((share + 1) * each);
            while let start = next[share].fetch_add(piece, Ordering::Relaxed)
                && start < end
            {
                task(start..end.min(start + piece));
            }
        }
    };
    let arrivals = AtomicUsize::new(1);
    let guest = || work_from(arrivals.fetch_add(1, Ordering::Relaxed));
    invitation::work_with_guests(threads - 1, &guest, || work_from(0));
}

/// Splits `whole`, which has `count` units, and calls `task` on each part with the units that it
/// holds: on several threads if `work` is worth it. `take` cuts those units from the front of the rest.
#[inline]
pub(crate) fn for_parts<W: Send>(
    mut whole: W,
    count: usize,
    work: usize,
    take: &(dyn Fn(&mut W, Range<usize>) -> W + Sync),
    task: &(dyn Fn(Range<usize>, W) + Sync),
) {
    let threads = threads_for(work).min(count);
    if threads < 2 {
        if count > 0 {
            task(0..count, take(&mut whole, 0..count));
        }
        return;
    }
    let pieces = count.min(threads * PIECES_PER_THREAD);
    let start_of = |piece: usize| count / pieces * piece + piece.min(count % pieces);
    let units_of = |piece: usize| start_of(piece)..start_of(piece + 1);
    let parts: Vec<_> =
        (0..pieces).map(|piece| Mutex::new(Some(take(&mut whole, units_of(piece))))).collect();
    share(pieces, threads, &|claimed| {
        for piece in claimed {
            let part = parts[piece].lock().unwrap_or_else(PoisonError::into_inner).take();
            task(units_of(piece), part.expect("each piece is claimed once"));
        }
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
