//! Sorting the elements themselves.

use std::{
    mem::MaybeUninit,
    sync::atomic::{AtomicBool, Ordering},
};

use array_api_core::{Complex, Result};

use super::{
    indices,
    integers::{self, Integer},
    keys::{Decodable, Keyed},
    lanes::for_parts,
    ranks,
};
use crate::{simd::vectorized, try_vec};

/// Short lanes are converted to keys and back in groups of about this many elements.
const GROUP: usize = 4096;

pub(super) trait SortValues: Keyed {
    /// Sorts each run of `len` elements into `output`, all of which is written on success.
    fn sort_lanes(
        lanes: &[Self],
        len: usize,
        descending: bool,
        output: &mut [MaybeUninit<Self>],
    ) -> Result<()>;
}

impl<T: Decodable<Key: Integer>> SortValues for T {
    fn sort_lanes(
        lanes: &[T],
        len: usize,
        descending: bool,
        output: &mut [MaybeUninit<T>],
    ) -> Result<()> {
        if ranks::try_sort(lanes, len, descending, output, |_, x| x) {
            return Ok(());
        }
        let group = (GROUP.div_ceil(len) * len).min(lanes.len());
        let fits = size_of::<T>() == size_of::<T::Key>() && align_of::<T>() == align_of::<T::Key>();
        let mut scratch = try_vec::<T::Key>(if fits { 0 } else { group })?;
        for (lanes, output) in lanes.chunks(group).zip(output.chunks_mut(group)) {
            let lossy;
            if fits {
                // SAFETY: the two types have one size and alignment, and neither is initialized.
                let keys = unsafe { &mut *(&raw mut *output as *mut [MaybeUninit<T::Key>]) };
                let keys = sorted_keys(lanes, len, descending, keys);
                lossy = keys.1;
                decode_in_place::<T>(keys.0, descending);
            } else {
                let keys = &mut scratch.spare_capacity_mut()[..lanes.len()];
                let keys = sorted_keys(lanes, len, descending, keys);
                lossy = keys.1;
                decode(keys.0, descending, output);
            }
            if lossy {
                // SAFETY: both ways of decoding write every output.
                let output = unsafe { output.assume_init_mut() };
                for (lane, sorted) in lanes.chunks(len).zip(output.chunks_mut(len)) {
                    restore_ties(lane, descending, sorted);
                }
            }
        }
        Ok(())
    }
}

/// Fills `keys` with the sorted keys of each lane. Also tells whether any key lost something.
fn sorted_keys<'k, T: Decodable<Key: Integer>>(
    lanes: &[T],
    len: usize,
    descending: bool,
    keys: &'k mut [MaybeUninit<T::Key>],
) -> (&'k mut [T::Key], bool) {
    let any_lossy = AtomicBool::new(false);
    for_parts(keys, 1, 1, &|part, keys| {
        let lanes = &lanes[part];
        let lossy = vectorized(
            #[inline(always)]
            move |_| {
                let mut lossy = 0u32;
                for (key, &x) in keys.iter_mut().zip(lanes) {
                    key.write(x.directed_key(descending));
                    lossy |= u32::from(x.is_lossy());
                }
                lossy != 0
            },
        );
        any_lossy.fetch_or(lossy, Ordering::Relaxed);
    });
    // SAFETY: the parts cover the keys, and each was written.
    let keys = unsafe { keys.assume_init_mut() };
    keys.chunks_mut(len).for_each(integers::sort);
    (keys, any_lossy.into_inner())
}

#[inline(always)]
fn element<T: Decodable>(key: T::Key, descending: bool) -> T {
    T::from_key(if descending { !key } else { key })
}

fn decode<T: Decodable>(keys: &[T::Key], descending: bool, output: &mut [MaybeUninit<T>]) {
    for_parts(output, 1, 1, &|part, output| {
        for (output, &key) in output.iter_mut().zip(&keys[part]) {
            output.write(element(key, descending));
        }
    });
}

/// Replaces each key by the bits of its element, which has the same size.
fn decode_in_place<T: Decodable>(keys: &mut [T::Key], descending: bool) {
    assert_eq!(size_of::<T>(), size_of::<T::Key>());
    for_parts(keys, 1, 1, &|_, keys| {
        vectorized(
            #[inline(always)]
            move |_| {
                for key in keys {
                    // SAFETY: the sizes agree, elements have no padding, and any bits are a key.
                    *key = unsafe { std::mem::transmute_copy(&element::<T>(*key, descending)) };
                }
            },
        );
    });
}

/// Puts the zeros and NaNs of `lane` back, with their own bits and in their first order.
fn restore_ties<T: Decodable>(lane: &[T], descending: bool, sorted: &mut [T]) {
    for &shared in T::SHARED_KEYS {
        let key = if descending { !shared } else { shared };
        let mut place = sorted.partition_point(|x| x.directed_key(descending) < key);
        let end = sorted.partition_point(|x| x.directed_key(descending) <= key);
        for &x in lane {
            if place == end {
                break;
            }
            // Whatever does not belong here is overwritten by the next that does.
            sorted[place] = x;
            place += usize::from(x.key() == shared);
        }
    }
}

macro_rules! by_indices {
    ($($part:ty),*) => {$(
        impl SortValues for Complex<$part> {
            fn sort_lanes(
                lanes: &[Self],
                len: usize,
                descending: bool,
                output: &mut [MaybeUninit<Self>],
            ) -> Result<()> {
                sort_by_indices(lanes, len, descending, output)
            }
        }
    )*};
}
by_indices!(f32, f64);

fn sort_by_indices<T: Keyed>(
    lanes: &[T],
    len: usize,
    descending: bool,
    output: &mut [MaybeUninit<T>],
) -> Result<()> {
    if ranks::try_sort(lanes, len, descending, output, |_, x| x) {
        return Ok(());
    }
    let mut scratch = try_vec::<i64>(len)?;
    for (lane, output) in lanes.chunks(len).zip(output.chunks_mut(len)) {
        let order =
            &*indices::sort_lane(lane, descending, &mut scratch.spare_capacity_mut()[..len]);
        for_parts(output, 1, 2, &|part, output| {
            for (output, &index) in output.iter_mut().zip(&order[part]) {
                output.write(lane[index as usize]);
            }
        });
    }
    Ok(())
}
