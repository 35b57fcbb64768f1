//! Binary searches, many at a time so that their cache misses overlap.

use std::{hint::select_unpredictable, mem::MaybeUninit};

use array_api_core::{Result, View};

use super::{
    WORK_PER_ELEMENT,
    keys::Keyed,
    lanes::{self, for_parts},
};
use crate::{Output, try_vec};

/// `sorted` has one axis, and elements of type `T`.
pub(super) fn run<T: Keyed>(sorted: View<'_>, values: View<'_>, right: bool) -> Result<Output> {
    assert_eq!(sorted.dtype(), T::DTYPE);
    let (len, stride) = (sorted.shape()[0], sorted.layout().strides()[0]);
    // SAFETY: this is called with indices below `len` only, which name elements of the view.
    let key_at =
        move |i: usize| unsafe { *sorted.as_ptr().cast::<T>().offset(i as isize * stride) }.key();
    // A table of keys pays once there are about as many probes as entries.
    if values.layout().size() < len / 4 {
        return search_all::<T>(len, &key_at, values, right);
    }
    let mut keys = try_vec(len)?;
    keys.extend((0..len).map(key_at));
    let keys = keys.as_slice();
    // SAFETY: as above, and there are `len` keys.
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
        for_parts(output, 1, WORK_PER_ELEMENT, &|part, output| match right {
            true => search(len, |index, key| key_at(index) <= key, &values[part], output),
            false => search(len, |index, key| key_at(index) < key, &values[part], output),
        });
        Ok(())
    })
}

/// Counts the entries that `precede` each value. Sorted or not, no index reaches `len`.
fn search<T: Keyed>(
    len: usize,
    precedes: impl Fn(usize, T::Key) -> bool,
    values: &[T],
    output: &mut [MaybeUninit<i64>],
) {
    const AT_ONCE: usize = 16;
    if len == 0 {
        return output.fill(MaybeUninit::new(0));
    }
    for (values, output) in values.chunks(AT_ONCE).zip(output.chunks_mut(AT_ONCE)) {
        let keys: [_; AT_ONCE] = std::array::from_fn(|i| values[i.min(values.len() - 1)].key());
        let (mut starts, mut span) = ([0; AT_ONCE], len);
        while span > 1 {
            let half = span / 2;
            for (start, &key) in starts.iter_mut().zip(&keys) {
                *start = select_unpredictable(precedes(*start + half, key), *start + half, *start);
            }
            span -= half;
        }
        for ((output, start), key) in output.iter_mut().zip(starts).zip(keys) {
            output.write((start + usize::from(precedes(start, key))) as i64);
        }
    }
}
