//! The inner loop of taking from a contiguous 1-D array.

use std::mem::MaybeUninit;

use bytemuck::{Pod, cast_slice};

use crate::engine::{
    copy::with_bits,
    memory::fill::{recast, write_each},
};

/// Writes the elements of `table`, which have `size` bytes, that `indices` name. A negative index counts
/// from the end. One that is out of range gives zero bits, and makes the flag false.
pub(crate) fn pick<'o>(
    table: &[u8],
    size: usize,
    indices: &[i64],
    output: &'o mut [MaybeUninit<u8>],
) -> (&'o [u8], bool) {
    #[inline(never)]
    fn typed<'o, T: Pod>(
        table: &[T],
        indices: &[i64],
        output: &'o mut [MaybeUninit<T>],
    ) -> (&'o [u8], bool) {
        let mut all_in_range = true;
        let picked = write_each(&mut output[..indices.len()], |at| {
            // The fewer instructions an element takes, the more of them can wait for memory at once.
            let from = |index: i64| table.get(usize::try_from(index as u64).ok()?).copied();
            from(indices[at])
                .or_else(|| from(indices[at].wrapping_add(indices[at] >> 63 & table.len() as i64)))
                .unwrap_or_else(|| {
                    all_in_range = false;
                    T::zeroed()
                })
        });
        (cast_slice(picked), all_in_range)
    }
    with_bits!(size, T => typed::<T>(cast_slice(table), indices, recast(output)))
}
