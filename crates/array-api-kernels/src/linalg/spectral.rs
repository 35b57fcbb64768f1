//! Singular values, and the eigenvalues of Hermitian matrices.

use array_api_core::{Result, View};
use num_traits::Float;

use super::{
    Field,
    factors::load_lower,
    lanes::{gather, scatter},
    scale::{Scale, largest},
    small,
    walk::{Fault, Grouped, Scratch, Walk, load, set_diagonal, store},
};
use crate::{
    Output,
    matmul::{Matrix, buffers::room},
};

/// Loads `matrix` column by column, scaled so that its largest entry is near 1.
pub(super) fn load_unit<'a, T: Field>(
    matrix: Matrix<T>,
    buffer: &'a mut Vec<T>,
) -> Result<(&'a mut [T], Scale), Fault> {
    let a = load(matrix, buffer)?;
    let scale = Scale::to_unit(largest(a).ok_or(Fault::NotFinite)?);
    scale.apply(a);
    Ok((a, scale))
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
        let Scratch { buffers: [a, values, ..], work, .. } = scratch;
        let (a, scale) = load_unit(if rows < columns { matrix.transposed() } else { matrix }, a)?;
        let values = room(values, short)?;
        T::svd(a, values, None, work)?;
        store_real(values, scale, out);
        out.iter_mut().for_each(|value| *value = value.abs());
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
        let (a, scale) = load_unit(if wide { matrix.transposed() } else { matrix }, a)?;
        if T::COMPLEX && wide {
            a.iter_mut().for_each(|entry| *entry = entry.conjugate());
        }
        let (values, u) = (room(values, short)?, room(u, u_out.len())?);
        T::svd(a, values, Some(if wide { [vh_out, u] } else { [u, vh_out] }), work)?;
        if T::COMPLEX {
            vh_out.iter_mut().for_each(|entry| *entry = entry.conjugate());
        }
        store(u, rows, u_out);
        store_real(values, scale, s_out);
        s_out.iter_mut().for_each(|value| *value = value.abs());
        Ok(())
    })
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
        let (values, vectors) = (room(values, n)?, room(vectors, vectors_out.len())?);
        T::eigh(a, values, with_vectors.then_some(&mut *vectors), work)?;
        store_real(values, scale, values_out);
        store(vectors, n, vectors_out);
        Ok(())
    })
}
