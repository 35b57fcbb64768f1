//! The Cholesky factor of a matrix that is too small for faer's blocks to pay.

use array_api_numerics::linalg::Failure;
use num_traits::{Float, Zero};

use super::{
    Field,
    lines::{self, GROUP, Line, add_multiples, entry},
    small,
    walk::Fault,
};
use crate::engine::simd::vectorized;

pub(super) fn takes(n: usize) -> bool {
    (small::MAX_ORDER + 1..=64).contains(&n)
}

/// Sets the lower triangle of the row-major `out` to the factor of that of the column-major `a`.
#[inline(never)]
pub(super) fn factorize<T: Field>(a: &[T], n: usize, out: &mut [T]) -> Result<(), Fault> {
    let (len, pitch) = (T::Line::LEN, lines::pitch_for::<T>(n));
    vectorized(
        #[inline(always)]
        |fused| {
            let mut l = lines::padded(a, n, n)?;
            for (step, row) in out.chunks_exact_mut(n).enumerate() {
                let (before, own) = l.split_at_mut(step * pitch);
                for (out, column) in row.iter_mut().zip(before.chunks_exact(pitch)) {
                    *out = entry(column, step);
                }
                let own = &mut own[step / len..n.div_ceil(len)];
                let column = |at: usize| &before[at * pitch + step / len..];
                let weight = |at: usize| -row[at].conjugate();
                let whole = step / GROUP * GROUP;
                for at in (0..whole).step_by(GROUP) {
                    let terms = [column(at), column(at + 1), column(at + 2), column(at + 3)];
                    let weights = [weight(at), weight(at + 1), weight(at + 2), weight(at + 3)];
                    add_multiples(own, terms, weights, fused);
                }
                for at in whole..step {
                    add_multiples(own, [column(at)], [weight(at)], fused);
                }
                let pivot = entry::<T>(own, step % len).parts().re;
                if pivot.is_nan() || pivot <= T::Real::zero() {
                    return Err(Failure::NotPositiveDefinite.into());
                }
                row[step] = T::from_real(pivot.sqrt());
                lines::scale(own, T::from_real(pivot.sqrt().recip()), fused);
            }
            Ok(())
        },
    )
}
