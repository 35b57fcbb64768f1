//! The eigenvalues and eigenvectors of general matrices.

use array_api_core::{Complex, Result, View};
use array_api_numerics::linalg::{Failure, Workspace};
use num_traits::{Float, One, Zero};

use super::{
    Field, Real,
    scale::{Scale, largest},
    walk::{Fault, Scratch, Walk, load, store},
};
use crate::{
    Output,
    matmul::buffers::{room, zeros},
};

pub(super) fn eig<T: Field>(x: View<'_>, with_vectors: bool) -> Result<Vec<Output>>
where
    Complex<T::Real>: Field<Real = T::Real>,
{
    let walk = Walk::<T>::new(x, 48);
    let n = walk.stack.shape()[0];
    let square = [n, n];
    let shapes = [Some(&square[..1]), with_vectors.then_some(&square[..]), None];
    walk.run::<Complex<T::Real>, Complex<T::Real>, T>(
        shapes,
        None,
        &|_, matrix, (values, out, _), scratch| {
            let Scratch { buffers: [a, ..], work, .. } = scratch;
            let a = load(matrix, a)?;
            let safe = Scale::to_safety(largest(a).ok_or(Fault::NotFinite)?);
            safe.apply(a);
            let mut powers = zeros(n)?;
            balance(a, &mut powers);
            let unit = Scale::to_unit(largest(a).ok_or(Fault::NotFinite)?);
            unit.apply(a);

            let mut vectors = zeros(out.len())?;
            T::eig(a, values, with_vectors.then_some(&mut vectors[..]), work)?;
            largest(values).ok_or(Failure::NoConvergence)?;
            let mut shifted = Vec::new();
            for (vector, &value) in vectors.chunks_exact_mut(n).zip(&*values) {
                if largest(vector).is_none_or(|size| size.is_zero()) {
                    let shifted = room(&mut shifted, n * n)?;
                    shifted.iter_mut().zip(&*a).for_each(|(copy, entry)| *copy = entry.parts());
                    shifted.iter_mut().step_by(n + 1).for_each(|entry| *entry -= value);
                    null_vector(shifted, vector, work)?;
                }
                finish(vector, &powers);
            }
            store(&vectors, n, out);
            unit.inverse().apply(values);
            safe.inverse().apply(values);
            Ok(())
        },
    )
}

/// Makes each row about as large as its column, by a similarity with a diagonal of these powers of
/// two. Rounding errors grow with the norm, which this can shrink by many orders.
fn balance<T: Field>(a: &mut [T], powers: &mut [i32]) {
    const MAX_SWEEPS: usize = 64;
    let n = powers.len();
    for _ in 0..MAX_SWEEPS {
        let mut settled = true;
        for (place, power) in powers.iter_mut().enumerate() {
            // Counting the diagonal keeps a nearly triangular matrix from being pulled apart.
            let sum = |sum: T::Real, entry: &T| sum + entry.size();
            let column = a[place * n..][..n].iter().fold(T::Real::zero(), sum);
            let row = a[place..].iter().step_by(n).fold(T::Real::zero(), sum);
            if !column.is_normal() || !row.is_normal() {
                continue;
            }
            let step = Scale((row.exponent() - column.exponent()) / 2);
            if step.of(column) + step.inverse().of(row) < (column + row) * Real::narrow(0.9) {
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

/// Undoes the balancing, and gives the vector unit length.
fn finish<R: Real>(vector: &mut [Complex<R>], powers: &[i32]) {
    let size = |entry: &Complex<R>| entry.re.abs().max(entry.im.abs());
    let present = vector.iter().zip(powers).filter(|(entry, _)| !entry.is_zero());
    let top =
        present.map(|(entry, power)| power - Scale::to_unit(size(entry)).0).max().unwrap_or(0);
    let mut sum = 0.0;
    for (entry, power) in vector.iter_mut().zip(powers) {
        let shift = |part: R| R::narrow(libm::scalbn(part.widen(), power - top));
        *entry = Complex::new(shift(entry.re), shift(entry.im));
        sum += entry.norm_sqr().widen();
    }
    vector.iter_mut().for_each(|entry| *entry = entry.unscale(R::narrow(sum.sqrt())));
}

/// A step of inverse iteration on the nearly singular `a`, rescaled as it goes. It stands in for an
/// eigenvector of a defective matrix that plain back substitution let overflow.
fn null_vector<C: Field>(a: &mut [C], vector: &mut [C], work: &Workspace) -> Result<()> {
    let n = vector.len();
    C::lu(a, n, &mut zeros(n)?, work);
    vector.fill(C::one());
    let floor = C::Real::epsilon();
    for (place, column) in a.chunks_exact(n).enumerate().rev() {
        let pivot = if column[place].size() < floor { C::from_real(floor) } else { column[place] };
        vector[place] = vector[place].over(pivot);
        if vector[place].size() > C::Real::one() {
            Scale::to_unit(vector[place].size()).apply(vector);
        }
        let solved = vector[place];
        for (entry, &above) in vector[..place].iter_mut().zip(column) {
            *entry -= above * solved;
        }
    }
    Ok(())
}
