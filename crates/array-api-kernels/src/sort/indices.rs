//! Finding the order of a lane.
//!
//! Each index is packed below the leading bits of its key, and the packed words are sorted. The
//! index breaks ties, which makes the order stable. Where the leading bits of a run agree but more
//! bits remain, the run is packed and sorted again.

use std::{mem::MaybeUninit, ops::Range};

use num_traits::Bounded;

use super::{
    integers,
    keys::{Key, Keyed},
    ranks,
    select::select,
};
use crate::engine::{
    memory::fill::{in_parallel, in_pieces, write_each},
    parallel::for_chunks,
    simd::vectorized,
};

/// Fills `output` with the order of each run of `len` elements. If a `place` is given, it may stop
/// once that is settled.
pub(super) fn sort_lanes<'o, T: Keyed>(
    lanes: &[T],
    len: usize,
    descending: bool,
    place: Option<usize>,
    output: &'o mut [MaybeUninit<i64>],
) -> &'o [i64] {
    if ranks::suits::<T>(len) {
        return ranks::sort(lanes, len, descending, output, |index, _| index as i64);
    }
    in_pieces(output, len, |lane, output| sort_lane(&lanes[lane], descending, place, output))
}

/// [`sort_lanes`] of one lane.
pub(super) fn sort_lane<'o, T: Keyed>(
    lane: &[T],
    descending: bool,
    place: Option<usize>,
    output: &'o mut [MaybeUninit<i64>],
) -> &'o mut [i64] {
    let index_bits = usize::BITS - lane.len().leading_zeros();
    let packing = if size_of::<T::Key>() == 4 {
        Packing::new((T::Key::min_value(), T::Key::max_value()), index_bits)
    } else {
        vectorized(
            #[inline(always)]
            move |_| Packing::of(lane.iter().map(|x| x.directed_key(descending)), index_bits),
        )
    };
    let words = in_parallel(output, 1, lane.len(), |part, words| {
        vectorized(
            #[inline(always)]
            move |_| {
                let (start, lane) = (part.start, &lane[part.start..][..words.len()]);
                write_each(
                    words,
                    #[inline(always)]
                    |at| packing.word(lane[at].directed_key(descending), (start + at) as i64),
                )
            },
        )
    });
    packing.sort(words, place, &|index| lane[index as usize].directed_key(descending));
    words
}

/// How keys in some range share a non-negative word with an index.
#[derive(Clone, Copy)]
struct Packing<K> {
    floor: K,
    dropped_bits: u32,
    index_bits: u32,
}

impl<K: Key> Packing<K> {
    #[inline(always)]
    fn new((floor, ceiling): (K, K), index_bits: u32) -> Self {
        let dropped_bits = ceiling.bits_above(floor).saturating_sub(i64::BITS - 1 - index_bits);
        Self { floor, dropped_bits, index_bits }
    }

    #[inline(always)]
    fn of(keys: impl Iterator<Item = K>, index_bits: u32) -> Self {
        let (mut floor, mut ceiling) = (K::max_value(), K::min_value());
        for key in keys {
            (floor, ceiling) = (floor.min(key), ceiling.max(key));
        }
        Self::new((floor, ceiling), index_bits)
    }

    #[inline(always)]
    fn word(self, key: K, index: i64) -> i64 {
        (key.above(self.floor, self.dropped_bits) << self.index_bits) | index
    }

    /// Sorts packed words, or only settles `place`, and leaves their indices.
    fn sort(self, words: &mut [i64], place: Option<usize>, key_at: &impl Fn(i64) -> K) {
        match place {
            None => integers::sort(words),
            Some(place) => select(words, &[place]),
        }
        let mask = (1 << self.index_bits) - 1;
        let agree = |a: i64, b: i64| a ^ b <= mask;
        match place {
            _ if self.dropped_bits == 0 => {}
            None => {
                let mut rest = &mut *words;
                while let Some(start) = rest.windows(2).position(|pair| agree(pair[0], pair[1])) {
                    let len =
                        rest[start..].iter().take_while(|&&word| agree(word, rest[start])).count();
                    let (run, after) = rest[start..].split_at_mut(len);
                    self.refine(run, None, mask, key_at);
                    rest = after;
                }
            }
            Some(place) => {
                let settled = words[place];
                let run = gather_around(words, place, |word| agree(word, settled));
                self.refine(&mut words[run.clone()], Some(place - run.start), mask, key_at);
            }
        }
        for_chunks(words, 1, words.len(), &|_, words| {
            words.iter_mut().for_each(|word| *word &= mask)
        });
    }

    /// Sorts a run by the bits that were dropped. Its range is narrower, so the recursion ends.
    fn refine(self, run: &mut [i64], place: Option<usize>, mask: i64, key_at: &impl Fn(i64) -> K) {
        let first = key_at(run[0] & mask);
        if run[1..].iter().any(|word| key_at(word & mask) != first) {
            let finer = Self::of(run.iter().map(|word| key_at(word & mask)), self.index_bits);
            run.iter_mut().for_each(|word| *word = finer.word(key_at(*word & mask), *word & mask));
            finer.sort(run, place, key_at);
        }
    }
}

/// Moves the words that `belong` next to `place`, each on its own side, and tells where they are.
fn gather_around(words: &mut [i64], place: usize, belongs: impl Fn(i64) -> bool) -> Range<usize> {
    let mut run = place..place + 1;
    for at in (0..place).rev() {
        if belongs(words[at]) {
            run.start -= 1;
            words.swap(at, run.start);
        }
    }
    for at in place + 1..words.len() {
        if belongs(words[at]) {
            words.swap(at, run.end);
            run.end += 1;
        }
    }
    run
}
