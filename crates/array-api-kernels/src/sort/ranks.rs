//! Sorting by counting what comes before each element, for short lanes and one-byte elements.

use std::mem::MaybeUninit;

use array_api_core::DType;
use num_traits::Zero;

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
    match len {
        1 => by_pairs::<1, T, R>(lanes, descending, output, pick),
        2 => by_pairs::<2, T, R>(lanes, descending, output, pick),
        3 => by_pairs::<3, T, R>(lanes, descending, output, pick),
        4 => by_pairs::<4, T, R>(lanes, descending, output, pick),
        5 => by_pairs::<5, T, R>(lanes, descending, output, pick),
        256.. if const { size_of::<T>() == 1 } => {
            for (lane, output) in lanes.chunks(len).zip(output.chunks_mut(len)) {
                by_histogram(lane, descending, output, &pick);
            }
        }
        _ => return false,
    }
    true
}

/// Compares every pair in each lane of `N`, with no branch on their values.
fn by_pairs<const N: usize, T: Keyed, R>(
    lanes: &[T],
    descending: bool,
    output: &mut [MaybeUninit<R>],
    pick: impl Fn(usize, T) -> R,
) {
    for (lane, output) in lanes.as_chunks::<N>().0.iter().zip(output.as_chunks_mut::<N>().0) {
        let keys = lane.map(|x| x.directed_key(descending));
        let mut ranks: [usize; N] = std::array::from_fn(|index| index);
        for later in 1..N {
            for earlier in 0..later {
                let inverted = usize::from(keys[later] < keys[earlier]);
                ranks[earlier] += inverted;
                ranks[later] -= inverted;
            }
        }
        for index in 0..N {
            output[ranks[index]].write(pick(index, lane[index]));
        }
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
