//! The eigenvalues and eigenvectors of Hermitian matrices.

mod divide;
mod secular;
mod tridiagonal;

use array_api_core::{Result, View};
use array_api_numerics::linalg::Workspace;

use super::{
    Field, Real, bisection,
    factors::load_lower,
    lanes::{gather, scatter},
    scale::Scale,
    small,
    spectral::{check_finite, store_real},
    walk::{Fault, Grouped, Scratch, Walk, store},
};
use crate::{
    Output,
    engine::memory::{Matrix, at_least, try_vec, zeros},
};

/// From this order on, divide and conquer beats faer's QR iteration.
const DIVIDED: usize = 32;

pub(super) fn eigh<T: Field>(x: View<'_>, with_vectors: bool) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, if with_vectors { 12 } else { 6 });
    let n = walk.stack.shape()[0];
    // Only the products for large eigenvectors are worth sharing.
    let walk = walk.without_pool_if(n < 192 || !with_vectors);
    let grouped: &Grouped<T, T::Real, T, T> = &|range, (values_out, vectors_out, _), lanes| {
        let (a, results) = lanes.split_at_mut(n * n);
        let (values, vectors) = results.split_at_mut(n);
        gather(&walk.stack, range, a, [n, 1]);
        let done = small::symmetric_eigen(a, values, vectors);
        scatter(values, values_out);
        if with_vectors {
            scatter(vectors, vectors_out);
        }
        done
    };
    let grouped =
        small::takes::<T>(n).then(|| (n + n * n * (1 + usize::from(with_vectors)), grouped));
    let square = [n, n];
    let shapes = [Some(&square[..1]), with_vectors.then_some(&square[..]), None];
    // faer's QR iteration stalls on some graded matrices. On a large one it would take hours to give up.
    let tries_faer = match with_vectors {
        true => n < DIVIDED || !tridiagonal::takes::<T>(n),
        false => n <= small::MAX_ORDER,
    };
    walk.run(shapes, grouped, &|_, matrix, (values_out, vectors_out, _), scratch| {
        let Scratch { buffers: [buffer, values, vectors, _], work, .. } = scratch;
        if tries_faer {
            let (a, scale) = load_scaled(matrix, buffer)?;
            let (values, vectors) = (at_least(values, n)?, at_least(vectors, vectors_out.len())?);
            let found = T::eigh(a, values, with_vectors.then_some(&mut *vectors), work);
            if found.is_ok() && check_finite(values).and(check_finite(vectors)).is_ok() {
                store_real(values, scale, values_out);
                store(vectors, n, vectors_out);
                return Ok(());
            }
        }
        let ((a, scale), mut bands) = (load_scaled(matrix, buffer)?, zeros(n)?);
        tridiagonal::reduce(a, &mut bands, with_vectors)?;
        check_finite(bands.as_flattened())?;
        if with_vectors {
            with_reflections(a, &bands, values_out, vectors_out, work)?;
        } else {
            bisection::eigenvalues(&mut bands, values_out, walk.stack.count() == 1);
        }
        scale.inverse().apply(values_out);
        Ok(())
    })
}

/// The lower triangle of `matrix`, times a scale that brings its largest entry near 1.
fn load_scaled<'a, T: Field>(
    matrix: Matrix<T>,
    buffer: &'a mut Vec<T>,
) -> Result<(&'a mut [T], Scale), Fault> {
    let (a, size) = load_lower(matrix, buffer)?;
    let scale = Scale::to_unit(size);
    scale.apply(a);
    Ok((a, scale))
}

/// Sets the ascending `values` and the row-major `vectors`, from what the reduction left.
fn with_reflections<T: Field>(
    a: &[T],
    bands: &[[f64; 2]],
    values: &mut [T::Real],
    vectors: &mut [T],
    work: &Workspace,
) -> Result<(), Fault> {
    let n = bands.len();
    let (found, z) = divide::eigen::<T::Real>(bands, work)?;
    let mut order = try_vec(n)?;
    order.extend(0..n);
    order.sort_unstable_by(|&a, &b| found[a].total_cmp(&found[b]));
    values.iter_mut().zip(&order).for_each(|(value, &at)| *value = Real::narrow(found[at]));
    for (out, row) in vectors.chunks_exact_mut(n).zip(z.chunks_exact(n)) {
        out.iter_mut().zip(&order).for_each(|(out, &at)| *out = T::from_real(row[at]));
    }
    drop(z);
    tridiagonal::restore(a, vectors, work)?;
    Ok(check_finite(values).and(check_finite(vectors))?)
}
