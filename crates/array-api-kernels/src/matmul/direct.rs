//! Products of matrices too small to be worth packing.

use super::{Matrix, ring::Ring};

/// The longest sum that is taken one term after another.
pub(super) const MAX_DEPTH: usize = 32;

/// Sets the row-major `out` to `left @ right`.
#[inline]
pub(super) fn multiply<T: Ring>(out: &mut [T], left: Matrix<T>, right: Matrix<T>) {
    let columns = right.shape()[1];
    let mut start = 0;
    while start < columns {
        start += match columns - start {
            1 => strip::<T, 1>(out, left, right, start),
            2 => strip::<T, 2>(out, left, right, start),
            3 => strip::<T, 3>(out, left, right, start),
            4..8 => strip::<T, 4>(out, left, right, start),
            _ => strip::<T, 8>(out, left, right, start),
        };
    }
}

/// Computes `WIDTH` columns from `start`, whose sums stay in registers, and returns `WIDTH`.
#[inline]
fn strip<T: Ring, const WIDTH: usize>(
    out: &mut [T],
    left: Matrix<T>,
    right: Matrix<T>,
    start: usize,
) -> usize {
    let ([rows, depth], [_, columns]) = (left.shape(), right.shape());
    let right = right.part(0..depth, start..start + WIDTH);
    for row in 0..rows {
        let mut sums = [T::default(); WIDTH];
        for step in 0..depth {
            let factor = left.at(row, step);
            let terms: [T; WIDTH] = match right.row(step).and_then(|terms| terms.first_chunk()) {
                Some(terms) => *terms,
                None => std::array::from_fn(|column| right.at(step, column)),
            };
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum = sum.plus_product(factor, term, false);
            }
        }
        out[row * columns + start..][..WIDTH].copy_from_slice(&sums);
    }
    WIDTH
}
