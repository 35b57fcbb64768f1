//! Recursive LU with partial pivoting. faer's divides by a zero pivot, and so fills the factors of
//! a singular matrix with NaN.

use std::ops::Range;

use faer::{
    Accum, Par,
    linalg::{
        matmul::matmul,
        triangular_solve::{solve_unit_lower_triangular_in_place, solve_upper_triangular_in_place},
    },
    reborrow::ReborrowMut,
    traits::ComplexField,
};
use num_traits::{Float, Zero};

use super::{Number, matrix, matrix_mut};

/// Up to this many columns, plain loops beat matrix products.
const PANEL: usize = 8;

pub(super) fn factorize<T>(a: &mut [T], rows: usize, swaps: &mut [usize], par: Par)
where
    T: Number + ComplexField,
{
    let (square, rest) = a.split_at_mut(rows * swaps.len());
    recurse(square, rows, 0, swaps, par);
    if !rest.is_empty() {
        exchange(rest, rows, 0, swaps);
        solve_unit_lower_triangular_in_place(matrix(square, rows), matrix_mut(rest, rows), par);
    }
}

pub(super) fn solve<T: Number + ComplexField>(lu: &[T], swaps: &[usize], b: &mut [T], par: Par) {
    let rows = swaps.len();
    exchange(b, rows, 0, swaps);
    solve_unit_lower_triangular_in_place(matrix(lu, rows), matrix_mut(b, rows), par);
    solve_upper_triangular_in_place(matrix(lu, rows), matrix_mut(b, rows), par);
}

/// Factorizes whole `columns` from row `top` down.
fn recurse<T>(columns: &mut [T], rows: usize, top: usize, swaps: &mut [usize], par: Par)
where
    T: Number + ComplexField,
{
    if swaps.len() <= PANEL {
        return eliminate(columns, rows, top..top + swaps.len(), swaps);
    }
    let half = (swaps.len() / 2).next_multiple_of(PANEL);
    let (left, right) = columns.split_at_mut(half * rows);
    let (first, second) = swaps.split_at_mut(half);
    recurse(left, rows, top, first, par);
    exchange(right, rows, top, first);

    let (triangle, below) = matrix(left, rows).subrows(top, rows - top).split_at_row(half);
    let (mut upper, rest) =
        matrix_mut(right, rows).subrows_mut(top, rows - top).split_at_row_mut(half);
    solve_unit_lower_triangular_in_place(triangle, upper.rb_mut(), par);
    matmul(rest, Accum::Add, below, upper.as_ref(), -T::one(), par);

    recurse(right, rows, top + half, second, par);
    exchange(left, rows, top + half, second);
}

fn eliminate<T: Number>(columns: &mut [T], rows: usize, steps: Range<usize>, swaps: &mut [usize]) {
    for (index, row) in steps.enumerate() {
        swaps[index] = row + largest(&columns[index * rows..][row..rows]);
        exchange(columns, rows, row, &swaps[index..=index]);

        let (column, later) = columns[index * rows..].split_at_mut(rows);
        let (pivot, multipliers) = (column[row], &mut column[row + 1..]);
        if !pivot.is_zero() {
            multipliers.iter_mut().for_each(|entry| *entry = entry.over(pivot));
        }
        for column in later.chunks_exact_mut(rows) {
            let head = column[row];
            for (entry, &multiplier) in column[row + 1..].iter_mut().zip(&*multipliers) {
                *entry -= multiplier * head;
            }
        }
    }
}

/// The place of the first NaN, or else of the first largest entry.
fn largest<T: Number>(entries: &[T]) -> usize {
    let (mut place, mut best) = (0, T::Part::zero());
    for (index, entry) in entries.iter().enumerate() {
        let parts = entry.parts();
        let size = if T::COMPLEX { parts.re.abs() + parts.im.abs() } else { entry.size() };
        if size.is_nan() {
            return index;
        }
        if size > best {
            (place, best) = (index, size);
        }
    }
    place
}

fn exchange<T>(columns: &mut [T], rows: usize, top: usize, swaps: &[usize]) {
    for column in columns.chunks_exact_mut(rows) {
        for (row, &other) in (top..).zip(swaps) {
            column.swap(row, other);
        }
    }
}
