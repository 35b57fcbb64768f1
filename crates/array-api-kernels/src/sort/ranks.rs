//! Sorting by counting what comes before each element, for short lanes and one-byte elements.

use std::mem::MaybeUninit;

use array_api_core::DType;
use num_traits::{Bounded, Zero};

use super::keys::{Key, Keyed};

/// Writes `pick(index, element)` of each element at its sorted place in its lane, if counting suits
/// these lanes, and tells whether it did.
#[inline(always)]
pub(super) fn try_sort<T: Keyed, R>(
    lanes: &[T],
    len: usize,
    descending: bool,
    output: &mut [MaybeUninit<R>],
    pick: impl Fn(usize, T) -> R,
) -> bool {
    let pairs = lanes.chunks_exact(len).zip(output.chunks_exact_mut(len));
    match len {
        ..=4 => pairs.for_each(|(lane, out)| by_pairs::<4, T, R>(lane, descending, out, &pick)),
        5..=8 => pairs.for_each(|(lane, out)| by_pairs::<8, T, R>(lane, descending, out, &pick)),
        256.. if size_of::<T>() == 1 => {
            pairs.for_each(|(lane, out)| by_histogram(lane, descending, out, &pick));
        }
        _ => return false,
    }
    true
}

/// Compares every pair of at most `N` elements, with no branch on their values.
#[inline(always)]
fn by_pairs<const N: usize, T: Keyed, R>(
    lane: &[T],
    descending: bool,
    output: &mut [MaybeUninit<R>],
    pick: impl Fn(usize, T) -> R,
) {
    let keys: [T::Key; N] = std::array::from_fn(|index| {
        lane.get(index).map_or(T::Key::max_value(), |x| x.directed_key(descending))
    });
    let mut ranks: [usize; N] = std::array::from_fn(|index| index);
    for later in 1..N {
        for earlier in 0..later {
            let inverted = usize::from(keys[later] < keys[earlier]);
            ranks[earlier] += inverted;
            ranks[later] -= inverted;
        }
    }
    for (index, (&rank, &x)) in ranks.iter().zip(lane).enumerate() {
        output[rank].write(pick(index, x));
    }
}

fn by_histogram<T: Keyed, R>(
    lane: &[T],
    descending: bool,
    output: &mut [MaybeUninit<R>],
    pick: impl Fn(usize, T) -> R,
) {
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
        output[*place].write(pick(index, x));
        *place += 1;
    }
}
