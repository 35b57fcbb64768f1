//! The typed loops of `argmax` and `argmin`.
//!
//! An accumulator is `WORDS` words: the position, and then the bits of the element that is there.

use std::{hint::select_unpredictable, mem::MaybeUninit};

use bytemuck::{Pod, bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::folds::{Extreme, Folder, Leaf, fold_run};
use crate::engine::memory::fill::Slots as _;
use crate::engine::{
    arithmetic::Arithmetic,
    memory::fill::{in_pieces, recast, write_each},
    ranking::Ranked,
    simd::vectorized,
};

pub(super) fn locating<T: Ranked + Arithmetic, const MAX: bool>() -> &'static Folder {
    &const { if size_of::<T>() <= 8 { folder::<T, MAX, 2>() } else { folder::<T, MAX, 3>() } }
}

pub(super) const fn folder<T: Ranked + Arithmetic, const MAX: bool, const WORDS: usize>() -> Folder
{
    Folder {
        along: along::<T, MAX, WORDS>,
        across: across::<T, MAX, WORDS>,
        join: join::<T, MAX, WORDS>,
        is_final: None,
        size: size_of::<[i64; WORDS]>(),
    }
}

#[inline(always)]
pub(super) fn accumulator<T: Pod, const WORDS: usize>(position: i64, element: T) -> [i64; WORDS] {
    let mut words = [0; WORDS];
    words[0] = position;
    cast_slice_mut(&mut words[1..])[..size_of::<T>()].copy_from_slice(bytes_of(&element));
    words
}

#[inline(always)]
pub(super) fn element_of<T: Pod>(accumulator: &[i64]) -> T {
    pod_read_unaligned(&cast_slice(&accumulator[1..])[..size_of::<T>()])
}

fn along<'s, T: Ranked + Arithmetic, const MAX: bool, const WORDS: usize>(
    &leaf: &Leaf<'_>,
    slot: &'s mut [MaybeUninit<u8>],
) -> &'s mut [u8] {
    let found = vectorized(
        #[inline(always)]
        move |_| {
            let runs = leaf.rows.runs::<T>(false);
            write_each(
                &mut recast(slot)[..leaf.rows.rows],
                #[inline(always)]
                |output| {
                    let (place, element) = first_extreme::<T, MAX>(runs.get(output));
                    accumulator::<T, WORDS>((leaf.first_step + place) as i64, element)
                },
            )
        },
    );
    cast_slice_mut(found.as_flattened_mut())
}

/// Finds the extreme first and then its place, because both loops vectorize.
#[inline(always)]
fn first_extreme<T: Ranked + Arithmetic, const MAX: bool>(run: &[T]) -> (usize, T) {
    let value = fold_run::<Extreme<T, MAX>>(run, run[0]);
    let mut start = 0;
    for group in run.as_chunks::<64>().0 {
        let mut all_beaten = true;
        for &element in group {
            all_beaten &= value.beats::<MAX>(element);
        }
        if !all_beaten {
            break;
        }
        start += group.len();
    }
    let mut first = u32::MAX;
    for (index, &element) in (0..).zip(&run[start..run.len().min(start + 64)]) {
        first = first.min(if value.beats::<MAX>(element) { u32::MAX } else { index });
    }
    (start + first as usize, value)
}

fn across<'s, T: Ranked, const MAX: bool, const WORDS: usize>(
    &leaf: &Leaf<'_>,
    slot: &'s mut [MaybeUninit<u8>],
) -> &'s mut [u8] {
    const BAND: usize = 512;
    let found = vectorized(
        #[inline(always)]
        move |_| {
            let (runs, mut values) =
                (leaf.rows.runs::<T>(false), [MaybeUninit::<T>::uninit(); BAND]);
            in_pieces(
                &mut recast(slot)[..leaf.rows.cols],
                BAND,
                #[inline(always)]
                |band, found| {
                    let len = found.len();
                    let row = |step| &runs.get(step)[band.start..][..len];
                    let values = values[..len].fill_from(row(0));
                    let steps = &mut [0u32; BAND][..len];
                    for step in 1..leaf.rows.rows {
                        let row = row(step);
                        for index in 0..len {
                            let better = row[index].beats::<MAX>(values[index]);
                            steps[index] = steps[index].max(u32::from(better) * step as u32);
                            values[index] = if better { row[index] } else { values[index] };
                        }
                    }
                    write_each(found, |index| {
                        let position = leaf.first_step as i64 + i64::from(steps[index]);
                        accumulator::<T, WORDS>(position, values[index])
                    })
                },
            )
        },
    );
    cast_slice_mut(found.as_flattened_mut())
}

fn join<T: Ranked, const MAX: bool, const WORDS: usize>(earlier: &mut [u8], later: &[u8]) {
    let earlier = cast_slice_mut::<u8, i64>(earlier).as_chunks_mut::<WORDS>().0;
    for (earlier, later) in earlier.iter_mut().zip(cast_slice(later).as_chunks::<WORDS>().0) {
        let better = element_of::<T>(later).beats::<MAX>(element_of(earlier));
        *earlier = *select_unpredictable(better, later, &*earlier);
    }
}
