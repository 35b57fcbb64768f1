//! The gradient of a determinant.

use array_api_core::{ErrorKind, ReduceOp, Result};
use candle_core::DType as Native;

use super::{inverse, per_matrix};
use crate::{device::reduce::extreme, gradient::scaling::is_extreme, value::Value};

/// The cofactors of a stack of matrices of any rank, whose determinants are `det`.
pub(super) fn cofactors(a: &Value, det: &Value) -> Result<Value> {
    match inverse(a) {
        Ok(inverse) if is_far_from_singular(a, &inverse, det)? => {
            return Ok(inverse.transpose() * per_matrix(det));
        }
        Err(error) if error.kind() != ErrorKind::Linalg => return Err(error),
        _ => {}
    }
    let (n, mut entries) = (a.shape()[a.rank() - 1], a.download()?);
    entries.chunks_exact_mut(n * n).for_each(|matrix| replace_by_cofactors(matrix, n));
    Ok(Value::upload(a.place(), entries, a.dtype()).reshape(a.shape()))
}

/// Whether each determinant and inverse has kept enough digits for their product to be right.
fn is_far_from_singular(a: &Value, inverse: &Value, det: &Value) -> Result<bool> {
    let count = det.size();
    let largest = |x: &Value| extreme(ReduceOp::Max, &x.abs().reshape(&[count, x.size() / count]));
    let limit = if a.dtype() == Native::F64 { 1e6 } else { 1e3 };
    let is_far = (largest(a) * largest(inverse)).lt(limit).and(is_extreme(&det.flatten()).not());
    Ok(is_far.fold(ReduceOp::Min).download()? == [1.0])
}

/// Complete pivoting leaves the least pivot for last, and the cofactors never divide by that one.
fn replace_by_cofactors(a: &mut [f64], n: usize) {
    if a.iter().any(|entry| !entry.is_finite()) {
        return a.fill(f64::NAN);
    }
    let [row_twos, column_twos] = equilibrate(a, n);
    let Some(Pivots { rows, columns, fraction, twos }) = eliminate(a, n) else {
        return a.fill(0.0);
    };
    let twos = twos + row_twos.iter().chain(&column_twos).sum::<i32>();
    for (at, entry) in relative_adjugate(a, n).into_iter().enumerate() {
        let (row, column) = (rows[at % n], columns[at / n]);
        a[row * n + column] =
            libm::scalbn(entry * fraction, twos - row_twos[row] - column_twos[column]);
    }
}

/// Takes a power of two out of each row and column, so that its largest entry is near 1.
fn equilibrate(a: &mut [f64], n: usize) -> [Vec<i32>; 2] {
    let twos = |row: usize, column: usize| {
        Some(a[row * n + column]).filter(|&entry| entry != 0.0).map(libm::ilogb)
    };
    let of_row = |row| (0..n).filter_map(|column| twos(row, column)).max().unwrap_or(0);
    let rows: Vec<_> = (0..n).map(of_row).collect();
    let of_column =
        |column| (0..n).filter_map(|row| Some(twos(row, column)? - rows[row])).max().unwrap_or(0);
    let columns: Vec<_> = (0..n).map(of_column).collect();
    for (at, entry) in a.iter_mut().enumerate() {
        *entry = libm::scalbn(*entry, -rows[at / n] - columns[at % n]);
    }
    [rows, columns]
}

/// Where each pivot came from, and the signed product of all but the last: `fraction * 2^twos`.
struct Pivots {
    rows: Vec<usize>,
    columns: Vec<usize>,
    fraction: f64,
    twos: i32,
}

/// Leaves both triangles of an LU factorization in `a`. `None` if the rank is below `n - 1`.
fn eliminate(a: &mut [f64], n: usize) -> Option<Pivots> {
    let mut pivots =
        Pivots { rows: (0..n).collect(), columns: (0..n).collect(), fraction: 1.0, twos: 0 };
    for k in 0..n - 1 {
        let rest = (k..n).flat_map(|row| row * n + k..(row + 1) * n);
        let at = rest.reduce(|best, at| if a[at].abs() > a[best].abs() { at } else { best });
        let at = at.filter(|&at| a[at] != 0.0)?;
        let (row, column, pivot) = (at / n, at % n, a[at]);
        (0..n).for_each(|other| a.swap(k * n + other, row * n + other));
        (0..n).for_each(|other| a.swap(other * n + k, other * n + column));
        pivots.rows.swap(k, row);
        pivots.columns.swap(k, column);
        let sign = if (row == k) == (column == k) { 1.0 } else { -1.0 };
        let (fraction, twos) = libm::frexp(pivots.fraction * pivot * sign);
        (pivots.fraction, pivots.twos) = (fraction, pivots.twos + twos);
        let (above, below) = a.split_at_mut((k + 1) * n);
        for row in below.chunks_exact_mut(n) {
            let factor = row[k] / pivot;
            row[k] = factor;
            subtract(&mut row[k + 1..], factor, &above[k * n + k + 1..]);
        }
    }
    Some(pivots)
}

/// The inverse times the last pivot, by substitution.
fn relative_adjugate(lu: &[f64], n: usize) -> Vec<f64> {
    let mut x = vec![0.0; n * n];
    for (k, factors) in lu.chunks_exact(n).enumerate() {
        let (above, rest) = x.split_at_mut(k * n);
        rest[k] = 1.0;
        for (&factor, other) in factors.iter().zip(above.chunks_exact(n)) {
            subtract(&mut rest[..k], factor, other);
        }
    }
    for (k, factors) in lu.chunks_exact(n).enumerate().rev().skip(1) {
        let (row, below) = x[k * n..].split_at_mut(n);
        let weight = lu[n * n - 1] / factors[k];
        row.iter_mut().for_each(|entry| *entry *= weight);
        for (&factor, other) in factors[k + 1..].iter().zip(below.chunks_exact(n)) {
            subtract(row, factor / factors[k], other);
        }
    }
    x
}

fn subtract(row: &mut [f64], factor: f64, other: &[f64]) {
    row.iter_mut().zip(other).for_each(|(entry, other)| *entry -= factor * other);
}
