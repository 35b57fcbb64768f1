//! Solutions from LU factors with extreme pivots.
//!
//! faer multiplies each row by the reciprocal of its pivot, which can overflow where the solution
//! does not.

use num_traits::Float;

use super::{
    Field,
    scale::{Scale, is_moderate, largest, shifted},
};

/// Whether the packed factors of order `n` are finite, but so large or with a pivot so small that a
/// ratio of two entries may overflow.
pub(super) fn is_needed<T: Field>(lu: &[T], n: usize) -> bool {
    let mut pivots = lu.iter().step_by(n + 1);
    largest(lu).is_some_and(|size| !is_moderate(&[size]) || !pivots.all(|&x| is_moderate(&[x])))
}

/// Overwrites `columns` with the solutions, given the packed factors and their row exchanges.
pub(super) fn solve<T: Field>(lu: &[T], swaps: &[usize], columns: &mut [T]) {
    let n = swaps.len();
    for x in columns.chunks_exact_mut(n) {
        for (row, &other) in swaps.iter().enumerate() {
            x.swap(row, other);
        }
        for (row, factors) in lu.chunks_exact(n).enumerate() {
            let solved = x[row];
            subtract(&mut x[row + 1..], &factors[row + 1..], solved);
        }
        for (row, factors) in lu.chunks_exact(n).enumerate().rev() {
            let solved = quotient(x[row], factors[row]);
            x[row] = solved;
            subtract(&mut x[..row], &factors[..row], solved);
        }
    }
}

/// Takes `weight` times `column` from `x`. An infinite weight spares the rows that it has no part in.
fn subtract<T: Field>(x: &mut [T], column: &[T], weight: T) {
    let pairs = x.iter_mut().zip(column);
    if !weight.size().is_finite() {
        pairs.filter(|(_, entry)| !entry.is_zero()).for_each(|(x, &entry)| *x -= entry * weight);
    } else if !weight.is_zero() {
        pairs.for_each(|(x, &entry)| *x -= entry * weight);
    }
}

fn quotient<T: Field>(dividend: T, pivot: T) -> T {
    if !T::COMPLEX || !dividend.size().is_finite() || !pivot.size().is_finite() {
        return dividend.over(pivot);
    }
    // A complex part that overflowed midway would make the other one NaN.
    let [top, bottom] = [dividend, pivot].map(|value| Scale::to_unit(value.size()));
    shifted(top.of(dividend).over(bottom.of(pivot)), bottom.0 - top.0)
}
