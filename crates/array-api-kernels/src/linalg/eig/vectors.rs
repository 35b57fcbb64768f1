//! The eigenvectors of a Schur form, by back substitution.
//!
//! Where an eigenvalue repeats, the substitution divides one rounding error by another, and the
//! vectors can all come out alike. Any value would do for such a quotient, and zero keeps them apart.

use std::ops::Range;

use array_api_core::{Complex64, Result};
use array_api_numerics::linalg::Number;

use super::{Double, length, schur::pair};
use crate::{
    engine::memory::zeros,
    linalg::{scale::Scale, spectral::irregular},
};

/// The eigenvectors of `t`, column by column. `blocks` are the diagonal blocks that were reduced
/// one by one, and `epsilon` is the precision of the input.
pub(super) fn of_schur_form<D: Double>(
    t: &[D],
    blocks: &[Range<usize>],
    epsilon: f64,
) -> Result<Vec<Complex64>> {
    /// Vectors with a dependence below this are kept, whatever rounding had to do with them.
    const HARMLESS: f64 = 8.0;
    let n = t.len().isqrt();
    let mut form = Form { t, n, blocks, noise: zeros(n)?, rounding: 4.0 * epsilon, merges: false };
    for block in blocks {
        let diagonal = form.rounding * form.squares(block, block).sqrt();
        form.noise[block.clone()].fill(Noise { diagonal, row: 0.0 });
    }
    // The small eigenvalues of a graded matrix can be far closer than the noise, and yet be right.
    // So they are first taken at their word.
    let (literal, has_ties) = form.vectors()?;
    let dependence = if has_ties { form.dependence(&literal)? } else { 0.0 };
    if dependence <= HARMLESS {
        return Ok(literal);
    }
    form.merges = true;
    let (merged, _) = form.vectors()?;
    Ok(if form.dependence(&merged)? < dependence { merged } else { literal })
}

/// How large the rounding errors in a row of a Schur form can be.
#[derive(Clone, Copy, Default)]
struct Noise {
    /// Within its diagonal block.
    diagonal: f64,
    /// From there to the end of the block whose vectors are being found.
    row: f64,
}

struct Form<'a, D> {
    t: &'a [D],
    n: usize,
    blocks: &'a [Range<usize>],
    noise: Vec<Noise>,
    /// The rounding errors in some entries, as a share of their norm.
    rounding: f64,
    /// Whether eigenvalues that are within the noise of each other count as one.
    merges: bool,
}

/// An eigenvector, whose entries are found from the last to the first. Until then, each holds the
/// right-hand side of its equation.
struct Unknown<'a> {
    entries: &'a mut [Complex64],
    value: Complex64,
    /// The rounding error in `value`.
    noise: f64,
    /// The size of the largest entry that has been found.
    size: f64,
    /// Whether an earlier eigenvalue is within the noise of this one.
    is_tied: bool,
}

