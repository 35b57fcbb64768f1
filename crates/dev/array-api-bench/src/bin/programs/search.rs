//! The binary search that the hand-written programs share.

use std::hint::select_unpredictable;

/// How many keys are searched for at once.
pub const BATCH: usize = 16;

/// For each of up to [`BATCH`] keys, how many elements of `sorted` are less than it.
///
/// The searches advance together, so their loads overlap. That is about three times as fast as a
/// `partition_point` for each.
pub fn positions(sorted: &[f64], keys: &[f64]) -> [usize; BATCH] {
    let (mut starts, mut len) = ([0; BATCH], sorted.len());
    while len > 1 {
        let half = len / 2;
        for (start, key) in starts.iter_mut().zip(keys) {
            *start = select_unpredictable(sorted[*start + half] < *key, *start + half, *start);
        }
        len -= half;
    }
    for (start, key) in starts.iter_mut().zip(keys) {
        *start += usize::from(sorted[*start] < *key);
    }
    starts
}
