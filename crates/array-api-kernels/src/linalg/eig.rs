//! The eigenvalues and eigenvectors of general matrices.
//!
//! They are found in double precision whatever the input, as in NumPy: they can be far more
//! sensitive to rounding than a Hermitian matrix's.

mod balance;
mod blocks;
mod large;
mod reflection;
mod repair;
mod schur;
mod vectors;

use array_api_core::{Complex, Complex64, Result, View};
use array_api_numerics::linalg::{Eigenproblems, Factor, Workspace};
use balance::Balanced;
use num_traits::Float;
use repair::Check;

use super::{
    Field, Real,
    scale::{largest, shifted},
    walk::{Fault, Walk, load},
};
use crate::{
    Output,
    engine::memory::{try_vec, zeros},
};

/// From this order on, faer's blocked methods are tried first.
const LARGE: usize = 128;

/// `f64` or its complex type.
trait Double: Field<Real = f64> + Eigenproblems {
    /// The squared modulus.
    #[inline(always)]
    fn square(self) -> f64 {
        if Self::COMPLEX { self.parts().norm_sqr() } else { self.size() * self.size() }
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self.map_parts(|part| part * factor)
    }

    #[inline(always)]
    fn times_complex(self, factor: Complex64) -> Complex64 {
        if Self::COMPLEX { factor * self.parts() } else { factor * self.parts().re }
    }
}

impl<D: Field<Real = f64> + Eigenproblems> Double for D {}