impl<D: Double> Form<'_, D> {
    fn at(&self, row: usize, column: usize) -> Complex64 {
        self.t[column * self.n + row].parts()
    }

    fn squares(&self, rows: &Range<usize>, columns: &Range<usize>) -> f64 {
        let entries = columns.clone().flat_map(|column| &self.t[column * self.n..][rows.clone()]);
        entries.map(|entry| entry.square()).sum()
    }

    /// The one row before `end`, or the two if they belong to a conjugate pair.
    fn rows_before(&self, end: usize) -> Range<usize> {
        let is_pair = !D::COMPLEX && end > 1 && !self.t[(end - 2) * self.n + end - 1].is_zero();
        end - 1 - usize::from(is_pair)..end
    }

    /// The eigenvectors, and whether any two eigenvalues are within the noise of each other.
    fn vectors(&mut self) -> Result<(Vec<Complex64>, bool)> {
        let (n, mut has_ties) = (self.n, false);
        let mut vectors = zeros(n * n)?;
        for (index, block) in self.blocks.iter().enumerate() {
            if self.merges {
                for earlier in &self.blocks[..=index] {
                    let more = self.rounding * self.squares(earlier, block).sqrt();
                    let row = self.noise[earlier.start].row.hypot(more);
                    self.noise[earlier.clone()].iter_mut().for_each(|noise| noise.row = row);
                }
            }
            let mut end = block.end;
            while end > block.start {
                let own = self.rows_before(end);
                let (vector, rest) = vectors[own.start * n..end * n].split_at_mut(n);
                has_ties |= self.find(own.clone(), &mut vector[..end]);
                rest.iter_mut().zip(vector).for_each(|(twin, entry)| *twin = entry.conj());
                end = own.start;
            }
        }
        Ok((vectors, has_ties))
    }

    /// Fills `entries` with the eigenvector of the first of the rows `own`, and says if it is tied.
    fn find(&self, own: Range<usize>, entries: &mut [Complex64]) -> bool {
        let (first, noise) = (own.start, self.noise[own.start].diagonal);
        let (mut value, mut is_tied) = (self.at(first, first), false);
        entries[first] = Complex64::ONE;
        if own.len() == 2 {
            let [[upper, _], mut vector] = pair(self.t, self.n, first);
            let beside = self.at(first, first + 1).size().max(self.at(first + 1, first).size());
            (value, is_tied) = (upper, beside <= noise);
            if is_tied && self.merges {
                vector = [Complex64::ONE, Complex64::I];
            }
            let scale = Scale::to_unit(vector[0].size().max(vector[1].size()));
            entries[own.clone()].copy_from_slice(&vector.map(|entry| scale.of(entry)));
        }
        let (mut x, mut found) = (Unknown { entries, value, noise, size: 1.0, is_tied }, own);
        while found.start > 0 {
            let (pending, known) = x.entries.split_at_mut(found.start);
            for (column, &weight) in found.clone().zip(&*known) {
                if weight != Complex64::ZERO {
                    for (side, &entry) in pending.iter_mut().zip(&self.t[column * self.n..]) {
                        *side -= entry.times_complex(weight);
                    }
                }
            }
            found = self.rows_before(found.start);
            match found.len() {
                1 => self.divide(&mut x, found.start, self.at(found.start, found.start) - value),
                _ => self.solve_pair(&mut x, found.start),
            }
        }
        x.is_tied
    }

    /// Finds the two entries from `first` on, by elimination with complete pivoting.
    fn solve_pair(&self, x: &mut Unknown, first: usize) {
        let value = x.value;
        let at = |row: usize, column: usize| {
            self.at(first + row, first + column)
                - if row == column { value } else { Complex64::ZERO }
        };
        let larger = |best: (usize, usize), other: (usize, usize)| {
            if at(other.0, other.1).size() > at(best.0, best.1).size() { other } else { best }
        };
        let (row, column) = [(0, 1), (1, 0), (1, 1)].into_iter().fold((0, 0), larger);
        let (pivot, beside) = (at(row, column), at(row, 1 - column));
        let multiplier = at(1 - row, column).over(pivot);
        let (main, other) = (first + column, first + 1 - column);
        let sides = (x.entries[first + row], x.entries[first + 1 - row]);
        (x.entries[main], x.entries[other]) = (sides.0, sides.1 - multiplier * sides.0);
        self.divide(x, other, at(1 - row, 1 - column) - multiplier * beside);
        let known = beside * x.entries[other];
        x.entries[main] -= known;
        self.divide(x, main, pivot);
    }

    /// Divides the entry in `row` by `pivot`, scaling the vector down if the quotient is large.
    fn divide(&self, x: &mut Unknown, row: usize, mut pivot: Complex64) {
        let (noise, side) = (self.noise[row], x.entries[row].size());
        let mut floor = (f64::EPSILON * x.value.size()).max(f64::MIN_POSITIVE);
        if pivot.size() <= noise.diagonal.max(x.noise) {
            x.is_tied = true;
            if self.merges {
                floor = floor.max(noise.row).max(x.noise);
                if side <= floor * x.size {
                    x.entries[row] = Complex64::ZERO;
                    return;
                }
            }
        }
        if pivot.size() < floor {
            pivot = floor.into();
        }
        if side > 1e30 * pivot.size() {
            let scale = Scale(Scale::to_unit(side).0 - Scale::to_unit(pivot.size()).0);
            scale.apply(x.entries);
            x.size = scale.of(x.size);
        }
        x.entries[row] = x.entries[row].over(pivot);
        x.size = x.size.max(x.entries[row].size());
    }

    /// An estimate of the norm of the inverse of `vectors`, were they of unit length.
    fn dependence(&self, vectors: &[Complex64]) -> Result<f64> {
        let (n, mut x) = (self.n, zeros::<Complex64>(self.n)?);
        for (row, entry) in x.iter_mut().enumerate() {
            *entry = Complex64::new(irregular(2 * row), irregular(2 * row + 1));
        }
        let (probe, mut end) = (length(&x), n);
        while end > 0 {
            let rows = self.rows_before(end);
            let first = rows.start;
            let at = |row: usize, column: usize| vectors[(first + column) * n + first + row];
            if rows.len() == 1 {
                x[first] = x[first].over(at(0, 0));
            } else {
                let (top, bottom) = (x[first], x[first + 1]);
                let determinant = at(0, 0) * at(1, 1) - at(0, 1) * at(1, 0);
                x[first] = (top * at(1, 1) - bottom * at(0, 1)).over(determinant);
                x[first + 1] = (bottom * at(0, 0) - top * at(1, 0)).over(determinant);
            }
            for column in rows {
                let (vector, weight) = (&vectors[column * n..][..end], x[column]);
                x[..first].iter_mut().zip(vector).for_each(|(side, entry)| *side -= entry * weight);
                x[column] *= length(vector);
            }
            end = first;
        }
        let growth = length(&x) / probe;
        Ok(if growth.is_nan() { f64::INFINITY } else { growth })
    }
}
