//! Quicksort that partitions a vector at a time and ends in a sorting network.
#![allow(unsafe_code)]

use std::{hint::select_unpredictable, mem::MaybeUninit};

use num_traits::{Bounded, CheckedAdd, One};
use smallvec::SmallVec;

use super::{
    network::{self, REGISTERS, each},
    vector::Vector,
};
use crate::engine::memory::Address;

/// How many vectors are read for each choice of the end to read from.
const BATCH: usize = 4;
const MOST_LANES: usize = 16;

/// Sorts `keys` with vectors like `model`.
#[inline(always)]
pub(super) fn sort<V: Vector>(model: V, keys: &mut [V::Key]) {
    let padding = model.splat(V::Key::max_value());
    // Only the longer part waits, so fewer wait than a length has bits.
    let mut waiting = SmallVec::<[(&mut [V::Key], u32); 64]>::new();
    let (mut splits_left, mut keys) = (2 * keys.len().max(1).ilog2(), keys);
    loop {
        if keys.len() <= REGISTERS * V::LANES {
            network::sort(keys, padding);
        } else if splits_left == 0 {
            // Pivots this bad would take quadratic time.
            keys.sort_unstable();
        } else {
            let (low, high) = split(padding, keys, keys.len() / 2);
            let (short, long) = if low.len() < high.len() { (low, high) } else { (high, low) };
            (keys, splits_left) = (short, splits_left - 1);
            waiting.push((long, splits_left));
            continue;
        }
        let Some(next) = waiting.pop() else { return };
        (keys, splits_left) = next;
    }
}

/// Splits many keys near place `aim`, and returns the two parts that still need sorting.
#[inline(always)]
pub(super) fn split<V: Vector>(
    model: V,
    keys: &mut [V::Key],
    aim: usize,
) -> (&mut [V::Key], &mut [V::Key]) {
    const SAMPLES: usize = 16;
    let step = keys.len() / SAMPLES;
    let mut samples = [keys[0]; SAMPLES];
    for (index, sample) in samples.iter_mut().enumerate() {
        // Uneven steps keep periodic data from showing one phase only.
        *sample = keys[index * step + (index * 7 % SAMPLES) * step / SAMPLES];
    }
    let padding = model.splat(V::Key::max_value());
    match V::LANES {
        16 => network::sort_in::<V, 1>(&mut samples, padding),
        8 => network::sort_in::<V, 2>(&mut samples, padding),
        _ => network::sort_in::<V, 4>(&mut samples, padding),
    }
    // Erring towards the middle leaves `aim` in the shorter part.
    let pivot = samples[match aim / step {
        nearest @ ..6 => nearest + 2,
        nearest @ 11.. => nearest.min(SAMPLES - 1) - 2,
        _ => SAMPLES / 2,
    }];
    let below = partition(model, keys, pivot);
    if below > 0 {
        return keys.split_at_mut(below);
    }
    // The pivot is the least key, so its copies are in place once they are in front.
    let copies = match pivot.checked_add(&V::Key::one()) {
        Some(next) => partition(model, keys, next),
        None => keys.len(),
    };
    (&mut [], &mut keys[copies..])
}

/// Moves the keys below `pivot` to the front, and counts them.
#[inline(always)]
fn partition<V: Vector>(model: V, keys: &mut [V::Key], pivot: V::Key) -> usize {
    let (len, batch, pivots) = (keys.len(), BATCH * V::LANES, model.splat(pivot));
    assert!(len >= 2 * batch && V::LANES <= MOST_LANES);
    let mut aside = [MaybeUninit::<V::Key>::uninit(); 3 * BATCH * MOST_LANES];
    let (start, aside) = (Address::of_slice_mut(keys), Address::of_slice_mut(&mut aside));
    let at = |first: Address, index: usize| first.offset((index * size_of::<V::Key>()) as isize);
    let key = |first, index| at(first, index).checked::<V::Key>(1);
    let vector = |first, index| at(first, index).checked::<V::Key>(V::LANES).cast::<V>();
    // SAFETY: `..low` and `high..` are done and `front..back` is unread. One batch is aside and one
    // is held, which leaves two batches of room in all between these. Reading from the end with
    // less room gives both ends a batch of it, so no store reaches a key that is unread or done.
    // Then the rest goes aside too, and the room is exactly what is aside: once the odd keys are
    // placed, a whole number of vectors. Any keys make a `V`, whose instructions `model` vouches for.
    unsafe {
        let (mut low, mut high, mut front, mut back) = (0, len, batch, len - batch);
        macro_rules! place {
            ($vector:expr) => {
                let below = $vector.store_split(pivots, at(start, low), at(start, high));
                (low, high) = (low + below, high + below - V::LANES);
            };
        }
        macro_rules! load_batch {
            ($first:expr) => {{
                let (first, mut vectors) = ($first, [pivots; BATCH]);
                each!(i < BATCH => { vectors[i] = vector(start, first + i * V::LANES).read_unaligned(); });
                vectors
            }};
        }
        let set_aside = |number: usize, vectors: [V; BATCH]| {
            at(aside, number * batch)
                .checked::<V::Key>(batch)
                .cast::<[V; BATCH]>()
                .write_unaligned(vectors);
        };
        set_aside(0, load_batch!(0));
        let mut held = load_batch!(back);
        while back - front >= batch {
            let from_front = front - low <= high - back;
            (front, back) =
                select_unpredictable(from_front, (front + batch, back), (front, back - batch));
            // Reading one batch ahead hides the wait for the counts that choose the end.
            let next = load_batch!(select_unpredictable(from_front, front - batch, back));
            each!(i < BATCH => { place!(held[i]); });
            held = next;
        }
        // A whole batch is quicker to copy than the unread part, and `back` is a batch from the end.
        set_aside(1, held);
        set_aside(2, load_batch!(front));
        let (vectors, odd) = ((high - low) / V::LANES, (high - low) % V::LANES);
        for index in 0..odd {
            let odd_key = *key(aside, vectors * V::LANES + index);
            (*key(start, low), *key(start, high - 1)) = (odd_key, odd_key);
            let below = usize::from(odd_key < pivot);
            (low, high) = (low + below, high + below - 1);
        }
        for index in 0..vectors {
            place!(vector(aside, index * V::LANES).read_unaligned());
        }
        low
    }
}

/// For each mask of `8 / WIDTH` lanes, the permutation that puts its lanes first: eight byte-sized
/// indices, `WIDTH` of them to a lane.
pub(super) const fn selected_first<const MASKS: usize, const WIDTH: usize>() -> [u64; MASKS] {
    let mut table = [0; MASKS];
    let mut mask = 0;
    while mask < MASKS {
        let (mut selected, mut other) = (0, mask.count_ones() as usize * WIDTH);
        let mut index = 0;
        while index < 8 {
            let place = if mask >> (index / WIDTH) & 1 == 1 { &mut selected } else { &mut other };
            table[mask] |= (index as u64) << (8 * *place);
            *place += 1;
            index += 1;
        }
        mask += 1;
    }
    table
}

pub(super) static EIGHT_LANE_SPLITS: [u64; 256] = selected_first::<256, 1>();
