//! Floating-point products, by faer.

use array_api_core::Result;
use array_api_numerics::linalg::{Factor, Routines, Workspace};

use super::Matrix;
use crate::{parallel, try_vec};

/// Sets the row-major `out` to `left @ right`.
pub(super) fn multiply<T: Routines>(
    out: &mut [T],
    left: Matrix<T>,
    right: Matrix<T>,
    split: bool,
) -> Result<()> {
    let work = out.len().saturating_mul(left.shape()[1]) / 16;
    let workspace = Workspace::new(if split { parallel::threads_for(work) } else { 1 });
    // faer writes columns, so it gets the transposed product.
    let (mut left_copy, mut right_copy) = (Vec::new(), Vec::new());
    let left = dense(left.transposed(), &mut left_copy)?;
    T::multiply(out, dense(right.transposed(), &mut right_copy)?, left, &workspace);
    Ok(())
}

/// A matrix with gaps cannot be lent as a slice. Copying it costs little beside the product.
fn dense<'a, T: Copy>(matrix: Matrix<'a, T>, copy: &'a mut Vec<T>) -> Result<Factor<'a, T>> {
    let ([rows, columns], row_major) = (matrix.shape(), matrix.favours_rows());
    let matrix = if row_major { matrix } else { matrix.transposed() };
    if let Some(elements) = matrix.as_slice() {
        return Ok(Factor { elements, rows, row_major });
    }
    *copy = try_vec(rows * columns)?;
    matrix.write_rows(copy.spare_capacity_mut(), matrix.shape()[1]);
    // SAFETY: rows with no space between them have initialized that many elements.
    unsafe { copy.set_len(rows * columns) };
    Ok(Factor { elements: copy, rows, row_major })
}
