//! The cache-blocked product, for the elements that faer does not take.

use super::ring::Ring;
use crate::engine::{memory::Matrix, parallel::for_chunks, simd::vectorized};

/// Rows in a tile of sums.
const HEIGHT: usize = 4;
/// Terms that are added to a tile while it is in registers.
const DEPTH: usize = 256;
/// Rows of the left factor that are packed together and stay in the second-level cache.
const BAND: usize = 128;

/// Adds `left @ right` to the row-major `out`, in tiles that are `WIDTH` wide.
pub(super) fn multiply<T: Ring, const WIDTH: usize>(
    out: &mut [T],
    left: Matrix<T>,
    right: Matrix<T>,
    split: bool,
) {
    let ([rows, depth], [_, columns]) = (left.shape(), right.shape());
    let work = if split { out.len().saturating_mul(depth) / 8 } else { 0 };
    for_chunks(out, BAND / 2 * columns, work, &|first, out| {
        // Their sizes are bounded by the constants above.
        let mut band =
            vec![[T::default(); HEIGHT]; rows.min(BAND).div_ceil(HEIGHT) * depth.min(DEPTH)];
        let mut panel = vec![[T::default(); WIDTH]; depth.min(DEPTH)];
        for (top, out) in (first / columns..).step_by(BAND).zip(out.chunks_mut(BAND * columns)) {
            let bottom = top + out.len() / columns;
            for start in (0..depth).step_by(DEPTH) {
                let steps = start..depth.min(start + DEPTH);
                for (row, sliver) in (top..bottom).step_by(HEIGHT).zip(band.chunks_mut(steps.len()))
                {
                    let part = left.part(row..bottom.min(row + HEIGHT), steps.clone());
                    part.transposed().copy_rows(sliver.as_flattened_mut(), HEIGHT);
                }
                for column in (0..columns).step_by(WIDTH) {
                    let part = right.part(steps.clone(), column..columns.min(column + WIDTH));
                    part.copy_rows(panel.as_flattened_mut(), WIDTH);
                    let slivers = band.chunks(steps.len());
                    for (out, sliver) in out.chunks_mut(HEIGHT * columns).zip(slivers) {
                        add_tile(out, columns, column, sliver, &panel);
                    }
                }
            }
        }
    });
}

/// At an edge, the packed factors hold stale entries, whose sums are dropped.
#[inline(never)]
fn add_tile<T: Ring, const WIDTH: usize>(
    out: &mut [T],
    columns: usize,
    column: usize,
    sliver: &[[T; HEIGHT]],
    panel: &[[T; WIDTH]],
) {
    vectorized(
        #[inline(always)]
        |fused| {
            let [mut first, mut second, mut third, mut fourth] = [[T::default(); WIDTH]; HEIGHT];
            for (factors, terms) in sliver.iter().zip(panel) {
                for lane in 0..WIDTH {
                    first[lane] = first[lane].plus_product(factors[0], terms[lane], fused);
                    second[lane] = second[lane].plus_product(factors[1], terms[lane], fused);
                    third[lane] = third[lane].plus_product(factors[2], terms[lane], fused);
                    fourth[lane] = fourth[lane].plus_product(factors[3], terms[lane], fused);
                }
            }
            for (out, sums) in out.chunks_mut(columns).zip(&[first, second, third, fourth]) {
                for (out, &sum) in out[column..].iter_mut().zip(sums) {
                    *out = out.plus(sum);
                }
            }
        },
    );
}
