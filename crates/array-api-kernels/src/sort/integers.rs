//! Sorting plain integers in place, with the best instructions and on several threads.

use super::keys::Key;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::parallel::threads_for;
#[cfg(target_arch = "x86_64")]
use crate::simd::{Level, level};

/// A key that vectors can hold.
pub(super) trait Integer: Key {
    fn sort_serially(keys: &mut [Self]);

    /// Splits many keys near their median, and returns the two parts that still need sorting.
    fn split(keys: &mut [Self]) -> (&mut [Self], &mut [Self]);
}

macro_rules! integer {
    ($($type:ty => $vector:ident;)*) => {$(
        impl Integer for $type {
            fn sort_serially(keys: &mut [Self]) {
                #[cfg(target_arch = "x86_64")]
                match level() {
                    // SAFETY: `level` has detected these features.
                    Level::Avx512 => return unsafe { avx512::sort::<avx512::$vector>(keys) },
                    // SAFETY: as above.
                    Level::Avx2 => return unsafe { avx2::sort::<avx2::Register<Self>>(keys) },
                    Level::Portable => {}
                }
                keys.sort_unstable();
            }

            fn split(keys: &mut [Self]) -> (&mut [Self], &mut [Self]) {
                #[cfg(target_arch = "x86_64")]
                match level() {
                    // SAFETY: `level` has detected these features.
                    Level::Avx512 => return unsafe { avx512::split::<avx512::$vector>(keys) },
                    // SAFETY: as above.
                    Level::Avx2 => return unsafe { avx2::split::<avx2::Register<Self>>(keys) },
                    Level::Portable => {}
                }
                let (low, _, high) = keys.select_nth_unstable(keys.len() / 2);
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

fn sort_parts<K: Integer>(keys: &mut [K], depth: u32) {
    if depth == 0 || keys.len() < 1 << 14 {
        return K::sort_serially(keys);
    }
    let (low, high) = K::split(keys);
    rayon::join(|| sort_parts(low, depth - 1), || sort_parts(high, depth - 1));
}
