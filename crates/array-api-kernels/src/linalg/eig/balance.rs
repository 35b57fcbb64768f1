//! A similarity that shrinks the norm of a matrix, with which rounding errors grow.

use std::ops::Range;

use array_api_core::{Complex64, Result};

use super::{Double, blocks};
use crate::{
    engine::memory::{try_vec, zeros},
    linalg::{
        Real,
        scale::{Scale, largest, shifted},
    },
};

/// A matrix, permuted to block upper triangular form, with each block's rows scaled to be about as
/// long as its columns.
pub(super) struct Balanced<'a, D> {
    original: &'a [D],
    /// For each row, the original's row that it comes from.
    order: Vec<usize>,
    /// Each column is multiplied by two to its power, and the row of that number divided.
    powers: Vec<i32>,
    pub(super) blocks: Vec<Range<usize>>,
}

impl<'a, D: Double> Balanced<'a, D> {
    /// Balances the finite, column-major matrix `original`, of order `n`.
    pub(super) fn new(original: &'a [D], n: usize) -> Result<Self> {
        let (mut order, blocks) =
            blocks::find(n, |row, column| !original[column * n + row].is_zero())?;
        let mut powers = zeros(n)?;
        for block in blocks.iter().filter(|block| block.len() > 1) {
            let (members, mut part) = (&mut order[block.clone()], try_vec(block.len().pow(2))?);
            for column in &*members {
                part.extend(members.iter().map(|row| original[column * n + row]));
            }
            largest(&part).map_or(Scale::NONE, Scale::to_safety).apply(&mut part);
            equalize(&mut part, &mut powers[block.clone()]);
            put_longest_first(&part, members, &mut powers[block.clone()])?;
        }
        Ok(Self { original, order, powers, blocks })
    }

    /// Whether rows were scaled, which can magnify the errors in eigenvectors.
    pub(super) fn is_scaled(&self) -> bool {
        self.powers.iter().any(|&power| power != 0)
    }

    /// The rows and columns in `range`, times the power of two that brings the largest entry near
    /// two to the power `level`; and that power.
    pub(super) fn part(&self, range: Range<usize>, level: i32) -> Result<(Vec<D>, i32)> {
        let (n, len) = (self.order.len(), range.len());
        let (order, powers) = (&self.order[range.clone()], &self.powers[range]);
        let (mut part, mut top) = (try_vec(len * len)?, None);
        for (column, column_power) in order.iter().zip(powers) {
            for (row, row_power) in order.iter().zip(powers) {
                let entry = self.original[column * n + row];
                if !entry.is_zero() {
                    top = top.max(Some(entry.size().exponent() + column_power - row_power));
                }
                part.push(entry);
            }
        }
        let power = top.map_or(0, |top| level - top);
        for (column, column_power) in part.chunks_exact_mut(len).zip(powers) {
            for (entry, row_power) in column.iter_mut().zip(powers) {
                *entry = shifted(*entry, power + column_power - row_power);
            }
        }
        Ok((part, power))
    }

    /// Turns eigenvectors of the balanced matrix into the original's, of unit length. One that is
    /// not finite becomes zeros.
    pub(super) fn restore(&self, vectors: &mut [Complex64]) -> Result<()> {
        let mut copy = zeros(self.order.len())?;
        for vector in vectors.chunks_exact_mut(copy.len()) {
            copy.copy_from_slice(vector);
            normalize(&mut copy, &self.powers);
            self.order.iter().zip(&copy).for_each(|(&row, &entry)| vector[row] = entry);
        }
        Ok(())
    }
}

/// Scales each column of `a` by two to a power, which it records, and that row by the inverse.
fn equalize<D: Double>(a: &mut [D], powers: &mut [i32]) {
    let n = powers.len();
    // A change can take a sweep to move one place along a band.
    for _ in 0..64 + 16 * n {
        let mut settled = true;
        for (place, power) in powers.iter_mut().enumerate() {
            // Counting the diagonal keeps a nearly triangular matrix from being pulled apart.
            let column = safe_length(a[place * n..][..n].iter());
            let row = safe_length(a[place..].iter().step_by(n));
            if !column.is_normal() || !row.is_normal() {
                continue;
            }
            let gap = row.exponent() - column.exponent();
            let mut step = Scale(gap.div_euclid(2));
            if 2.0 * step.of(column) < step.inverse().of(row) {
                step.0 += 1;
            }
            if step.of(column) + step.inverse().of(row) < 0.95 * (column + row) {
                let diagonal = a[place * n + place];
                step.apply(&mut a[place * n..][..n]);
                a[place..]
                    .iter_mut()
                    .step_by(n)
                    .for_each(|entry| *entry = step.inverse().of(*entry));
                a[place * n + place] = diagonal;
                (*power, settled) = (*power + step.0, false);
            }
        }
        if settled {
            break;
        }
    }
}

/// Sorts the `members` of the block `a`, with their `powers`, if their columns differ greatly in
/// length. The small eigenvalues keep their digits only if the large entries come first.
fn put_longest_first<D: Double>(a: &[D], members: &mut [usize], powers: &mut [i32]) -> Result<()> {
    let n = members.len();
    // A Hessenberg matrix needs no reduction, and so gains more from its own order.
    let mut below =
        a.chunks_exact(n).enumerate().flat_map(|(at, column)| column.iter().skip(at + 2));
    if below.all(|entry| entry.is_zero()) {
        return Ok(());
    }
    let levels = a.chunks_exact(n).map(|column| safe_length(column.iter()).exponent());
    let mut ranked = try_vec(n)?;
    ranked.extend(
        levels
            .zip(&*members)
            .zip(&*powers)
            .map(|((level, &member), &power)| (-level, member, power)),
    );
    ranked.sort_unstable();
    if ranked[n - 1].0 - ranked[0].0 > 4 {
        for (at, (_, member, power)) in ranked.into_iter().enumerate() {
            (members[at], powers[at]) = (member, power);
        }
    }
    Ok(())
}

/// The Euclidean length, also where the squares overflow or underflow.
fn safe_length<'a, D: Double>(entries: impl Iterator<Item = &'a D> + Clone) -> f64 {
    let plain: f64 = entries.clone().map(|entry| entry.square()).sum();
    if (1e-280..1e280).contains(&plain) {
        return plain.sqrt();
    }
    let scale = Scale(if plain < 1.0 { 600 } else { -600 });
    scale.inverse().of(entries.map(|&entry| scale.of(entry).square()).sum::<f64>().sqrt())
}

/// Multiplies by these powers of two, and gives the vector unit length, or zeros if it has none.
pub(super) fn normalize(vector: &mut [Complex64], powers: &[i32]) {
    let present = vector.iter().zip(powers).filter(|(entry, _)| **entry != Complex64::ZERO);
    let top = present.map(|(entry, power)| entry.l1_norm().exponent() + power).max();
    let (Some(top), Some(_)) = (top, largest(vector)) else {
        return vector.fill(Complex64::ZERO);
    };
    vector.iter_mut().zip(powers).for_each(|(entry, power)| *entry = shifted(*entry, power - top));
    let length = super::length(vector);
    vector.iter_mut().for_each(|entry| *entry = entry.unscale(length));
}
