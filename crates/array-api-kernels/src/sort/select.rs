//! Quickselect: a quicksort that leaves alone the parts in which no place is wanted.

use super::integers::{self, Integer};
use crate::engine::parallel::{join, threads_for};

/// No more keys than this are sorted whole. The vector split needs as many.
const FEW: usize = 128;

/// Puts the keys that sorting would put at the ascending `places` there, with no greater key before
/// each and no lesser one after it.
pub(super) fn select<K: Integer>(keys: &mut [K], places: &[usize]) {
    narrow(keys, 0, places, 2 * keys.len().max(1).ilog2());
}

/// [`select`] in a part that starts at place `first`.
fn narrow<K: Integer>(keys: &mut [K], first: usize, places: &[usize], splits_left: u32) {
    let Some(&middle) = places.get(places.len() / 2) else { return };
    // Pivots so bad that the splits run out would take quadratic time.
    if keys.len() <= FEW * places.len() || splits_left == 0 {
        return integers::sort(keys);
    }
    let end = first + keys.len();
    let (low, high) = K::split(keys, middle - first);
    let (low_end, high_start) = (first + low.len(), end - high.len());
    let in_low = &places[..places.partition_point(|&place| place < low_end)];
    let in_high = &places[places.partition_point(|&place| place < high_start)..];
    let work = (low.len() * in_low.len().min(4)).min(high.len() * in_high.len().min(4));
    let mut lower = || narrow(low, first, in_low, splits_left - 1);
    let mut higher = || narrow(high, high_start, in_high, splits_left - 1);
    if threads_for(work) > 1 {
        join(&mut lower, &mut higher);
    } else {
        lower();
        higher();
    }
}
