//! Singular values and vectors.

use array_api_core::{Result, View};
use array_api_numerics::linalg::Failure;
use num_traits::{Float, Zero};

use super::{
    Field, Real, bidiagonal, bisection,
    lanes::{gather, scatter},
    scale::{Scale, largest},
    small, tall,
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

pub(super) fn check_finite<T: Field>(results: &[T]) -> Result<(), Failure> {
    largest(results).map(drop).ok_or(Failure::NoConvergence)
}

pub(super) fn store_real<T: Field>(values: &[T], scale: Scale, out: &mut [T::Real]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = scale.inverse().of(value.parts().re);
    }
}

pub(super) fn svdvals<T: Field>(x: View<'_>) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, 12);
    let [rows, columns] = walk.stack.shape();
    let (short, long) = (rows.min(columns), rows.max(columns));
    let is_tall = tall::takes::<T>(long, short);
    let walk = walk.without_pool_if(is_tall || bidiagonal::takes::<T>(long, short));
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
        let upright = if rows < columns { matrix.transposed() } else { matrix };
        let threaded = walk.stack.count() == 1;
        let triangle = is_tall.then(|| tall::triangle(upright, threaded)).transpose()?;
        let (matrix, earlier) = match &triangle {
            Some((r, scale)) => (Matrix::row_major(r, short), *scale),
            None => (upright, Scale::NONE),
        };
        let mut bands = zeros(short)?;
        let scale = persevere(matrix, a, &mut |a| {
            if bidiagonal::takes::<T>(matrix.shape()[0], short) {
                bidiagonal::reduce(a, &mut bands).map_err(|_| Failure::Memory)?;
            } else {
                T::bidiagonalize(a, &mut bands, work)?;
            }
            check_finite(bands.as_flattened())
        })?;
        bisection::singular_values(&mut bands, out, threaded);
        Scale(earlier.0 + scale.0).inverse().apply(out);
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
