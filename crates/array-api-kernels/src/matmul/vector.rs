//! Dot and matrix-vector products. They are bound by memory, and summed pairwise.

use std::ops::Range;

use super::ring::Ring;
use crate::engine::{
    memory::Matrix,
    parallel::{self, for_chunks, join},
    simd::vectorized,
};

/// Terms in a leaf of a dot product's tree.
const DOT_LEAF: usize = 1024;
/// Columns in a leaf of the tree that sums whole columns.
const COLUMN_LEAF: usize = 64;
/// The most rows that are summed together, column by column.
const BAND: usize = 2048;
/// Columns that are added to the sums in one pass over them.
const GROUP: usize = 8;

/// Sets `out` to the dot products of the rows of `matrix` with the one row of `vector`.
pub(super) fn multiply<T: Ring>(out: &mut [T], matrix: Matrix<T>, vector: Matrix<T>, split: bool) {
    let [rows, depth] = matrix.shape();
    let work = if split { rows.saturating_mul(depth) } else { 0 };
    if matrix.favours_rows() || rows < 4 {
        let threads = if rows == 1 { parallel::threads_for(work) } else { 1 };
        return for_chunks(out, 1, work, &|first, out| {
            if let (Some(_), Some(vector), ..=DOT_LEAF) = (matrix.row(0), vector.as_slice(), depth)
            {
                return short_rows(out, matrix.part(first..first + out.len(), 0..depth), vector);
            }
            for (row, out) in (first..).zip(out) {
                *out = dot(matrix.part(row..row + 1, 0..depth), vector, 0..depth, threads);
            }
        });
    }
    // Tall bands read memory in long runs. Threads that get no band share a band's columns.
    let bands = rows.div_ceil(BAND);
    let (height, threads) = (rows.div_ceil(bands), parallel::threads_for(work).div_ceil(bands));
    for_chunks(out, height, work, &|first, out| {
        for (top, out) in (first..).step_by(height).zip(out.chunks_mut(height)) {
            let band = matrix.part(top..top + out.len(), 0..depth);
            sum_columns(out, band, vector, 0..depth, threads);
        }
    });
}

fn halves(range: Range<usize>, leaf: usize) -> [Range<usize>; 2] {
    let middle = range.start + (range.len() / 2).next_multiple_of(leaf);
    [range.start..middle, middle..range.end]
}

/// The tree is the same on any number of threads, and so are the bits.
fn dot<T: Ring>(left: Matrix<T>, right: Matrix<T>, range: Range<usize>, threads: usize) -> T {
    if range.len() <= DOT_LEAF {
        let [left, right] = [left, right].map(|row| row.part(0..1, range.clone()));
        return match (left.as_slice(), right.as_slice()) {
            (Some(left), Some(right)) => dot_leaf(left, right),
            _ => strided_dot_leaf(left, right),
        };
    }
    let [first, second] = halves(range, DOT_LEAF);
    let half = |range| dot(left, right, range, threads.div_ceil(2));
    if threads == 1 {
        let sum = half(first);
        return if sum.is_final() { sum } else { sum.plus(half(second)) };
    }
    let mut sums = [T::default(); 2];
    let [first_sum, second_sum] = &mut sums;
    join(&mut || *first_sum = half(first.clone()), &mut || *second_sum = half(second.clone()));
    sums[0].plus(sums[1])
}

#[inline(never)]
fn strided_dot_leaf<T: Ring>(left: Matrix<T>, right: Matrix<T>) -> T {
    let len = left.shape()[1];
    let mut copies = [const { [const { std::mem::MaybeUninit::uninit() }; DOT_LEAF] }; 2];
    let [left_copy, right_copy] = &mut copies;
    let [left, right] = [(left, left_copy), (right, right_copy)]
        .map(|(row, copy)| row.as_slice().unwrap_or_else(|| row.padded_rows(copy, len)));
    dot_leaf(left, right)
}

#[inline(never)]
fn dot_leaf<T: Ring>(left: &[T], right: &[T]) -> T {
    vectorized(
        #[inline(always)]
        |fused| T::dot(left, right, fused),
    )
}

/// For contiguous rows that are one leaf each, where the calls of [`dot`] would cost more than its sums.
#[inline(never)]
fn short_rows<T: Ring>(out: &mut [T], matrix: Matrix<T>, vector: &[T]) {
    vectorized(
        #[inline(always)]
        |fused| {
            for (row, out) in out.iter_mut().enumerate() {
                *out = T::dot(matrix.row(row).expect("all are like the first"), vector, fused);
            }
        },
    );
}

/// Adds to `out`, which holds zeros, each column in `range` times its entry of `weights`.
fn sum_columns<T: Ring>(
    out: &mut [T],
    band: Matrix<T>,
    weights: Matrix<T>,
    range: Range<usize>,
    threads: usize,
) {
    if range.len() <= COLUMN_LEAF {
        return sum_columns_leaf(out, band.transposed(), weights, range);
    }
    let [first, second] = halves(range, COLUMN_LEAF);
    // Its size is bounded by `BAND`, but is too much for each level of the tree to put on the stack.
    let rest = &mut vec![T::default(); out.len()][..];
    let half = |out: &mut [T], range| sum_columns(out, band, weights, range, threads.div_ceil(2));
    if threads == 1 {
        half(out, first);
        if out.iter().all(|sum| sum.is_final()) {
            return;
        }
        half(rest, second);
    } else {
        join(&mut || half(out, first.clone()), &mut || half(rest, second.clone()));
    }
    out.iter_mut().zip(rest).for_each(|(sum, rest)| *sum = sum.plus(*rest));
}

#[inline(never)]
fn sum_columns_leaf<T: Ring>(
    out: &mut [T],
    columns: Matrix<T>,
    weights: Matrix<T>,
    range: Range<usize>,
) {
    vectorized(
        #[inline(always)]
        |fused| {
            let (mut start, len) = (range.start, out.len());
            while start + GROUP <= range.end && columns.row(start).is_some() {
                let (mut group, mut factors) = ([&[][..]; GROUP], [T::default(); GROUP]);
                for index in 0..GROUP {
                    group[index] = &columns.row(start + index).expect("one stride for all")[..len];
                    factors[index] = weights.at(0, start + index);
                }
                add_group(out, group, factors, fused);
                start += GROUP;
            }
            for column in start..range.end {
                let weight = weights.at(0, column);
                if let Some(entries) = columns.row(column) {
                    for (sum, &entry) in out.iter_mut().zip(entries) {
                        *sum = sum.plus_product(entry, weight, fused);
                    }
                } else {
                    for (row, sum) in out.iter_mut().enumerate() {
                        *sum = sum.plus_product(columns.at(column, row), weight, fused);
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn add_group<T: Ring>(out: &mut [T], group: [&[T]; GROUP], weights: [T; GROUP], fused: bool) {
    for (row, out) in out.iter_mut().enumerate() {
        let mut sum = *out;
        for (column, weight) in group.iter().zip(weights) {
            sum = sum.plus_product(column[row], weight, fused);
        }
        *out = sum;
    }
}