pub(super) fn eig<T: Field>(x: View<'_>, with_vectors: bool) -> Result<Vec<Output>>
where
    Complex<T::Real>: Field<Real = T::Real>,
{
    let walk = Walk::<T>::new(x, 48);
    let n = walk.stack.shape()[0];
    let walk = walk.without_pool_if(n < LARGE);
    let square = [n, n];
    let shapes = [Some(&square[..1]), with_vectors.then_some(&square[..]), None];
    walk.run::<Complex<T::Real>, Complex<T::Real>, T>(
        shapes,
        None,
        &|_, matrix, (values_out, vectors_out, _), scratch| {
            let given = load(matrix, &mut scratch.buffers[0])?;
            largest(given).ok_or(Fault::NotFinite)?;
            let mut a = try_vec(n * n)?;
            let parts = given.iter().map(|entry| entry.parts());
            a.extend(
                parts.map(|z| T::Double::from_complex(Complex::new(z.re.widen(), z.im.widen()))),
            );

            let mut spectrum = Spectrum { values: zeros(n)?, powers: zeros(n)? };
            if with_vectors {
                let epsilon = T::Real::epsilon().widen();
                let vectors = spectrum.find_with_vectors(&a, epsilon, &mut scratch.work)?;
                for (row, out) in vectors_out.chunks_exact_mut(n).enumerate() {
                    for (out, &entry) in out.iter_mut().zip(vectors[row..].iter().step_by(n)) {
                        *out = Field::from_complex(entry);
                    }
                }
            } else {
                spectrum.find(&a, &mut scratch.work)?;
            }
            for (out, (&value, power)) in
                values_out.iter_mut().zip(spectrum.values.iter().zip(spectrum.powers))
            {
                *out = Field::from_complex(shifted(value, -power));
            }
            Ok(())
        },
    )
}

/// Eigenvalues, each times two to its power, so that none overflows before its vector is found.
struct Spectrum {
    values: Vec<Complex64>,
    powers: Vec<i32>,
}

impl Spectrum {
    fn find<D: Double>(&mut self, a: &[D], work: &mut Workspace) -> Result<(), Fault> {
        let balanced = Balanced::new(a, self.values.len())?;
        for block in &balanced.blocks {
            let (mut part, power) = balanced.part(block.clone(), 0)?;
            let values = &mut self.values[block.clone()];
            if block.len() < LARGE || !large::attempt(&mut part, values, None, work)? {
                schur::decompose(&mut part, values, &mut [], work)?;
            }
            self.powers[block.clone()].fill(power);
        }
        Ok(())
    }

    /// Also returns the unit eigenvectors, column by column. `a` has the precision `epsilon`.
    fn find_with_vectors<D: Double>(
        &mut self,
        a: &[D],
        epsilon: f64,
        work: &mut Workspace,
    ) -> Result<Vec<Complex64>, Fault> {
        let n = self.values.len();
        let balanced = Balanced::new(a, n)?;
        if balanced.blocks.iter().any(|block| block.len() >= LARGE)
            && let Some(mut vectors) = self.by_faer(&balanced, work)?
        {
            balanced.restore(&mut vectors)?;
            let check = Check::new(a, epsilon)?;
            let faults = check.faults(&self.values, &self.powers, &vectors, work)?;
            // Many faults are the sign of a cluster, whose vectors a repair would not keep apart.
            if faults.len() <= n / 16 {
                check.repair(&faults, &mut vectors, work)?;
                return Ok(vectors);
            }
        }
        let mut vectors = self.by_schur_form(&balanced, epsilon, work)?;
        balanced.restore(&mut vectors)?;
        if balanced.is_scaled() {
            let check = Check::new(a, epsilon)?;
            let faults = check.faults(&self.values, &self.powers, &vectors, work)?;
            check.repair(&faults, &mut vectors, work)?;
        }
        Ok(vectors)
    }

    /// The eigenvectors of the balanced matrix, unless an eigenvalue repeats or faer gives up.
    fn by_faer<D: Double>(
        &mut self,
        balanced: &Balanced<D>,
        work: &mut Workspace,
    ) -> Result<Option<Vec<Complex64>>, Fault> {
        let n = self.values.len();
        let ((mut whole, power), mut vectors) = (balanced.part(0..n, 0)?, zeros(n * n)?);
        self.powers.fill(power);
        let converged = large::attempt(&mut whole, &mut self.values, Some(&mut vectors), work)?;
        Ok((converged && !large::has_ties(&whole, &self.values)).then_some(vectors))
    }

    /// The eigenvectors of the balanced matrix, whose diagonal blocks are each reduced at a scale
    /// of their own.
    fn by_schur_form<D: Double>(
        &mut self,
        balanced: &Balanced<D>,
        epsilon: f64,
        work: &mut Workspace,
    ) -> Result<Vec<Complex64>, Fault> {
        /// The exponent of the largest entry: high, so that far smaller ones survive, but with room
        /// for its square.
        const LEVEL: i32 = 400;
        let (n, blocks) = (self.values.len(), &balanced.blocks[..]);
        let (mut t, mut z) = (zeros::<D>(n * n)?, zeros::<D>(n * n)?);
        for block in blocks {
            let ((mut part, power), len) = (balanced.part(block.clone(), 0)?, block.len());
            let mut basis = zeros(len * len)?;
            schur::decompose(&mut part, &mut self.values[block.clone()], &mut basis, work)?;
            self.powers[block.clone()].fill(power);
            for (whole, part) in [(&mut t, part), (&mut z, basis)] {
                for (column, entries) in block.clone().zip(part.chunks_exact(len)) {
                    whole[column * n..][block.clone()].copy_from_slice(entries);
                }
            }
        }
        let is_triangular = blocks.len() == n;
        if blocks.len() > 1 {
            let (mut whole, power) = balanced.part(0..n, LEVEL)?;
            if !is_triangular {
                whole = product(&adjoint(&z)?, &product(&whole, &z, work)?, work)?;
            }
            for block in blocks {
                let change = power - self.powers[block.start];
                for column in block.clone() {
                    let (above, within) = t[column * n..][..block.end].split_at_mut(block.start);
                    above.copy_from_slice(&whole[column * n..][..block.start]);
                    within.iter_mut().for_each(|entry| *entry = shifted(*entry, change));
                }
            }
        }
        let vectors = vectors::of_schur_form(&t, blocks, epsilon)?;
        Ok(if is_triangular { vectors } else { product(&to_complex(&z)?, &vectors, work)? })
    }
}

/// The Euclidean length of entries whose squares do not overflow.
#[inline(always)]
fn length<D: Double>(entries: &[D]) -> f64 {
    entries.iter().map(|entry| entry.square()).sum::<f64>().sqrt()
}

/// The product of two square matrices.
fn product<D: Double>(left: &[D], right: &[D], work: &Workspace) -> Result<Vec<D>> {
    let (mut product, rows) = (zeros(left.len())?, left.len().isqrt());
    let factor = |elements| Factor { elements, rows, row_major: false };
    D::multiply(&mut product, factor(left), factor(right), work);
    Ok(product)
}

fn adjoint<D: Double>(square: &[D]) -> Result<Vec<D>> {
    let (mut adjoint, n) = (try_vec(square.len())?, square.len().isqrt());
    for row in 0..n {
        adjoint.extend(square[row..].iter().step_by(n).map(|entry| entry.conjugate()));
    }
    Ok(adjoint)
}

fn to_complex<D: Double>(entries: &[D]) -> Result<Vec<Complex64>> {
    let mut complex = try_vec(entries.len())?;
    complex.extend(entries.iter().map(|entry| entry.parts()));
    Ok(complex)
}
