//! Binary searches, many at a time so that their cache misses overlap.
#![allow(unsafe_code)]

use std::{hint::select_unpredictable, mem::MaybeUninit};

use array_api_core::{Result, View};

use super::{WORK_PER_ELEMENT, keys::Keyed, lanes};
use crate::{
    Output,
    engine::memory::{
        Stack,
        fill::{in_parallel, in_pieces, write_each, zeroed},
        try_vec,
    },
};

/// `sorted` has one axis, and elements of type `T`.
pub(super) fn run<T: Keyed>(sorted: View<'_>, values: View<'_>, right: bool) -> Result<Output> {
    let (len, entries) = (sorted.shape()[0], Stack::<T>::new(sorted).get(0));
    let key_at = move |index| entries.at(0, index).key();
    // A table of keys pays once there are about as many probes as entries.
    if values.layout().size() < len / 4 {
        return search_all::<T>(len, &key_at, values, right);
    }
    let mut keys = try_vec(len)?;
    keys.extend((0..len).map(key_at));
    let keys = keys.as_slice();
    // SAFETY: there are `len` keys, and `search` asks for no index that reaches `len`.
    search_all::<T>(len, &move |index| unsafe { *keys.get_unchecked(index) }, values, right)
}

fn search_all<T: Keyed>(
    len: usize,
    key_at: &(impl Fn(usize) -> T::Key + Sync),
    values: View<'_>,
    right: bool,
) -> Result<Output> {
    let innermost = values.layout().memory_order().last().copied();
    lanes::map::<T, i64>(values, innermost, &|values, output| {
        let work = output.len().saturating_mul(WORK_PER_ELEMENT);
        Ok(in_parallel(output, 1, work, |part, output| match right {
            true => search(len, |index, key| key_at(index) <= key, &values[part], output),
            false => search(len, |index, key| key_at(index) < key, &values[part], output),
        }))
    })
}

/// Counts the entries that `precede` each value. Sorted or not, no index reaches `len`.
fn search<'o, T: Keyed>(
    len: usize,
    precedes: impl Fn(usize, T::Key) -> bool,
    values: &[T],
    output: &'o mut [MaybeUninit<i64>],
) -> &'o mut [i64] {
    const AT_ONCE: usize = 16;
    if len == 0 {
        return zeroed(output);
    }
    in_pieces(output, AT_ONCE, |group, output| {
        let values = &values[group];
        let keys: [_; AT_ONCE] = std::array::from_fn(|i| values[i.min(values.len() - 1)].key());
        let (mut starts, mut span) = ([0; AT_ONCE], len);
        while span > 1 {
            let half = span / 2;
            for (start, &key) in starts.iter_mut().zip(&keys) {
                *start = select_unpredictable(precedes(*start + half, key), *start + half, *start);
            }
            span -= half;
        }
        write_each(output, |at| (starts[at] + usize::from(precedes(starts[at], keys[at]))) as i64)
    })
}
