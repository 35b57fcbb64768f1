//! The Schur form, by Francis's QR iteration with two shifts. faer does not give its own out.

use std::ops::Range;

use array_api_core::Complex64;
use array_api_numerics::linalg::{Failure, Number, Workspace};

use super::{
    Double, LARGE,
    reflection::{Short, mix_last_columns, mix_last_rows, reflect},
};
use crate::{
    engine::{
        memory::{try_vec, zeros},
        simd::vectorized,
    },
    linalg::{
        scale::Scale,
        walk::{Fault, set_diagonal},
    },
};

/// After this many sweeps that split nothing off, the shifts and the test for a split change.
const PATIENCE: usize = 10;

/// Finds the eigenvalues of `a`, whose largest entry is near 1. Unless `z` is empty, it goes from
/// zeros to a unitary matrix, and `a` becomes `zᴴ @ a @ z`. That is upper triangular, but for a
/// 2 by 2 block for each conjugate pair of a real matrix.
pub(super) fn decompose<D: Double>(
    a: &mut [D],
    values: &mut [Complex64],
    z: &mut [D],
    work: &mut Workspace,
) -> Result<(), Fault> {
    let n = values.len();
    if n >= LARGE && !z.is_empty() {
        D::hessenberg(a, z, work)?;
    } else {
        hessenberg(a, z, &mut zeros(2 * n)?);
    }
    let mut iteration = Iteration { h: a, z, n, deferred: try_vec(n.min(WINDOW))? };
    let (mut end, mut sweeps) = (n, 0);
    while end > 0 {
        let start = (1..end).rev().find(|&row| iteration.splits_at(row, sweeps)).unwrap_or(0);
        if start > 0 {
            iteration.h[(start - 1) * n + start] = D::zero();
        }
        match end - start {
            1 => values[start] = iteration.at(start, start).parts(),
            2 => values[start..end].copy_from_slice(&iteration.finish_pair(start)),
            _ if sweeps == 100 * PATIENCE => return Err(Failure::NoConvergence.into()),
            _ => {
                sweeps += 1;
                let shifts = iteration.shifts(start..end, sweeps);
                vectorized(
                    #[inline(always)]
                    |_| iteration.sweep(start..end, shifts),
                );
                continue;
            }
        }
        (end, sweeps) = (start, 0);
    }
    Ok(())
}

/// Makes `a` zero below its subdiagonal. `memory` has room for two columns.
fn hessenberg<D: Double>(a: &mut [D], z: &mut [D], memory: &mut [D]) {
    let n = memory.len() / 2;
    let (sums, vector) = memory.split_at_mut(n);
    set_diagonal(z, D::one());
    vectorized(
        #[inline(always)]
        |_| {
            for next in 1..n - 1 {
                let (column, vector) = (&mut a[(next - 1) * n..][next..n], &mut vector[next..]);
                vector.copy_from_slice(column);
                column.fill(D::zero());
                let weight;
                (weight, column[0]) = reflect(vector);
                if weight != 0.0 {
                    mix_last_rows(&mut a[next * n..], n, vector, weight);
                    mix_last_columns(a, sums, vector, weight);
                    if !z.is_empty() {
                        mix_last_columns(z, sums, vector, weight);
                    }
                }
            }
        },
    );
}

/// The eigenvalues of the 2 by 2 block at `first` in `matrix`, of order `n`, and an eigenvector for
/// the first of them. Of a conjugate pair, that is the one above the real axis.
pub(super) fn pair<D: Double>(matrix: &[D], n: usize, first: usize) -> [[Complex64; 2]; 2] {
    let [a, c, b, d] = [0, 1, n, n + 1].map(|at| matrix[first * (n + 1) + at].parts());
    let half_gap = (a - d) * 0.5;
    let scale = Scale::to_unit(half_gap.size().max(b.size().sqrt() * c.size().sqrt()));
    // Beside a zero, the other entry has had no say in the scale, and could overflow.
    let is_triangular = b == Complex64::ZERO || c == Complex64::ZERO;
    let product = if is_triangular { Complex64::ZERO } else { scale.of(b) * scale.of(c) };
    let half_gap = scale.of(half_gap);
    let mut root = square_root(half_gap * half_gap + product);
    if !D::COMPLEX && root.im != 0.0 {
        let value = Complex64::new((a.re + d.re) * 0.5, scale.inverse().of(root.im.abs()));
        return [[value, value.conj()], [Complex64::new(0.5 * (a.re - d.re), value.im), c]];
    }
    // With this sign, nothing cancels in `offset`.
    if (root * half_gap.conj()).re < 0.0 {
        root = -root;
    }
    let offset = half_gap + root;
    let change = if offset == Complex64::ZERO { offset } else { product.over(offset) };
    let [offset, change] = [offset, change].map(|value| scale.inverse().of(value));
    [[a + change, d - change], [offset, c]]
}

/// Either square root of a number that is not huge.
fn square_root(z: Complex64) -> Complex64 {
    let modulus = if z.im == 0.0 { z.re.abs() } else { z.norm() };
    let longer = (0.5 * (modulus + z.re.abs())).sqrt();
    let shorter = if longer == 0.0 { 0.0 } else { z.im / (2.0 * longer) };
    if z.re < 0.0 { Complex64::new(shorter, longer) } else { Complex64::new(longer, shorter) }
}

/// A sweep applies this many reflections at a time to the columns on its right, for the cache.
const WINDOW: usize = 32;

