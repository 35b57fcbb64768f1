//! The triangular factor of a tall matrix, which has the same singular values.
//!
//! Bands of rows are reduced to triangles apart, on any thread, and the stack of those is a shorter
//! matrix to reduce in turn. Within a band, blocks that fit the cache are folded into its triangle
//! one by one, so the matrix is read once. The cuts depend only on the shape.

use std::sync::OnceLock;

use super::{
    Field,
    householder::Reflection,
    lines::{self, GROUP, Line, entries, entry, update_and_dot},
    scale::{Scale, largest, shifted},
    walk::Fault,
};
use crate::engine::{
    memory::{Matrix, try_vec, zeros},
    parallel::for_chunks,
    simd::vectorized,
};

/// Whether the matrix is too tall to stay in the cache, and too narrow for faer's blocked QR to pay.
pub(super) fn takes<T: Field>(rows: usize, columns: usize) -> bool {
    (1..=256).contains(&columns) && rows / 3 >= columns && rows > 2 * block_rows::<T>(columns)
}

fn block_rows<T: Field>(columns: usize) -> usize {
    ((48 << 10) / size_of::<T::Line>() / columns).clamp(24, 96) * T::Line::LEN
}

/// A square, row-major triangle, and the scale that keeps its entries moderate.
pub(super) fn triangle<T: Field>(
    matrix: Matrix<T>,
    threaded: bool,
) -> Result<(Vec<T>, Scale), Fault> {
    let [rows, n] = matrix.shape();
    // An even number of bands is more likely to share out evenly.
    let count = (rows / (4 * block_rows::<T>(n)).max(10 * n) / 2 * 2).max(1);
    let band = rows.div_ceil(count).next_multiple_of(T::Line::LEN);
    let count = rows.div_ceil(band);
    let (mut stack, mut outcomes) = (zeros::<T>(count * n * n)?, try_vec(count)?);
    outcomes.resize_with(count, OnceLock::new);
    let work = if threaded { (rows * n).saturating_mul(n / 16 + 2) } else { 0 };
    for_chunks(&mut stack, n * n, work, &|start, triangles| {
        for (index, r) in (start / (n * n)..).zip(triangles.chunks_exact_mut(n * n)) {
            let part = matrix.part(index * band..rows.min((index + 1) * band), 0..n);
            outcomes[index].get_or_init(|| reduce_band(part, r));
        }
    });
    let mut powers = try_vec(count)?;
    for outcome in outcomes {
        powers.push(outcome.into_inner().expect("each band was reduced")?);
    }
    let common = powers.iter().copied().flatten().min().unwrap_or(0);
    if count == 1 {
        return Ok((stack, Scale(common)));
    }
    for (r, power) in stack.chunks_exact_mut(n * n).zip(powers) {
        rescale(r, power, common);
    }
    let (r, scale) = triangle(Matrix::row_major(&stack, count * n), threaded)?;
    Ok((r, Scale(common + scale.0)))
}

fn rescale<T: Field>(r: &mut [T], from: Option<i32>, to: i32) {
    if let Some(from) = from.filter(|&from| from != to) {
        r.iter_mut().for_each(|entry| *entry = shifted(*entry, to - from));
    }
}

/// Sets `r`, which holds zeros, to the triangle of `band` times two to the power that it returns.
/// A band of zeros has no power.
#[inline(never)]
fn reduce_band<T: Field>(band: Matrix<T>, r: &mut [T]) -> Result<Option<i32>, Fault> {
    let ([rows, n], len) = (band.shape(), T::Line::LEN);
    let step = rows.div_ceil(rows.div_ceil(block_rows::<T>(n))).next_multiple_of(len);
    let (pitch, width) = (lines::pitch_for::<T>(step), n.next_multiple_of(GROUP));
    let (mut dense, mut power) = (zeros::<T>(step * n)?, None::<i32>);
    let mut memory = zeros::<T::Line>(pitch * (width + 2) + n.div_ceil(len))?;
    let (block, spare) = memory.split_at_mut(pitch * width);
    for top in (0..rows).step_by(step) {
        let rows = step.min(rows - top);
        let dense = &mut dense[..rows * n];
        band.part(top..top + rows, 0..n).transposed().copy_rows(dense, rows);
        let size = largest(dense).ok_or(Fault::NotFinite)?;
        if size == num_traits::zero() {
            continue;
        }
        let scale = Scale(Scale::to_unit(size).0.min(power.unwrap_or(i32::MAX)));
        rescale(r, power.replace(scale.0), scale.0);
        vectorized(
            #[inline(always)]
            |fused| {
                scale.apply(dense);
                for (entries, column) in dense.chunks_exact(rows).zip(block.chunks_exact_mut(pitch))
                {
                    lines::pack(entries, column);
                }
                fold(block, [rows.div_ceil(len), pitch], r, spare, fused);
            },
        );
    }
    Ok(power)
}

/// Makes `r` the triangle of itself stacked on `block`, whose columns have `height` lines.
#[inline(always)]
fn fold<T: Field>(
    block: &mut [T::Line],
    [height, pitch]: [usize; 2],
    r: &mut [T],
    spare: &mut [T::Line],
    fused: bool,
) {
    let (n, len) = (r.len().isqrt(), T::Line::LEN);
    // The block is `block + u @ yᵀ`: a reflection is applied while the next one's products are taken.
    let (down, y) = spare.split_at_mut(2 * pitch);
    let [mut u, mut next_u] = lines::vectors(down, height);
    y.fill(Default::default());
    for (step, row) in r.chunks_exact_mut(n).enumerate() {
        let weight: T = entry(y, step);
        for at in 0..height {
            next_u[at] = block[step * pitch + at].plus(u[at], weight, fused);
        }
        let reflection = Reflection::new(row[step], lines::squares::<T>(next_u));
        row[step] = reflection.head;
        if step + 1 == n {
            break;
        }
        lines::scale(next_u, reflection.shrink, fused);
        for first in ((step + 1) / GROUP * GROUP..n).step_by(GROUP) {
            let mut group = lines::group(&mut block[first * pitch..], pitch, 0..height);
            let dots = update_and_dot::<T, 1>(&mut group, [u], [entries(y, first)], next_u, fused);
            for at in first.max(step + 1)..n.min(first + GROUP) {
                let change = reflection.weight * (row[at] + dots[at - first]);
                row[at] += change;
                y[at / len].set(at % len, change);
            }
        }
        std::mem::swap(&mut u, &mut next_u);
    }
}
