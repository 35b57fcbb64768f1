//! The triangular factorizations: Cholesky, QR and LU.

use array_api_core::{Result, View};

use super::{
    Field, cholesky,
    elimination::Lu,
    scale::{Scale, is_moderate, largest},
    walk::{Fault, Scratch, Walk, load, set_diagonal, store},
};
use crate::{
    Output,
    engine::memory::{Matrix, at_least, zeros},
};

/// Loads the lower triangle of a Hermitian matrix, column by column, and finds its largest entry.
pub(super) fn load_lower<'a, T: Field>(
    matrix: Matrix<T>,
    buffer: &'a mut Vec<T>,
) -> Result<(&'a mut [T], T::Real), Fault> {
    let a = load(matrix, buffer)?;
    for (place, column) in a.chunks_exact_mut(matrix.shape()[0]).enumerate() {
        column[..place].fill(T::zero());
        column[place] = T::from_real(column[place].parts().re);
    }
    let size = largest(a).ok_or(Fault::NotFinite)?;
    Ok((a, size))
}

/// Copies the upper triangle of a column-major matrix to the row-major `out`, which holds zeros
/// and may have fewer rows.
fn store_upper<T: Field>(packed: &[T], rows: usize, out: &mut [T]) {
    let columns = packed.len() / rows;
    let top =
        Matrix::row_major(packed, columns).transposed().part(0..rows.min(columns), 0..columns);
    top.copy_rows(out, columns);
    for (place, row) in out.chunks_exact_mut(columns).take(columns).enumerate() {
        row[..place].fill(T::zero());
    }
}

/// How many times as long as its arithmetic a factorization takes, when each matrix goes by itself
/// and is too small to fill long vectors.
pub(super) fn slowness(x: View<'_>) -> usize {
    match x.shape().iter().rev().take(2).max() {
        Some(..=8) => 8,
        Some(..=48) => 4,
        _ => 1,
    }
}

pub(super) fn cholesky<T: Field>(x: View<'_>) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, slowness(x));
    let n = walk.stack.shape()[0];
    walk.run::<T, T, T>([Some(&[n, n]), None, None], None, &|_, matrix, (out, ..), scratch| {
        let (a, size) = load_lower(matrix, &mut scratch.buffers[0])?;
        // No sum exceeds the diagonal, so there is no need to scale down.
        let scale = Scale(Scale::to_safety(size).0.max(0));
        scale.apply(a);
        if cholesky::takes(n) {
            cholesky::factorize(a, n, out)?;
        } else {
            T::cholesky(a, n, &mut scratch.work)?;
            store(a, n, out);
            for (place, row) in out.chunks_exact_mut(n).enumerate() {
                row[place] = T::from_real(row[place].parts().re);
                row[place + 1..].fill(T::zero());
            }
        }
        Scale(-scale.0 / 2).apply(out);
        Ok(())
    })
}

pub(super) fn qr<T: Field>(x: View<'_>, complete: bool) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, 4 * slowness(x));
    let [rows, columns] = walk.stack.shape();
    let inner = if complete { rows } else { rows.min(columns) };
    let shapes = [Some(&[rows, inner][..]), Some(&[inner, columns]), None];
    walk.run::<T, T, T>(shapes, None, &|_, matrix, (q_out, r_out, _), scratch| {
        if columns == 0 {
            set_diagonal(q_out, T::one());
            return Ok(());
        }
        let Scratch { buffers: [a, q, ..], work, .. } = scratch;
        let (a, q) = (load(matrix, a)?, at_least(q, q_out.len())?);
        // faer takes a subnormal remainder of a column for zero. Scaling a column leaves Q alone.
        let mut powers = zeros(if is_moderate(a) { 0 } else { columns })?;
        for (column, power) in a.chunks_exact_mut(rows).zip(&mut powers) {
            *power = largest(column).map_or(Scale::NONE, Scale::to_ceiling).0;
            Scale(*power).apply(column);
        }
        T::qr(a, rows, q, work)?;
        for (column, power) in a.chunks_exact_mut(rows).zip(powers) {
            Scale(-power).apply(column);
        }
        store(q, rows, q_out);
        store_upper(a, rows, r_out);
        Ok(())
    })
}

pub(super) fn lu<T: Field>(x: View<'_>) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, 1);
    let [rows, columns] = walk.stack.shape();
    let inner = rows.min(columns);
    let shapes = [Some(&[rows][..]), Some(&[rows, inner]), Some(&[inner, columns])];
    walk.run::<i64, T, T>(shapes, None, &|_, matrix, (places, l, u), scratch| {
        (0..).zip(&mut *places).for_each(|(row, place)| *place = row);
        if columns == 0 {
            return Ok(());
        }
        let Scratch { buffers: [a, ..], swaps, work, .. } = scratch;
        let lu = Lu::new(matrix, a, swaps, work)?;
        for (row, &other) in lu.swaps.iter().enumerate().rev() {
            places.swap(row, other);
        }
        store(&lu.packed[..rows * inner], rows, l);
        for (place, row) in l.chunks_exact_mut(inner).take(inner).enumerate() {
            row[place] = T::one();
            row[place + 1..].fill(T::zero());
        }
        store_upper(lu.packed, rows, u);
        lu.scale.inverse().apply(u);
        Ok(())
    })
}
