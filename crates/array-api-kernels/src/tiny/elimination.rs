//! Gaussian elimination on one small matrix.
//!
//! It exchanges and rounds as the method for stacks does, so a matrix gets the same bits alone.

use array_api_core::Buffer;

use super::{Array, MOST_ORDER, Matrix, Real};
use crate::engine::arithmetic::with_float;

/// The row-major `x` of `a @ x = b`, or the inverse of `a` if there is no `b`. Overflow, underflow and
/// singular matrices are left to the general method.
pub fn solve(a: Array<'_>, b: Option<Array<'_>>) -> Option<Buffer> {
    with_float!(a.0.dtype(), T => {
        let a = Matrix::<T>::new(a, true).filter(|a| a.shape[0] == a.shape[1])?;
        let b = match b {
            Some(b) => Some(Matrix::new(b, false).filter(|b| b.shape[0] == a.shape[0])?),
            None => None,
        };
        let (n, width) = (a.shape[0], b.map_or(a.shape[0], |b| b.shape[1]));
        let solution = match (n, width) {
            (2, 2) => eliminate::<T, 2>(a, b, 2, 2),
            (3, 3) => eliminate::<T, 3>(a, b, 3, 3),
            (4, 4) => eliminate::<T, 4>(a, b, 4, 4),
            (..=4, ..=4) => eliminate::<T, 4>(a, b, n, width),
            _ => eliminate::<T, MOST_ORDER>(a, b, n, width),
        };
        solution.map(Buffer::from)
    })
}

/// Rows are padded with zeros to `ROOM` entries, so that their loops have a constant length.
#[inline(always)]
fn eliminate<T: Real, const ROOM: usize>(
    matrix: Matrix<'_, T>,
    sides: Option<Matrix<'_, T>>,
    n: usize,
    width: usize,
) -> Option<Vec<T>> {
    let (mut a, mut b) = ([[T::zero(); ROOM]; ROOM], [[T::zero(); ROOM]; ROOM]);
    for row in 0..n {
        a[row] = std::array::from_fn(
            |column| if column < n { matrix.at(row, column) } else { T::zero() },
        );
        match sides {
            Some(sides) => (0..width).for_each(|column| b[row][column] = sides.at(row, column)),
            None => b[row][row] = T::one(),
        }
    }
    let less = |row: [T; ROOM], factor: T, other: [T; ROOM]| {
        std::array::from_fn(|at| row[at] - factor * other[at])
    };
    for step in 0..n {
        let mut best = step;
        for row in step + 1..n {
            if a[row][step].abs() > a[best][step].abs() {
                best = row;
            }
        }
        if best != step {
            a.swap(step, best);
            b.swap(step, best);
        }
        let pivot = a[step][step];
        if !(pivot.is_finite() && pivot.abs() > T::min_positive_value() / T::epsilon()) {
            return None;
        }
        for row in step + 1..n {
            let multiplier = a[row][step] / pivot;
            (a[row], b[row]) =
                (less(a[row], multiplier, a[step]), less(b[row], multiplier, b[step]));
        }
    }
    for row in (0..n).rev() {
        let mut sums = b[row];
        for later in row + 1..n {
            sums = less(sums, a[row][later], b[later]);
        }
        b[row] = sums.map(|sum| sum / a[row][row]);
    }
    let mut solution = Vec::with_capacity(n * width);
    for row in &b[..n] {
        solution.extend_from_slice(&row[..width]);
    }
    solution.iter().all(|entry| entry.is_finite()).then_some(solution)
}
