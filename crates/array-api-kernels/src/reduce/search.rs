//! The reductions of `bool` that one element decides, which stop reading when they find it.

use std::mem::MaybeUninit;

use bytemuck::{cast_slice, cast_slice_mut};

use super::{
    folds::{Extreme, Folder, Leaf},
    locate,
};
use crate::engine::{
    memory::fill::{recast, write_each},
    simd::vectorized,
};

/// `any` if `SOUGHT` is true, and otherwise `all`.
pub(super) fn deciding<const SOUGHT: bool>() -> &'static Folder {
    &const {
        Folder {
            along: decide::<SOUGHT>,
            is_final: Some(|totals| position(totals, !SOUGHT).is_none()),
            ..Folder::of_fold::<Extreme<u8, SOUGHT>>()
        }
    }
}

/// `argmax` if `SOUGHT` is true, and otherwise `argmin`.
pub(super) fn finding<const SOUGHT: bool>() -> &'static Folder {
    &const {
        Folder {
            along: find::<SOUGHT>,
            is_final: Some(|found| {
                let mut found = cast_slice::<u8, i64>(found).chunks_exact(2);
                found.all(|found| locate::element_of::<u8>(found) == u8::from(SOUGHT))
            }),
            ..locate::folder::<u8, SOUGHT, 2>()
        }
    }
}

fn decide<'s, const SOUGHT: bool>(
    &leaf: &Leaf<'_>,
    slot: &'s mut [MaybeUninit<u8>],
) -> &'s mut [u8] {
    vectorized(
        #[inline(always)]
        move |_| {
            let runs = leaf.rows.runs::<u8>(false);
            write_each(
                &mut slot[..leaf.rows.rows],
                #[inline(always)]
                |output| u8::from(position(runs.get(output), SOUGHT).is_some() == SOUGHT),
            )
        },
    )
}

fn find<'s, const SOUGHT: bool>(&leaf: &Leaf<'_>, slot: &'s mut [MaybeUninit<u8>]) -> &'s mut [u8] {
    let found = vectorized(
        #[inline(always)]
        move |_| {
            let runs = leaf.rows.runs::<u8>(false);
            write_each(
                &mut recast(slot)[..leaf.rows.rows],
                #[inline(always)]
                |output| {
                    let run = runs.get(output);
                    let place = position(run, SOUGHT).unwrap_or(0);
                    locate::accumulator::<u8, 2>((leaf.first_step + place) as i64, run[place])
                },
            )
        },
    );
    cast_slice_mut(found.as_flattened_mut())
}

/// Where `sought` first is in a run of zeros and ones.
#[inline(always)]
fn position(run: &[u8], sought: bool) -> Option<usize> {
    let others = if sought { 0 } else { u64::from_ne_bytes([1; 8]) };
    let differences = |word: &[u8; 8]| u64::from_le_bytes(*word) ^ others;
    let mut start = 0;
    // The first words are looked at singly, since a search often ends there.
    if run.first_chunk().is_some_and(|word| differences(word) == 0) {
        for group in run.as_chunks::<128>().0 {
            if group.as_chunks().0.iter().fold(0, |any, word| any | differences(word)) != 0 {
                break;
            }
            start += group.len();
        }
    }
    let (words, rest) = run[start..].as_chunks();
    for word in words {
        match differences(word) {
            0 => start += word.len(),
            bits => return Some(start + bits.trailing_zeros() as usize / 8),
        }
    }
    rest.iter().position(|&byte| byte == u8::from(sought)).map(|place| start + place)
}
