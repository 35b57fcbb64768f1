//! Householder reflections, applied to column-major matrices.

use super::Double;
use crate::linalg::scale::{Scale, largest};

/// Finds the reflection `I - weight * v @ vᴴ` that leaves `x` only its first entry. Overwrites `x`
/// with `v`, which starts with 1, and returns the weight and that entry. `x` is not huge.
#[inline(always)]
pub(super) fn reflect<D: Double>(x: &mut [D]) -> (f64, D) {
    if x[1..].iter().all(|entry| entry.is_zero()) {
        return (0.0, std::mem::replace(&mut x[0], D::one()));
    }
    let (mut length, mut scale) = (super::length(x), Scale::NONE);
    if length < 1e-100 {
        scale = largest(x).map_or(Scale::NONE, Scale::to_unit);
        scale.apply(x);
        length = super::length(x);
    }
    let (size, phase) = match if D::COMPLEX { x[0].square().sqrt() } else { x[0].size() } {
        ..1e-150 => (0.0, D::one()),
        size => (size, x[0].map_parts(|part| part / size)),
    };
    let factor = phase.conjugate().map_parts(|part| part / (size + length));
    x[0] = D::one();
    x[1..].iter_mut().for_each(|entry| *entry *= factor);
    (1.0 + size / length, scale.inverse().of(phase.times(-length)))
}

/// A reflection of `LEN` neighbouring rows or columns, from number `first` on.
#[derive(Clone, Copy)]
pub(super) struct Short<D, const LEN: usize> {
    first: usize,
    vector: [D; LEN],
    weight: f64,
}

impl<D: Double, const LEN: usize> Short<D, LEN> {
    /// The reflection that leaves `x` only its first entry, and that entry.
    #[inline(always)]
    pub(super) fn new(first: usize, mut x: [D; LEN]) -> (Self, D) {
        let (weight, head) = reflect(&mut x);
        (Self { first, vector: x, weight }, head)
    }

    /// Multiplies whole `columns`, of `n` rows, from the left.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "a loop of constant length is unrolled")]
    pub(super) fn mix_rows(&self, columns: &mut [D], n: usize) {
        let mut start = self.first;
        while let Some(entries) = columns.get_mut(start..start + LEN) {
            let mut sum = entries[0];
            for at in 1..LEN {
                sum += self.vector[at].conjugate() * entries[at];
            }
            sum = sum.times(self.weight);
            entries[0] -= sum;
            for at in 1..LEN {
                entries[at] -= self.vector[at] * sum;
            }
            start += n;
        }
    }

    /// Multiplies some `rows` of `matrix`, which has `n`, from the right.
    #[inline(always)]
    pub(super) fn mix_columns(&self, matrix: &mut [D], n: usize, rows: std::ops::Range<usize>) {
        let (first, rest) = matrix[self.first * n..].split_at_mut(n);
        let (second, rest) = rest.split_at_mut(n);
        let pairs = first[rows.clone()].iter_mut().zip(&mut second[rows.clone()]);
        let (middle, last) = (self.vector[1], self.vector[LEN - 1]);
        if LEN == 2 {
            for (x, y) in pairs {
                let sum = (*x + *y * middle).times(self.weight);
                (*x, *y) = (*x - sum, *y - sum * middle.conjugate());
            }
        } else {
            for ((x, y), z) in pairs.zip(&mut rest[rows]) {
                let sum = (*x + *y * middle + *z * last).times(self.weight);
                (*x, *y) = (*x - sum, *y - sum * middle.conjugate());
                *z -= sum * last.conjugate();
            }
        }
    }
}

/// Multiplies the last rows of whole `columns`, of `n` rows, by a reflection from the left.
#[inline(always)]
pub(super) fn mix_last_rows<D: Double>(columns: &mut [D], n: usize, vector: &[D], weight: f64) {
    let mut groups = columns.chunks_exact_mut(4 * n);
    for group in &mut groups {
        mix_group::<D, 4>(group, n, vector, weight);
    }
    for column in groups.into_remainder().chunks_exact_mut(n) {
        mix_group::<D, 1>(column, n, vector, weight);
    }
}

/// [`mix_last_rows`] of `COUNT` columns, whose sums do not wait for each other.
#[inline(always)]
fn mix_group<D: Double, const COUNT: usize>(
    columns: &mut [D],
    n: usize,
    vector: &[D],
    weight: f64,
) {
    let (len, mut sums) = (vector.len(), [D::zero(); COUNT]);
    let tails: [&[D]; COUNT] = std::array::from_fn(|at| &columns[(at + 1) * n - len..][..len]);
    for (row, part) in vector.iter().enumerate() {
        for (sum, tail) in sums.iter_mut().zip(tails) {
            *sum += part.conjugate() * tail[row];
        }
    }
    for (column, sum) in columns.chunks_exact_mut(n).zip(sums) {
        let sum = sum.times(weight);
        for (entry, &part) in column[n - len..].iter_mut().zip(vector) {
            *entry -= part * sum;
        }
    }
}

/// Multiplies the last columns of a square `matrix` by a reflection from the right. `sums` is
/// working memory for one column.
#[inline(always)]
pub(super) fn mix_last_columns<D: Double>(
    matrix: &mut [D],
    sums: &mut [D],
    vector: &[D],
    weight: f64,
) {
    let n = sums.len();
    let columns = &mut matrix[(n - vector.len()) * n..];
    sums.fill(D::zero());
    for (column, &part) in columns.chunks_exact(n).zip(vector) {
        for (sum, &entry) in sums.iter_mut().zip(column) {
            *sum += entry * part;
        }
    }
    for (column, part) in columns.chunks_exact_mut(n).zip(vector) {
        let factor = part.conjugate().times(weight);
        for (entry, &sum) in column.iter_mut().zip(&*sums) {
            *entry -= sum * factor;
        }
    }
}
