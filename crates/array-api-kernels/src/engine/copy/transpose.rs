//! Transposing squares of elements in registers.
#![allow(unsafe_code)]

use crate::engine::memory::{Block, BlockMut};

/// Copies as many whole squares as fit, and returns the columns and rows that they cover. `from` has
/// contiguous columns, and `to` has the same shape and contiguous rows.
#[cfg(target_arch = "x86_64")]
pub(super) fn whole_squares<T>(from: Block<'_>, to: &mut BlockMut<'_>) -> (usize, usize) {
    // SAFETY: every x86-64 processor has SSE2.
    unsafe {
        match size_of::<T>() {
            1 => sse2::<16>(from, to),
            2 => sse2::<8>(from, to),
            4 => sse2::<4>(from, to),
            8 => sse2::<2>(from, to),
            _ => (0, 0),
        }
    }
}

/// Covers nothing, which leaves the whole copy to the plain loop.
#[cfg(not(target_arch = "x86_64"))]
pub(super) fn whole_squares<T>(_: Block<'_>, _: &mut BlockMut<'_>) -> (usize, usize) {
    (0, 0)
}

/// [`whole_squares`], with `SIDE` elements to a 16-byte register.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "sse2")]
fn sse2<const SIDE: usize>(from: Block<'_>, to: &mut BlockMut<'_>) -> (usize, usize) {
    use std::arch::x86_64::*;

    use crate::engine::simd::prefetch;

    let (from, to, cols, rows) = (*from, **to, from.cols, from.rows);
    assert!([from.size, to.size] == [16 / SIDE; 2] && [to.cols, to.rows] == [cols, rows]);
    assert!(from.transposed().has_runs() && to.has_runs());
    let zip = |a, b| match SIDE {
        16 => (_mm_unpacklo_epi8(a, b), _mm_unpackhi_epi8(a, b)),
        8 => (_mm_unpacklo_epi16(a, b), _mm_unpackhi_epi16(a, b)),
        4 => (_mm_unpacklo_epi32(a, b), _mm_unpackhi_epi32(a, b)),
        _ => (_mm_unpacklo_epi64(a, b), _mm_unpackhi_epi64(a, b)),
    };
    let square = |row: usize, col: usize| {
        let mut lines = [_mm_setzero_si128(); SIDE];
        for (index, line) in lines.iter_mut().enumerate() {
            // SAFETY: these are `SIDE` neighbours in a column of the readable block.
            *line = unsafe { _mm_loadu_si128(from.at(row, col + index).checked::<u8>(16).cast()) };
        }
        // A perfect shuffle rotates the bits of an element's position by one place.
        for _ in 0..SIDE.ilog2() {
            let before = lines;
            for index in 0..SIDE / 2 {
                (lines[2 * index], lines[2 * index + 1]) =
                    zip(before[index], before[index + SIDE / 2]);
            }
        }
        for (index, line) in lines.into_iter().enumerate() {
            // SAFETY: these are `SIDE` neighbours in a row of the writable block.
            unsafe { _mm_storeu_si128(to.at(row + index, col).checked::<u8>(16).cast(), line) };
        }
    };
    let (cols, rows) = (cols - cols % SIDE, rows - rows % SIDE);
    // A band is one cache line of each row of `to`, which is finished before it is left. The runs
    // are too short for the processor to see what comes next, so it is told.
    let line = 4 * SIDE;
    for band in (0..cols).step_by(line) {
        for row in (0..rows).step_by(SIDE) {
            for index in 0..SIDE {
                prefetch(from.at(row | (line - 1), band + 2 * line + row % line + index));
                prefetch(to.at(row + index, band + 3 * line));
            }
            for col in (band..cols.min(band + line)).step_by(SIDE) {
                square(row, col);
            }
        }
    }
    (cols, rows)
}