struct Iteration<'a, D> {
    /// A Hessenberg matrix. If `z` is empty, only the diagonal block at hand is kept up to date.
    h: &'a mut [D],
    z: &'a mut [D],
    n: usize,
    deferred: Vec<Short<D, 3>>,
}

impl<D: Double> Iteration<'_, D> {
    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> D {
        self.h[column * self.n + row]
    }

    /// Whether the subdiagonal entry of `row` can be taken for zero.
    fn splits_at(&self, row: usize, sweeps: usize) -> bool {
        const EPSILON: f64 = f64::EPSILON;
        let below = self.at(row, row - 1).size();
        if below < if sweeps < 4 * PATIENCE { 1e-290 } else { EPSILON } {
            return true;
        }
        let (before, after) = (self.at(row - 1, row - 1), self.at(row, row));
        if below > EPSILON * (before.size() + after.size()) {
            return false;
        }
        // The eigenvalues move by about `below * above / gap`, which a tiny one may not bear.
        let bearable = EPSILON * before.size().min(after.size());
        let (above, gap) = (self.at(row - 1, row).size(), (before - after).size());
        sweeps >= PATIENCE || below * above <= bearable * gap.max(bearable)
    }

    /// The eigenvalues of the 2 by 2 block at `first`, which is made triangular if it can be.
    fn finish_pair(&mut self, first: usize) -> [Complex64; 2] {
        let ([values, vector], n) = (pair(self.h, self.n, first), self.n);
        if !self.z.is_empty() && (D::COMPLEX || values[0].im == 0.0) {
            let (reflection, _) = Short::new(first, vector.map(D::from_complex));
            self.apply(&reflection, first..n, 0..first + 2);
            let corner = first * (n + 1);
            self.h[corner + 1] = D::zero();
            [self.h[corner], self.h[corner + n + 1]] = values.map(D::from_complex);
        }
        values
    }

    fn shifts(&self, block: Range<usize>, sweeps: usize) -> [Complex64; 2] {
        let last = block.end - 1;
        if sweeps.is_multiple_of(PATIENCE) {
            // Shifts from beside either corner in turn break a cycle.
            let at_top = sweeps.is_multiple_of(2 * PATIENCE);
            let (corner, row) = if at_top { (block.start, block.start + 2) } else { (last, last) };
            let radius = self.at(row, row - 1).size() + self.at(row - 1, row - 2).size();
            let step = Complex64::from_polar(radius, 0.07 * sweeps as f64);
            return [step, step.conj()].map(|step| self.at(corner, corner).parts() + step);
        }
        let [values, _] = pair(self.h, self.n, last - 1);
        if D::COMPLEX || values[0].im != 0.0 { values } else { [values[1]; 2] }
    }

    /// The first column of `(h - shifts[0]) @ (h - shifts[1])` from `start` on, to some scale.
    #[inline(always)]
    fn first_column(&self, start: usize, shifts: [Complex64; 2]) -> [D; 3] {
        let at = |row: usize, column: usize| self.at(start + row, start + column).parts();
        let gap = at(0, 0) - shifts[1];
        let size = gap.size() + at(1, 0).size();
        let (gap, below) = (gap.unscale(size), at(1, 0).unscale(size));
        let top = (at(0, 0) - shifts[0]) * gap + at(0, 1) * below;
        let middle = ((at(0, 0) - shifts[0]) + (at(1, 1) - shifts[1])) * below;
        [top, middle, at(2, 1) * below].map(D::from_complex)
    }

    /// Raises a bulge at the top of `block`, and chases it down the subdiagonal and out.
    #[inline(always)]
    fn sweep(&mut self, block: Range<usize>, shifts: [Complex64; 2]) {
        let (n, Range { start, end }) = (self.n, block);
        let (top, right) = if self.z.is_empty() { (start, end) } else { (0, n) };
        for from in (start..end - 2).step_by(WINDOW) {
            let until = (from + WINDOW).min(end - 2);
            self.deferred.clear();
            for row in from..until {
                let reflection = match row == start {
                    true => Short::new(row, self.first_column(start, shifts)).0,
                    false => self.flatten_bulge(row),
                };
                self.apply(&reflection, row..until + 2, top..end.min(row + 4));
                self.deferred.push(reflection);
            }
            for columns in self.h[(until + 2) * n..right * n].chunks_mut(8 * n) {
                for reflection in &self.deferred {
                    reflection.mix_rows(columns, n);
                }
            }
        }
        let reflection = self.flatten_bulge::<2>(end - 2);
        self.apply(&reflection, end - 2..right, top..end);
    }

    /// Reflects the column before `row` so that it ends at that row.
    #[inline(always)]
    fn flatten_bulge<const LEN: usize>(&mut self, row: usize) -> Short<D, LEN> {
        let bulge = &mut self.h[(row - 1) * self.n + row..][..LEN];
        let (reflection, head) = Short::new(row, std::array::from_fn(|at| bulge[at]));
        bulge.fill(D::zero());
        bulge[0] = head;
        reflection
    }

    /// Reflects some `columns` from the left, and then some `rows`, and `z`, from the right.
    #[inline(always)]
    fn apply<const LEN: usize>(
        &mut self,
        reflection: &Short<D, LEN>,
        columns: Range<usize>,
        rows: Range<usize>,
    ) {
        let n = self.n;
        reflection.mix_rows(&mut self.h[columns.start * n..columns.end * n], n);
        reflection.mix_columns(self.h, n, rows);
        if !self.z.is_empty() {
            reflection.mix_columns(self.z, n, 0..n);
        }
    }
}
