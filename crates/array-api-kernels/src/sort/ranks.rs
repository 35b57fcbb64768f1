//! Sorting by counting what comes before each element, for short lanes and one-byte elements.

use std::mem::MaybeUninit;

use array_api_core::{DType, Element};
use num_traits::Zero;

use super::keys::{Key, Keyed};
use crate::engine::memory::fill::{in_pieces, zeroed};

/// Whether counting is the best way to sort lanes of `len` elements of `T`.
#[inline(always)]
pub(super) fn suits<T>(len: usize) -> bool {
    len <= 5 || (len >= 256 && size_of::<T>() == 1)
}

/// Writes `pick(index, element)` of each element at its sorted place in its lane, which counting
/// [suits].
#[inline(always)]
pub(super) fn sort<'o, T: Keyed, R: Element>(
    lanes: &[T],
    len: usize,
    descending: bool,
    output: &'o mut [MaybeUninit<R>],
    pick: impl Fn(usize, T) -> R,
) -> &'o [R] {
    match len {
        1 => by_pairs::<1, T, R>(lanes, descending, output, pick),
        2 => by_pairs::<2, T, R>(lanes, descending, output, pick),
        3 => by_pairs::<3, T, R>(lanes, descending, output, pick),
        4 => by_pairs::<4, T, R>(lanes, descending, output, pick),
        5 => by_pairs::<5, T, R>(lanes, descending, output, pick),
        _ if const { size_of::<T>() == 1 } => in_pieces(output, len, |lane, output| {
            by_histogram(&lanes[lane], descending, zeroed(output), &pick)
        }),
        _ => unreachable!("counting does not suit lanes of {len} elements"),
    }
}

/// Compares every pair in each lane of `N`, with no branch on their values.
fn by_pairs<'o, const N: usize, T: Keyed, R: Element>(
    lanes: &[T],
    descending: bool,
    output: &'o mut [MaybeUninit<R>],
    pick: impl Fn(usize, T) -> R,
) -> &'o [R] {
    // The places are found out of order, so each piece is zeroed while it is in the cache.
    in_pieces(output, 512 * N, |piece, output| {
        let (lanes, output) = (lanes[piece].as_chunks::<N>().0, zeroed(output));
        for (lane, output) in lanes.iter().zip(output.as_chunks_mut::<N>().0) {
            // There are 150 of these functions, and `array::map` is slow to compile.
            let (mut keys, mut ranks) = ([T::Key::zero(); N], [0; N]);
            for index in 0..N {
                (keys[index], ranks[index]) = (lane[index].directed_key(descending), index);
            }
            for later in 1..N {
                for earlier in 0..later {
                    let inverted = usize::from(keys[later] < keys[earlier]);
                    ranks[earlier] += inverted;
                    ranks[later] -= inverted;
                }
            }
            for index in 0..N {
                output[ranks[index]] = pick(index, lane[index]);
            }
        }
        output
    })
}

fn by_histogram<'o, T: Keyed, R>(
    lane: &[T],
    descending: bool,
    output: &'o mut [R],
    pick: impl Fn(usize, T) -> R,
) -> &'o [R] {
    let sign = if T::DTYPE == DType::Int8 { 0x80 } else { 0 };
    let flipped: u8 = if descending { !sign } else { sign };
    let bucket = |x: T| usize::from(x.key().above(T::Key::zero(), 0) as u8 ^ flipped);
    let mut places = [0; 256];
    lane.iter().for_each(|&x| places[bucket(x)] += 1);
    let mut before = 0;
    for place in &mut places {
        before += std::mem::replace(place, before);
    }
    for (index, &x) in lane.iter().enumerate() {
        let place = &mut places[bucket(x)];
        output[*place] = pick(index, x);
        *place += 1;
    }
    output
}
