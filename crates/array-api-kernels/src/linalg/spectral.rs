//! Singular values, and the eigenvalues of Hermitian matrices.

use array_api_core::{Result, View};
use array_api_numerics::linalg::Failure;
use num_traits::{Float, Zero};

use super::{
    Field, Real, bidiagonal, bisection,
    factors::load_lower,
    lanes::{gather, scatter},
    scale::{Scale, largest},
    small,
    walk::{Fault, Grouped, Scratch, Walk, load, set_diagonal, store},
};
use crate::{
    Output,
    engine::memory::{Matrix, at_least, zeros},
};

/// Runs `method` on `matrix`, loaded column by column and scaled so that its largest entry is near
/// 1, and returns that scale.
///
/// faer's bidiagonalization breaks down if what is left of a row has a subnormal norm. Then the
/// input is disturbed by no more than rounding would: tiny entries are dropped, and as a last
/// resort all are dithered, which gives the matrix full rank.
fn persevere<T: Field>(
    matrix: Matrix<T>,
    buffer: &mut Vec<T>,
    method: &mut dyn FnMut(&mut [T]) -> Result<(), Failure>,
) -> Result<Scale, Fault> {
    let epsilon = T::Real::epsilon();
    let flush = |part: T::Real, _| if part.abs() < epsilon * epsilon { Zero::zero() } else { part };
    let dither = |part: T::Real, at: usize| part + epsilon * Real::narrow(irregular(at));
    for disturb in [None, Some(&flush as &dyn Fn(_, _) -> _), Some(&dither)] {
        let a = load(matrix, buffer)?;
        let scale = Scale::to_unit(largest(a).ok_or(Fault::NotFinite)?);
        scale.apply(a);
        if let Some(disturb) = disturb {
            for (at, entry) in a.iter_mut().enumerate() {
                *entry = entry.map_parts(|part| disturb(part, at));
            }
        }
        match method(a) {
            Err(Failure::NoConvergence) => {}
            outcome => return Ok(outcome.map(|()| scale)?),
        }
    }
    Err(Failure::NoConvergence.into())
}

/// A sequence in `-1..1` with no pattern that a matrix is likely to share.
pub(super) fn irregular(index: usize) -> f64 {
    let bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64 as f64 / i64::MAX as f64
}

fn check_finite<T: Field>(results: &[T]) -> Result<(), Failure> {
    largest(results).map(drop).ok_or(Failure::NoConvergence)
}

fn store_real<T: Field>(values: &[T], scale: Scale, out: &mut [T::Real]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = scale.inverse().of(value.parts().re);
    }
}

pub(super) fn svdvals<T: Field>(x: View<'_>) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, 12);
    let [rows, columns] = walk.stack.shape();
    let (short, long) = (rows.min(columns), rows.max(columns));
    let grouped: &Grouped<T, T::Real, T, T> = &|range, (out, ..), lanes| {
        let (values, a) = lanes.split_at_mut(short);
        gather(&walk.stack, range, a, if rows < columns { [long, 1] } else { [1, long] });
        let done = small::singular_values(a, values);
        scatter(values, out);
        done
    };
    let small = small::takes::<T>(short) && long <= 4 * small::MAX_ORDER;
    let grouped = small.then(|| (short * (long + 1), grouped));
    walk.run([Some(&[short]), None, None], grouped, &|_, matrix, (out, ..), scratch| {
        let Scratch { buffers: [a, ..], work, .. } = scratch;
        let tall = if rows < columns { matrix.transposed() } else { matrix };
        let mut bands = zeros(short)?;
        let scale = persevere(tall, a, &mut |a| {
            if bidiagonal::takes::<T>(long, short) {
                bidiagonal::reduce(a, &mut bands).map_err(|_| Failure::Memory)?;
            } else {
                T::bidiagonalize(a, &mut bands, work)?;
            }
            check_finite(bands.as_flattened())
        })?;
        bisection::singular_values(&mut bands, out, walk.stack.count() == 1);
        scale.inverse().apply(out);
        Ok(())
    })
}

pub(super) fn svd<T: Field>(x: View<'_>, full: bool) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, 24);
    let [rows, columns] = walk.stack.shape();
    let short = rows.min(columns);
    let [left, right] = if full { [rows, columns] } else { [short; 2] };
    let shapes = [Some(&[rows, left][..]), Some(&[short]), Some(&[right, columns])];
    walk.run::<T, T::Real, T>(shapes, None, &|_, matrix, (u_out, s_out, vh_out), scratch| {
        if short == 0 {
            set_diagonal(u_out, T::one());
            set_diagonal(vh_out, T::one());
            return Ok(());
        }
        // The columns of one factor are the rows of `vh`, up to conjugation.
        let Scratch { buffers: [a, values, u, _], work, .. } = scratch;
        let wide = rows < columns;
        let (values, u) = (at_least(values, short)?, at_least(u, u_out.len())?);
        let scale = persevere(if wide { matrix.transposed() } else { matrix }, a, &mut |a| {
            if T::COMPLEX && wide {
                a.iter_mut().for_each(|entry| *entry = entry.conjugate());
            }
            T::svd(a, values, if wide { [vh_out, u] } else { [u, vh_out] }, work)?;
            [&*values, u, vh_out].into_iter().try_for_each(check_finite)
        })?;
        sort_descending(values, [(u, rows), (vh_out, columns)]);
        if T::COMPLEX {
            vh_out.iter_mut().for_each(|entry| *entry = entry.conjugate());
        }
        store(u, rows, u_out);
        store_real(values, scale, s_out);
        s_out.iter_mut().for_each(|value| *value = value.abs());
        Ok(())
    })
}

/// Sorts singular values, and with them the columns of two matrices, each with its number of rows.
/// faer leaves a few out of place.
fn sort_descending<T: Field>(values: &mut [T], mut vectors: [(&mut [T], usize); 2]) {
    for place in 0..values.len() {
        let larger = |best: usize, at: usize| {
            if values[at].size() > values[best].size() { at } else { best }
        };
        let best = (place + 1..values.len()).fold(place, larger);
        if best != place {
            values.swap(place, best);
            for (matrix, rows) in &mut vectors {
                let (before, after) = matrix.split_at_mut(best * *rows);
                before[place * *rows..][..*rows].swap_with_slice(&mut after[..*rows]);
            }
        }
    }
}

pub(super) fn eigh<T: Field>(x: View<'_>, with_vectors: bool) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, 12);
    let n = walk.stack.shape()[0];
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
    walk.run(shapes, grouped, &|_, matrix, (values_out, vectors_out, _), scratch| {
        let Scratch { buffers: [a, values, vectors, _], work, .. } = scratch;
        let (a, size) = load_lower(matrix, a)?;
        let scale = Scale::to_unit(size);
        scale.apply(a);
        let (values, vectors) = (at_least(values, n)?, at_least(vectors, vectors_out.len())?);
        T::eigh(a, values, with_vectors.then_some(&mut *vectors), work)?;
        check_finite(values).and(check_finite(vectors))?;
        store_real(values, scale, values_out);
        store(vectors, n, vectors_out);
        Ok(())
    })
}
