//! Checks faer's eigenvectors, and finds the bad ones again by inverse iteration.
//!
//! Its back substitution overflows on a defective matrix, and loses digits on complex eigenvalues
//! that are close together beside the norm. Undoing a strong balancing can lose them too.

use array_api_core::Complex;
use array_api_numerics::linalg::{Factor, Routines, Workspace};
use num_traits::{Float, Zero};

use super::{
    Field, Real,
    eig::normalize,
    scale::{Scale, largest},
    spectral::irregular,
    walk::Fault,
};
use crate::matmul::buffers::zeros;

/// Replaces each column of `vectors` that is not a unit eigenvector of `a`, which is overwritten.
pub(super) fn repair<T: Field>(
    a: &mut [T],
    values: &[Complex<T::Real>],
    vectors: &mut [Complex<T::Real>],
    work: &mut Workspace,
) -> Result<(), Fault>
where
    Complex<T::Real>: Field<Real = T::Real>,
{
    let n = values.len();
    let unit = largest(a).map_or(Scale::NONE, Scale::to_unit);
    unit.apply(a);
    let (mut square, mut images) = (zeros(n * n)?, zeros(n * n)?);
    square.iter_mut().zip(&*a).for_each(|(copy, entry)| *copy = entry.parts());
    let factor = |elements| Factor { elements, rows: n, row_major: false };
    Routines::multiply(&mut images, factor(&square), factor(vectors), work);
    let rounding = T::Real::epsilon().widen() * length(square.iter().copied());
    let tolerance = rounding * (8.0 + (n as f64).sqrt());

    let mut q = Vec::new();
    let pairs = vectors.chunks_exact_mut(n).zip(images.chunks_exact_mut(n));
    for (place, ((vector, image), &value)) in pairs.zip(values).enumerate() {
        let value = unit.of(value);
        let residual =
            length(image.iter().zip(&*vector).map(|(image, entry)| image - entry * value));
        if residual <= tolerance && !vector.iter().all(Zero::is_zero) {
            continue;
        }
        if q.is_empty() {
            q = zeros(n * n)?;
            T::hessenberg(a, &mut q, work)?;
        }
        square.iter_mut().zip(&*a).for_each(|(copy, entry)| *copy = entry.parts());
        square.iter_mut().step_by(n + 1).for_each(|entry| *entry -= value);
        // Each start is different, so that a repeated eigenvalue gets independent vectors.
        for (row, entry) in image.iter_mut().enumerate() {
            *entry = Complex::from(T::Real::narrow(irregular(place * n + row)));
        }
        solve_hessenberg(&mut square, image, Real::narrow(rounding / n as f64));
        vector.fill(Complex::zero());
        for (column, &weight) in q.chunks_exact(n).zip(&*image) {
            vector.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry.parts() * weight);
        }
        normalize(vector, &zeros(n)?);
    }
    Ok(())
}

fn length<R: Real>(entries: impl Iterator<Item = Complex<R>>) -> f64 {
    entries.map(|entry| entry.norm_sqr().widen()).sum::<f64>().sqrt()
}

/// Overwrites `x` with a multiple of the solution of `h @ y = x`, taking no pivot below `floor`.
/// Column operations, from the last column, make `h` triangular as the substitution goes.
fn solve_hessenberg<C: Field>(h: &mut [C], x: &mut [C], floor: C::Real) {
    let n = x.len();
    let mut operations = Vec::with_capacity(n);
    for last in (0..n).rev() {
        let (earlier, column) = h[..(last + 1) * n].split_at_mut(last * n);
        let before = &mut earlier[last.saturating_sub(1) * n..];
        let swapped = last > 0 && before[last].size() > column[last].size();
        if swapped {
            before.swap_with_slice(column);
        }
        let pivot = if column[last].size() < floor { C::from_real(floor) } else { column[last] };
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
