//! Products of matrices too small to be worth packing.

use std::array::from_fn;

use super::ring::Ring;
use crate::engine::memory::Matrix;

/// The longest sum that is taken one term after another.
pub(super) const MAX_DEPTH: usize = 32;

/// Sets the row-major `out` to `left @ right`.
#[inline]
pub(super) fn multiply<T: Ring>(out: &mut [T], left: Matrix<T>, right: Matrix<T>) {
    match (right.shape(), left.as_slice()) {
        ([2, 2], Some(left)) => return square::<T, 2>(out, left, right),
        ([3, 3], Some(left)) => return square::<T, 3>(out, left, right),
        ([4, 4], Some(left)) => return square::<T, 4>(out, left, right),
        _ => {}
    }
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

/// Maps each row by a square matrix that stays in registers.
#[inline]
fn square<T: Ring, const N: usize>(out: &mut [T], left: &[T], right: Matrix<T>) {
    let right: [[T; N]; N] = from_fn(|row| from_fn(|column| right.at(row, column)));
    for (out, factors) in out.as_chunks_mut::<N>().0.iter_mut().zip(left.as_chunks::<N>().0) {
        let mut sums = [T::default(); N];
        for (&factor, terms) in factors.iter().zip(&right) {
            sums = from_fn(|column| sums[column].plus_product(factor, terms[column], false));
        }
        *out = sums;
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
                None => from_fn(|column| right.at(step, column)),
            };
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum = sum.plus_product(factor, term, false);
            }
        }
        out[row * columns + start..][..WIDTH].copy_from_slice(&sums);
    }
    WIDTH
}
