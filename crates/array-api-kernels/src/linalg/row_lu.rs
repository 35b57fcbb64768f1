//! LU with partial pivoting of a matrix that fits the cache.
//!
//! It works on rows, so that exchanges, the triangular solve and the update are all whole lines.

use array_api_core::Result;
use num_traits::{Float, Zero};

use super::{
    Field,
    lines::{self, GROUP, Line, add_multiples},
    small,
};
use crate::engine::simd::vectorized;

/// Whether this method beats the recursion on faer's products. A small matrix must round as it
/// does in a lane.
pub(super) fn takes<T: Field>([rows, columns]: [usize; 2]) -> bool {
    rows.min(columns) > small::MAX_ORDER
        && rows.saturating_mul(columns) <= (2 << 20) / size_of::<T>()
}

/// Overwrites the row-major `a` with its factors, column by column and without the unit diagonal
/// of L. Step `i` exchanges row `i` and row `swaps[i]`.
#[inline(never)]
pub(super) fn factorize<T: Field>(a: &mut [T], rows: usize, swaps: &mut [usize]) -> Result<()> {
    let (columns, len) = (a.len() / rows, T::Line::LEN);
    let (width, pitch) = (columns.div_ceil(len), lines::pitch_for::<T>(columns));
    vectorized(
        #[inline(always)]
        |fused| {
            let mut lu = lines::padded(a, columns, rows)?;
            for (panel, swaps) in swaps.chunks_mut(len).enumerate() {
                let rest = &mut lu[panel * len * pitch..];
                for (lane, swap) in swaps.iter_mut().enumerate() {
                    let rows = &mut rest[lane * pitch..];
                    *swap = panel * len + lane + eliminate::<T>(rows, pitch, panel, lane, fused);
                }
                if panel + 1 < width {
                    for row in 1..rows - panel * len {
                        let (above, own) = rest.split_at_mut(row * pitch);
                        let count = row.min(swaps.len());
                        update::<T>(
                            &mut own[panel..width],
                            &above[panel + 1..],
                            pitch,
                            count,
                            fused,
                        );
                    }
                }
            }
            for (panel, out) in a.chunks_mut(len * rows).enumerate() {
                for (lane, column) in out.chunks_exact_mut(rows).enumerate().take(len) {
                    for (out, row) in column.iter_mut().zip(lu.chunks_exact(pitch)) {
                        std::hint::black_box(());
                        *out = row[panel].get(lane);
                    }
                }
            }
            Ok(())
        },
    )
}

/// Takes one step within the lines at `panel`, and returns which of `rows` had the pivot: the first
/// with a NaN, or else the first with the largest entry.
#[inline(always)]
fn eliminate<T: Field>(
    rows: &mut [T::Line],
    pitch: usize,
    panel: usize,
    lane: usize,
    fused: bool,
) -> usize {
    let (mut place, mut best) = (0, T::Real::zero());
    for (index, row) in rows.chunks_exact(pitch).enumerate() {
        let parts = row[panel].get(lane).parts();
        let size = if T::COMPLEX { parts.re.abs() + parts.im.abs() } else { parts.re.abs() };
        if size.is_nan() {
            place = index;
            break;
        }
        if size > best {
            (place, best) = (index, size);
        }
    }
    let (first, below) = rows.split_at_mut(pitch);
    if place > 0 {
        for (first, other) in first.iter_mut().zip(&mut below[(place - 1) * pitch..]) {
            std::hint::black_box(());
            (*first, *other) = (*other, *first);
        }
    }
    let (above, pivot) = (first[panel], first[panel].get(lane));
    for row in below.chunks_exact_mut(pitch) {
        let (line, entry) = (row[panel], row[panel].get(lane));
        let multiplier = if pivot.is_zero() { entry } else { entry.over(pivot) };
        let reduced = line.plus(above, -multiplier, fused);
        row[panel] = line.until(lane, Line::splat(multiplier)).until(lane + 1, reduced);
    }
    place
}

/// Takes `count` of the rows `above` from `row`, whose first line has their multipliers.
#[inline(always)]
fn update<T: Field>(
    row: &mut [T::Line],
    above: &[T::Line],
    pitch: usize,
    count: usize,
    fused: bool,
) {
    let (multipliers, rest) = row.split_at_mut(1);
    let whole = count / GROUP * GROUP;
    for first in (0..whole).step_by(GROUP) {
        let [a, b, c, d] = lines::entries::<T>(multipliers, first);
        let above = &above[first * pitch..];
        let terms = [above, &above[pitch..], &above[2 * pitch..], &above[3 * pitch..]];
        add_multiples(rest, terms, [-a, -b, -c, -d], fused);
    }
    for lane in whole..count {
        add_multiples(rest, [&above[lane * pitch..]], [-multipliers[0].get(lane)], fused);
    }
}
