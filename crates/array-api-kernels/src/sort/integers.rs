//! Sorting plain integers in place, with the best instructions and on several threads.

use super::keys::Key;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512, vector::Vector};
use crate::engine::parallel::{for_chunks, threads_for};

/// A key that vectors can hold.
pub(super) trait Integer: Key {
    fn sort_serially(keys: &mut [Self]);

    /// Splits many keys near place `aim`, and returns the first and last parts, which still need
    /// sorting. Any keys between those are in place.
    fn split(keys: &mut [Self], aim: usize) -> (&mut [Self], &mut [Self]);
}

macro_rules! integer {
    ($($type:ty => $vector:ident;)*) => {$(
        impl Integer for $type {
            fn sort_serially(keys: &mut [Self]) {
                #[cfg(target_arch = "x86_64")]
                if let Some(vector) = avx512::$vector::detect() {
                    return Vector::sort(vector, keys);
                } else if let Some(vector) = avx2::Register::detect() {
                    return Vector::sort(vector, keys);
                }
                keys.sort_unstable();
            }

            fn split(keys: &mut [Self], aim: usize) -> (&mut [Self], &mut [Self]) {
                #[cfg(target_arch = "x86_64")]
                if let Some(vector) = avx512::$vector::detect() {
                    return Vector::split(vector, keys, aim);
                } else if let Some(vector) = avx2::Register::detect() {
                    return Vector::split(vector, keys, aim);
                }
                let (low, _, high) = keys.select_nth_unstable(aim);
                (low, high)
            }
        }
    )*};
}
integer! { i32 => I32x16; i64 => I64x8; }

#[inline]
pub(super) fn sort<K: Integer>(keys: &mut [K]) {
    match threads_for(keys.len() * 4) {
        // A few more parts than threads make up for uneven splits.
        threads @ 2.. => sort_parts(keys, threads.ilog2() + 3),
        _ => K::sort_serially(keys),
    }
}

/// Splits the keys `depth` times over, one level at a time, and then sorts each part.
fn sort_parts<K: Integer>(keys: &mut [K], depth: u32) {
    const SMALLEST_SPLIT: usize = 1 << 14;
    let work = keys.len() * 4;
    let mut parts = vec![[keys, &mut []]];
    for level in 0..=depth {
        let halves = parts.into_iter().flatten().filter(|part| !part.is_empty());
        parts = halves.map(|part| [part, &mut []]).collect();
        for_chunks(&mut parts, 1, work, &|_, parts| {
            for halves in parts {
                let part = std::mem::take(&mut halves[0]);
                if level == depth || part.len() < SMALLEST_SPLIT {
                    K::sort_serially(part);
                } else {
                    *halves = K::split(part, part.len() / 2).into();
                }
            }
        });
    }
}
