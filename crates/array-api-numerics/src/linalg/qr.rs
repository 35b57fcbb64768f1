//! Blocked Householder QR, from faer's parts.
//!
//! faer's own drops a column whose remainder is below `16 * rows * epsilon` of its norm. For a tall
//! `f32` matrix that is every column.

use faer::{
    Conj, MatMut, MatRef,
    linalg::householder::{
        apply_block_householder_on_the_left_in_place_scratch as block_scratch,
        apply_block_householder_on_the_left_in_place_with_conj as apply_block,
        apply_block_householder_transpose_on_the_left_in_place_with_conj as apply_transposed_block,
        make_householder_in_place, upgrade_householder_factor,
    },
    reborrow::{IntoConst, Reborrow, ReborrowMut},
    traits::{ComplexField, math_utils::from_real},
};

use super::{Failure, Number, Workspace, matrix, matrix_mut, zeros};

/// Q, as blocks of reflections.
pub(super) struct Reflections<'a, T> {
    /// R, and below it the reflections' vectors.
    pub(super) packed: MatRef<'a, T>,
    /// The triangular factor of each block, side by side.
    pub(super) factors: Vec<T>,
    pub(super) block: usize,
}

pub(super) fn factorize<'a, T: Number + ComplexField>(
    mut a: MatMut<'a, T>,
    work: &mut Workspace,
) -> Result<Reflections<'a, T>, Failure> {
    let (rows, columns) = a.shape();
    let steps = rows.min(columns);
    let block = match steps {
        _ if rows * columns <= 1024 => 1,
        0..=128 => steps.min(8),
        129..=512 => 16,
        _ => 32,
    };
    let mut factors = zeros(block * steps)?;
    let par = work.par;
    let stack = work.stack(block_scratch::<T>(rows, block, columns))?;
    for start in (0..steps).step_by(block) {
        let width = block.min(steps - start);
        let mut factor = matrix_mut(&mut factors, block).submatrix_mut(0, start, width, width);
        let (mut panel, rest) = a.rb_mut().get_mut(start.., start..).split_at_col_mut(width);
        for step in 0..width {
            let (mut column, later) = panel.rb_mut().get_mut(step.., step..).split_at_col_mut(1);
            let (mut head, tail) = column.rb_mut().col_mut(0).split_at_row_mut(1);
            factor[(step, step)] = from_real(&make_householder_in_place(&mut head[0], tail).tau);
            if later.ncols() > 0 {
                let single = factor.rb().submatrix(step, step, 1, 1);
                apply_transposed_block(column.rb(), single, Conj::Yes, later, par, stack);
            }
        }
        upgrade_householder_factor(factor.rb_mut(), panel.rb(), width, 1, par);
        if rest.ncols() > 0 {
            apply_transposed_block(panel.rb(), factor.rb(), Conj::Yes, rest, par, stack);
        }
    }
    Ok(Reflections { packed: a.into_const(), factors, block })
}

impl<T: Number + ComplexField> Reflections<'_, T> {
    /// Fills `q` with the leading columns of Q.
    pub(super) fn write_q(&self, mut q: MatMut<T>, work: &mut Workspace) -> Result<(), Failure> {
        q.fill(T::zero());
        q.rb_mut().diagonal_mut().fill(T::one());
        self.apply(q, true, work)
    }

    /// Multiplies `target` by Q. If it is `triangular`, each block can pass over its zeros.
    pub(super) fn apply(
        &self,
        mut target: MatMut<T>,
        triangular: bool,
        work: &mut Workspace,
    ) -> Result<(), Failure> {
        let factors = matrix(&self.factors, self.block);
        let par = work.par;
        let stack = work.stack(block_scratch::<T>(target.nrows(), self.block, target.ncols()))?;
        for start in (0..factors.ncols()).step_by(self.block).rev() {
            let width = self.block.min(factors.ncols() - start);
            let vectors = self.packed.get(start.., start..start + width);
            let part = target.rb_mut().get_mut(start.., if triangular { start } else { 0 }..);
            let factor = factors.submatrix(0, start, width, width);
            apply_block(vectors, factor, Conj::No, part, par, stack);
        }
        Ok(())
    }
}
