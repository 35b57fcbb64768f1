//! What the sorts need of a register of keys.
#![allow(unsafe_code)]

use super::keys::Key;
use crate::engine::memory::Address;

/// A register of keys.
///
/// # Safety
/// It must be laid out as an array of `LANES` keys, and `store_split` must count no more than those.
/// A value may exist only if the CPU has the type's instructions: [`Vector::detect`] makes the first,
/// and all others come from one. That is why the methods are safe.
pub(super) unsafe trait Vector: Copy {
    type Key: Key;
    const LANES: usize;

    /// Any vector, if the CPU has the instructions.
    fn detect() -> Option<Self>;

    /// [`super::quicksort::sort`], compiled with the instructions.
    fn sort(self, keys: &mut [Self::Key]);

    /// [`super::quicksort::split`], compiled with the instructions.
    fn split(self, keys: &mut [Self::Key], aim: usize) -> (&mut [Self::Key], &mut [Self::Key]);

    /// Another vector, with `key` in every lane.
    fn splat(self, key: Self::Key) -> Self;

    /// This vector with its first lanes replaced by `keys`, as far as they go.
    fn load_first(self, keys: &[Self::Key]) -> Self;

    /// Writes the first lanes to `keys`, as far as they go.
    fn store_first(self, keys: &mut [Self::Key]);

    /// Writes the keys below `pivot` from `low` up and the others just before `high`, and counts
    /// the former. The rest of both stretches may be overwritten.
    ///
    /// # Safety
    /// `LANES` keys from `low` and `LANES` before `high` can be written, and the two stretches are
    /// the same or disjoint.
    unsafe fn store_split(self, pivot: Self, low: Address, high: Address) -> usize;

    /// The lesser and the greater key of each lane.
    fn ordered(self, other: Self) -> (Self, Self);

    /// Moves lane `i` to lane `i ^ mask`.
    fn exchanged(self, mask: usize) -> Self;

    /// Takes from `other` the lanes whose number has `bit` set.
    fn blended(self, other: Self, bit: usize) -> Self;

    /// The lanes of the two in turn: the first half of them, and the second.
    fn interleaved(self, other: Self) -> (Self, Self);
}

/// Implements the safe methods of [`Vector`] by the type's own methods of the same names. Those
/// declare the CPU features that they use, so the compiler checks that they use no others.
macro_rules! forward_methods {
    () => {
        forward_methods! {
            fn sort(keys: &mut [Self::Key]) -> ();
            fn split(keys: &mut [Self::Key], aim: usize) -> (&mut [Self::Key], &mut [Self::Key]);
            fn splat(key: Self::Key) -> Self;
            fn load_first(keys: &[Self::Key]) -> Self;
            fn store_first(keys: &mut [Self::Key]) -> ();
            fn ordered(other: Self) -> (Self, Self);
            fn exchanged(mask: usize) -> Self;
            fn blended(other: Self, bit: usize) -> Self;
            fn interleaved(other: Self) -> (Self, Self);
        }
    };
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` exists, so `detect` has found the features that the method declares.
            unsafe { Self::$name(self, $($argument),*) }
        }
    )+};
}

pub(super) use forward_methods;
