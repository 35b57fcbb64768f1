//! The eigenvalues and eigenvectors of general matrices.

use array_api_core::{Complex, Result, View};
use array_api_numerics::linalg::Failure;
use num_traits::{Float, Zero};

use super::{
    Field, Real,
    repair::repair,
    scale::{Scale, largest},
    walk::{Fault, Scratch, Walk, load, store},
};
use crate::{Output, matmul::buffers::zeros};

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
            drop_negligible(a, n);

            let mut vectors = zeros(out.len())?;
            T::eig(a, values, with_vectors.then_some(&mut vectors[..]), work)?;
            check_trace(a, values)?;
            unit.inverse().apply(values);
            if with_vectors {
                vectors.chunks_exact_mut(n).for_each(|vector| normalize(vector, &powers));
                matrix.transposed().copy_rows(a, n);
                safe.apply(a);
                repair(a, values, &mut vectors, work)?;
                store(&vectors, n, out);
            }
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

/// Zeroes each entry that is lost in rounding beside both of its diagonal entries. Between equal
/// ones, faer would iterate on it for a very long time.
fn drop_negligible<T: Field>(a: &mut [T], n: usize) {
    let share = T::Real::epsilon() / Real::narrow(n as f64);
    for column in 0..n {
        let beside = a[column * n + column].size();
        for row in 0..n {
            if a[column * n + row].size() < share * beside.min(a[row * n + row].size()) {
                a[column * n + row] = T::zero();
            }
        }
    }
}

/// faer does not report an iteration that gave up, but its eigenvalues then miss the trace of `a`,
/// whose largest entry is near 1.
fn check_trace<T: Field>(a: &[T], values: &[Complex<T::Real>]) -> Result<(), Failure> {
    let pairs = a.iter().step_by(values.len() + 1).zip(values);
    let gap: Complex<T::Real> = pairs.map(|(entry, value)| entry.parts() - value).sum();
    let tolerance = T::Real::epsilon() * Real::narrow(64.0 * a.len() as f64);
    if gap.norm() <= tolerance { Ok(()) } else { Err(Failure::NoConvergence) }
}

/// Multiplies by these powers of two, and gives the vector unit length, or zeros if it has none.
pub(super) fn normalize<R: Real>(vector: &mut [Complex<R>], powers: &[i32]) {
    if vector.iter().any(|entry| !(entry.re + entry.im).is_finite())
        || vector.iter().all(Zero::is_zero)
    {
        return vector.fill(Complex::zero());
    }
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
