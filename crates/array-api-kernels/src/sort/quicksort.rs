//! Quicksort that partitions a vector at a time and ends in a sorting network.

use std::{hint::select_unpredictable, mem::MaybeUninit};

use num_traits::{Bounded, CheckedAdd, One};

use super::network::{self, REGISTERS, Vector, each};

/// How many vectors are read for each choice of the end to read from.
const BATCH: usize = 4;
const MOST_LANES: usize = 16;

/// # Safety
/// The CPU has the instructions of `V`.
#[inline(always)]
pub(super) unsafe fn sort<V: Vector>(keys: &mut [V::Key]) {
    // SAFETY: the caller's promise.
    let padding = unsafe { V::splat(V::Key::max_value()) };
    // Only the longer part waits, so fewer wait than a length has bits.
    let mut waiting = [const { MaybeUninit::<(&mut [V::Key], u32)>::uninit() }; 64];
    let mut count = 0;
    let (mut splits_left, mut keys) = (2 * keys.len().max(1).ilog2(), keys);
    loop {
        if keys.len() <= REGISTERS * V::LANES {
            network::sort(keys, padding);
        } else if splits_left == 0 {
            // Pivots this bad would take quadratic time.
            keys.sort_unstable();
        } else {
            // SAFETY: the caller's promise.
            let (low, high) = unsafe { split::<V>(keys) };
            let (short, long) = if low.len() < high.len() { (low, high) } else { (high, low) };
            (keys, splits_left) = (short, splits_left - 1);
            waiting[count].write((long, splits_left));
            count += 1;
            continue;
        }
        if count == 0 {
            return;
        }
        count -= 1;
        // SAFETY: the entries below the old count are written, and each is read once.
        (keys, splits_left) = unsafe { waiting[count].assume_init_read() };
    }
}

/// Splits more keys than a network holds, and returns the two parts that still need sorting.
///
/// # Safety
/// The CPU has the instructions of `V`.
#[inline(always)]
pub(super) unsafe fn split<V: Vector>(keys: &mut [V::Key]) -> (&mut [V::Key], &mut [V::Key]) {
    const SAMPLES: usize = 16;
    let step = keys.len() / SAMPLES;
    let mut samples = [keys[0]; SAMPLES];
    for (index, sample) in samples.iter_mut().enumerate() {
        // Uneven steps keep periodic data from showing one phase only.
        *sample = keys[index * step + (index * 7 % SAMPLES) * step / SAMPLES];
    }
    // SAFETY: the caller's promise.
    let padding = unsafe { V::splat(V::Key::max_value()) };
    match V::LANES {
        16 => network::sort_in::<V, 1>(&mut samples, padding),
        8 => network::sort_in::<V, 2>(&mut samples, padding),
        _ => network::sort_in::<V, 4>(&mut samples, padding),
    }
    let pivot = samples[SAMPLES / 2];
    // SAFETY: the caller's promise.
    let below = unsafe { partition::<V>(keys, pivot) };
    if below > 0 {
        return keys.split_at_mut(below);
    }
    // The pivot is the least key, so its copies are in place once they are in front.
    let copies = match pivot.checked_add(&V::Key::one()) {
        // SAFETY: the caller's promise.
        Some(next) => unsafe { partition::<V>(keys, next) },
        None => keys.len(),
    };
    (&mut [], &mut keys[copies..])
}

/// Moves the keys below `pivot` to the front, and counts them.
///
/// # Safety
/// The CPU has the instructions of `V`.
#[inline(always)]
unsafe fn partition<V: Vector>(keys: &mut [V::Key], pivot: V::Key) -> usize {
    let (start, len, batch) = (keys.as_mut_ptr(), keys.len(), BATCH * V::LANES);
    assert!(len >= 2 * batch && V::LANES <= MOST_LANES);
    let mut aside = [MaybeUninit::<V::Key>::uninit(); 3 * BATCH * MOST_LANES];
    let aside = aside.as_mut_ptr().cast::<V::Key>();
    // SAFETY: `..low` and `high..` are done and `front..back` is unread. One batch is aside and one
    // is held, which leaves two batches of room in all between these. Reading from the end with
    // less room gives both ends a batch of it, so no store reaches a key that is unread or done.
    // Then the rest goes aside too, and the room is exactly what is aside: once the odd keys are
    // placed, a whole number of vectors.
    unsafe {
        let pivots = V::splat(pivot);
        let (mut low, mut high, mut front, mut back) = (0, len, batch, len - batch);
        macro_rules! place {
            ($vector:expr) => {
                let below = $vector.store_split(pivots, start.add(low), start.add(high));
                (low, high) = (low + below, high + below - V::LANES);
            };
        }
        let (first, mut held) = (load_batch::<V>(start), load_batch::<V>(start.add(back)));
        aside.cast::<[V; BATCH]>().write_unaligned(first);
        while back - front >= batch {
            let from_front = front - low <= high - back;
            (front, back) =
                select_unpredictable(from_front, (front + batch, back), (front, back - batch));
            // Reading one batch ahead hides the wait for the counts that choose the end.
            let next = load_batch(start.add(select_unpredictable(from_front, front - batch, back)));
            each!(i < BATCH => { place!(held[i]); });
            held = next;
        }
        // A whole batch is quicker to copy than the unread part, and `back` is a batch from the end.
        aside.add(batch).cast::<[V; BATCH]>().write_unaligned(held);
        aside.add(2 * batch).cast::<[V; BATCH]>().write_unaligned(load_batch(start.add(front)));
        let (vectors, odd) = ((high - low) / V::LANES, (high - low) % V::LANES);
        for index in 0..odd {
            let key = *aside.add(vectors * V::LANES + index);
            (*start.add(low), *start.add(high - 1)) = (key, key);
            let below = usize::from(key < pivot);
            (low, high) = (low + below, high + below - 1);
        }
        for index in 0..vectors {
            place!(V::load(aside.add(index * V::LANES)));
        }
        low
    }
}

/// # Safety
/// As for [`Vector::load`], for a batch of vectors.
#[inline(always)]
unsafe fn load_batch<V: Vector>(from: *const V::Key) -> [V; BATCH] {
    // SAFETY: the caller's promise.
    unsafe {
        let mut vectors = [V::load(from); BATCH];
        each!(i < BATCH => { vectors[i] = V::load(from.add(i * V::LANES)); });
        vectors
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

/// Defines `sort` and `split`, compiled with the given features.
macro_rules! entry_points {
    ($features:literal) => {
        /// # Safety
        /// The CPU has these features, and `V` needs no others.
        #[target_feature(enable = $features)]
        pub(super) unsafe fn sort<V: Vector>(keys: &mut [V::Key]) {
            // SAFETY: the caller's promise.
            unsafe { super::quicksort::sort::<V>(keys) }
        }

        /// # Safety
        /// As for `sort`.
        #[target_feature(enable = $features)]
        pub(super) unsafe fn split<V: Vector>(
            keys: &mut [V::Key],
        ) -> (&mut [V::Key], &mut [V::Key]) {
            // SAFETY: the caller's promise.
            unsafe { super::quicksort::split::<V>(keys) }
        }
    };
}

pub(super) use entry_points;
