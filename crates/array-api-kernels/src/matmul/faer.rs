//! Floating-point products, by faer.

use array_api_core::{Element, Result};
use array_api_numerics::linalg::{Factor, Routines, Workspace};

use crate::engine::{
    memory::{Matrix, try_vec},
    parallel,
};

/// Sets the row-major `out` to `left @ right`.
pub(super) fn multiply<T: Routines + Element>(
    out: &mut [T],
    left: Matrix<T>,
    right: Matrix<T>,
    split: bool,
) -> Result<()> {
    let work = out.len().saturating_mul(left.shape()[1]) / 16;
    let threads = if split { parallel::threads_for(work) } else { 1 };
    // faer writes columns, so it gets the transposed product.
    let (mut left_copy, mut right_copy) = (Vec::new(), Vec::new());
    let left = dense(left.transposed(), &mut left_copy)?;
    let right = dense(right.transposed(), &mut right_copy)?;
    parallel::in_private_pool(threads, |threads| {
        T::multiply(out, right, left, &Workspace::new(threads));
    });
    Ok(())
}

/// A matrix with gaps cannot be lent as a slice. Copying it costs little beside the product.
fn dense<'a, T: Element>(matrix: Matrix<'a, T>, copy: &'a mut Vec<T>) -> Result<Factor<'a, T>> {
    let ([rows, columns], row_major) = (matrix.shape(), matrix.favours_rows());
    let matrix = if row_major { matrix } else { matrix.transposed() };
    if let Some(elements) = matrix.as_slice() {
        return Ok(Factor { elements, rows, row_major });
    }
    *copy = try_vec(rows * columns)?;
    let elements = matrix.padded_rows(copy.spare_capacity_mut(), matrix.shape()[1]);
    Ok(Factor { elements, rows, row_major })
}
