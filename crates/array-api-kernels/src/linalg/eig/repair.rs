//! Checks eigenvectors, and finds the bad ones again by inverse iteration.
//!
//! Undoing a strong balancing can lose their digits. So can faer's back substitution, on complex
//! eigenvalues that are close together beside the norm, and it overflows on a defective matrix.

use array_api_core::{Complex64, Result};
use array_api_numerics::linalg::{Number, Workspace};

use super::{Double, balance::normalize, length, product, to_complex};
use crate::{
    engine::memory::{try_vec, zeros},
    linalg::{
        scale::{Scale, largest, shifted},
        spectral::irregular,
        walk::Fault,
    },
};

/// Holds eigenvectors against the matrix as it was given.
pub(super) struct Check<D> {
    /// The matrix times `scale`, with its largest entry near 1.
    a: Vec<D>,
    scale: Scale,
    /// The longest residual that rounding to the input's precision explains.
    tolerance: f64,
}

impl<D: Double> Check<D> {
    pub(super) fn new(original: &[D], epsilon: f64) -> Result<Self> {
        let (mut a, scale) =
            (try_vec(original.len())?, largest(original).map_or(Scale::NONE, Scale::to_unit));
        a.extend(original.iter().map(|&entry| scale.of(entry)));
        let tolerance = epsilon * length(&a) * (8.0 + (a.len() as f64).powf(0.25));
        Ok(Self { a, scale, tolerance })
    }

    /// The places of those `vectors` that are not unit eigenvectors, each with its eigenvalue in
    /// this scale. Each of the `values` is to be divided by two to its power.
    pub(super) fn faults(
        &self,
        values: &[Complex64],
        powers: &[i32],
        vectors: &[Complex64],
        work: &Workspace,
    ) -> Result<Vec<(usize, Complex64)>> {
        let n = values.len();
        let (mut images, mut faults) =
            (product(&to_complex(&self.a)?, vectors, work)?, try_vec(n)?);
        for (place, (vector, image)) in
            vectors.chunks_exact(n).zip(images.chunks_exact_mut(n)).enumerate()
        {
            let value = shifted(values[place], self.scale.0 - powers[place]);
            image.iter_mut().zip(vector).for_each(|(image, entry)| *image -= entry * value);
            if length(image) > self.tolerance || length(vector) == 0.0 {
                faults.push((place, value));
            }
        }
        Ok(faults)
    }

    /// Replaces the vectors that are at fault.
    pub(super) fn repair(
        mut self,
        faults: &[(usize, Complex64)],
        vectors: &mut [Complex64],
        work: &mut Workspace,
    ) -> Result<(), Fault> {
        if faults.is_empty() {
            return Ok(());
        }
        let n = self.a.len().isqrt();
        let (mut q, mut x) = (zeros::<D>(n * n)?, zeros::<Complex64>(n)?);
        D::hessenberg(&mut self.a, &mut q, work)?;
        let mut iteration = InverseIteration {
            h: &self.a,
            rounding: f64::EPSILON * length(&self.a),
            shifted: zeros(n * n)?,
            no_powers: zeros(n)?,
        };
        let mut previous = None;
        for &(place, value) in faults {
            let (earlier, vector) = vectors[..(place + 1) * n].split_at_mut(place * n);
            let is_twin = !D::COMPLEX && value.im < 0.0 && previous == Some((place, value));
            previous = Some((place + 1, value.conj()));
            if is_twin {
                let twin = &earlier[(place - 1) * n..];
                vector.iter_mut().zip(twin).for_each(|(entry, twin)| *entry = twin.conj());
                continue;
            }
            for (entry, column) in x.iter_mut().zip(q.chunks_exact(n)) {
                let pairs = column.iter().zip(&*vector);
                *entry = pairs.map(|(entry, &part)| entry.conjugate().times_complex(part)).sum();
            }
            if !iteration.refine(value, &mut x, self.tolerance) {
                // Each start is different, so that a repeated eigenvalue gets different vectors.
                for (row, entry) in x.iter_mut().enumerate() {
                    *entry = irregular(place * n + row).into();
                }
                iteration.step(value, &mut x);
            }
            vector.fill(Complex64::ZERO);
            add_product(vector, &q, &x);
        }
        Ok(())
    }
}

struct InverseIteration<'a, D> {
    /// A Hessenberg matrix.
    h: &'a [D],
    /// How far rounding moves a well-conditioned eigenvalue.
    rounding: f64,
    shifted: Vec<Complex64>,
    no_powers: Vec<i32>,
}

impl<D: Double> InverseIteration<'_, D> {
    /// Tries to bring the residual of `x` within `tolerance`. The shift stands off from `value`, so
    /// that it favours no direction among the eigenvectors of a repeated eigenvalue.
    fn refine(&mut self, value: Complex64, x: &mut [Complex64], tolerance: f64) -> bool {
        length(x) > 0.0
            && [256.0, 16.0].into_iter().any(|distance| {
                self.step(value + distance * self.rounding, x);
                self.residual(value, x) <= tolerance
            })
    }

    /// Overwrites `x` with the direction of the solution of `(h - shift) @ y = x`.
    fn step(&mut self, shift: Complex64, x: &mut [Complex64]) {
        let n = x.len();
        self.shifted.iter_mut().zip(self.h).for_each(|(copy, entry)| *copy = entry.parts());
        self.shifted.iter_mut().step_by(n + 1).for_each(|entry| *entry -= shift);
        solve_hessenberg(&mut self.shifted, x, self.rounding / n as f64);
        normalize(x, &self.no_powers);
    }

    fn residual(&mut self, value: Complex64, x: &[Complex64]) -> f64 {
        let misses = &mut self.shifted[..x.len()];
        misses.iter_mut().zip(x).for_each(|(miss, entry)| *miss = -value * entry);
        add_product(misses, self.h, x);
        length(misses)
    }
}

/// Adds `matrix @ x` to `sums`.
fn add_product<D: Double>(sums: &mut [Complex64], matrix: &[D], x: &[Complex64]) {
    for (column, &weight) in matrix.chunks_exact(sums.len()).zip(x) {
        sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry.times_complex(weight));
    }
}

/// Overwrites `x` with a multiple of the solution of `h @ y = x`, taking no pivot below `floor`.
/// Column operations, from the last column, make `h` triangular as the substitution goes.
fn solve_hessenberg(h: &mut [Complex64], x: &mut [Complex64], floor: f64) {
    let n = x.len();
    let mut operations = Vec::with_capacity(n);
    for last in (0..n).rev() {
        let (earlier, column) = h[..(last + 1) * n].split_at_mut(last * n);
        let before = &mut earlier[last.saturating_sub(1) * n..];
        let swapped = last > 0 && before[last].size() > column[last].size();
        if swapped {
            before.swap_with_slice(column);
        }
        let pivot = if column[last].size() < floor { floor.into() } else { column[last] };
        if last > 0 {
            let multiplier = before[last].over(pivot);
            before
                .iter_mut()
                .zip(&column[..last])
                .for_each(|(entry, &other)| *entry -= multiplier * other);
            operations.push((swapped, multiplier));
        }
        x[last] = x[last].over(pivot);
        Scale(Scale::to_unit(x[last].size()).0.min(0)).apply(x);
        let solved = x[last];
        x[..last].iter_mut().zip(&*column).for_each(|(entry, &above)| *entry -= above * solved);
    }
    for (last, (swapped, multiplier)) in (1..).zip(operations.into_iter().rev()) {
        x[last] -= multiplier * x[last - 1];
        if swapped {
            x.swap(last - 1, last);
        }
    }
}
