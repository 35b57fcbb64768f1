//! Sorting the elements themselves.

use std::{
    mem::MaybeUninit,
    sync::atomic::{AtomicBool, Ordering},
};

use array_api_core::{Complex, Result};
use bytemuck::checked;

use super::{
    indices,
    integers::{self, Integer},
    keys::{Decodable, Keyed},
    ranks,
    select::select,
};
use crate::engine::{
    memory::{
        fill::{in_parallel, in_pieces, recast, write_each},
        try_vec,
    },
    parallel::for_chunks,
    simd::vectorized,
};

/// Short lanes are converted to keys and back in groups of about this many elements.
const GROUP: usize = 4096;

pub(super) trait SortValues: Keyed {
    /// Sorts each run of `len` elements into `output`. If `places` are given, it may stop once those
    /// are settled.
    fn sort_lanes<'o>(
        lanes: &[Self],
        len: usize,
        descending: bool,
        places: Option<&[usize]>,
        output: &'o mut [MaybeUninit<Self>],
    ) -> Result<&'o [Self]>;
}

impl<T: Decodable<Key: Integer>> SortValues for T {
    fn sort_lanes<'o>(
        lanes: &[T],
        len: usize,
        descending: bool,
        places: Option<&[usize]>,
        output: &'o mut [MaybeUninit<T>],
    ) -> Result<&'o [T]> {
        if ranks::suits::<T>(len) {
            return Ok(ranks::sort(lanes, len, descending, output, |_, x| x));
        }
        let group = (GROUP.div_ceil(len) * len).min(lanes.len());
        let fits = size_of::<T>() == size_of::<T::Key>() && align_of::<T>() == align_of::<T::Key>();
        let mut scratch = try_vec::<T::Key>(if fits { 0 } else { group })?;
        Ok(in_pieces(output, group, |group, output| {
            let lanes = &lanes[group];
            let (sorted, lossy) = if fits {
                let (keys, lossy) = sorted_keys(lanes, len, descending, places, recast(output));
                (decode_in_place(keys, descending), lossy)
            } else {
                let keys = &mut scratch.spare_capacity_mut()[..lanes.len()];
                let (keys, lossy) = sorted_keys(lanes, len, descending, places, keys);
                (decode(keys, descending, output), lossy)
            };
            if lossy {
                for (lane, sorted) in lanes.chunks(len).zip(sorted.chunks_mut(len)) {
                    match places {
                        None => restore_ties(lane, descending, sorted),
                        Some(_) => restore_scattered_ties(lane, sorted),
                    }
                }
            }
            sorted
        }))
    }
}

/// Fills `keys` with the sorted keys of each lane. Also tells whether any key lost something.
fn sorted_keys<'k, T: Decodable<Key: Integer>>(
    lanes: &[T],
    len: usize,
    descending: bool,
    places: Option<&[usize]>,
    keys: &'k mut [MaybeUninit<T::Key>],
) -> (&'k mut [T::Key], bool) {
    let any_lossy = AtomicBool::new(false);
    let keys = in_parallel(keys, 1, lanes.len(), |part, keys| {
        let (keys, lossy) = vectorized(
            #[inline(always)]
            move |_| {
                let (lanes, mut lossy) = (&lanes[part.start..][..keys.len()], 0u32);
                let keys = write_each(
                    keys,
                    #[inline(always)]
                    |index| {
                        lossy |= u32::from(lanes[index].is_lossy());
                        lanes[index].directed_key(descending)
                    },
                );
                (keys, lossy != 0)
            },
        );
        any_lossy.fetch_or(lossy, Ordering::Relaxed);
        keys
    });
    match places {
        None => keys.chunks_mut(len).for_each(integers::sort),
        Some(places) => keys.chunks_mut(len).for_each(|keys| select(keys, places)),
    }
    (keys, any_lossy.into_inner())
}

#[inline(always)]
fn element<T: Decodable>(key: T::Key, descending: bool) -> T {
    T::from_key(if descending { !key } else { key })
}

fn decode<'o, T: Decodable>(
    keys: &[T::Key],
    descending: bool,
    output: &'o mut [MaybeUninit<T>],
) -> &'o mut [T] {
    in_parallel(output, 1, keys.len(), |part, output| {
        let keys = &keys[part.start..][..output.len()];
        write_each(output, |index| element(keys[index], descending))
    })
}

/// Replaces each key by its element, which has the same size and alignment.
fn decode_in_place<T: Decodable>(keys: &mut [T::Key], descending: bool) -> &mut [T] {
    for_chunks(keys, 1, keys.len(), &|_, keys| {
        vectorized(
            #[inline(always)]
            move |_| {
                for key in keys {
                    *key = bytemuck::cast(element::<T>(*key, descending));
                }
            },
        );
    });
    checked::cast_slice_mut(keys)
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

/// [`restore_ties`], for a lane that is only partly sorted.
fn restore_scattered_ties<T: Decodable>(lane: &[T], output: &mut [T]) {
    for &shared in T::SHARED_KEYS {
        let slots = output.iter_mut().filter(|x| x.key() == shared);
        slots.zip(lane.iter().filter(|x| x.key() == shared)).for_each(|(slot, &x)| *slot = x);
    }
}

macro_rules! by_indices {
    ($($part:ty),*) => {$(
        impl SortValues for Complex<$part> {
            fn sort_lanes<'o>(
                lanes: &[Self],
                len: usize,
                descending: bool,
                places: Option<&[usize]>,
                output: &'o mut [MaybeUninit<Self>],
            ) -> Result<&'o [Self]> {
                sort_by_indices(lanes, len, descending, places, output)
            }
        }
    )*};
}
by_indices!(f32, f64);

fn sort_by_indices<'o, T: Keyed>(
    lanes: &[T],
    len: usize,
    descending: bool,
    places: Option<&[usize]>,
    output: &'o mut [MaybeUninit<T>],
) -> Result<&'o [T]> {
    if ranks::suits::<T>(len) {
        return Ok(ranks::sort(lanes, len, descending, output, |_, x| x));
    }
    let place = if let Some(&[only]) = places { Some(only) } else { None };
    let mut scratch = try_vec::<i64>(len)?;
    Ok(in_pieces(output, len, |lane, output| {
        let (lane, order) = (&lanes[lane], &mut scratch.spare_capacity_mut()[..len]);
        let order = &*indices::sort_lane(lane, descending, place, order);
        in_parallel(output, 1, 2 * len, |part, output| {
            write_each(output, |index| lane[order[part.start + index] as usize])
        })
    }))
}
