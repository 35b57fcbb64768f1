//! Householder reduction of a matrix to a real bidiagonal one with the same singular values.
//!
//! The reflections of a step are applied while the next step's two matrix-vector products are
//! taken, so each step passes once over what is left of the matrix.

use array_api_core::Result;

use super::{
    Field,
    householder::Reflection,
    lines::{self, GROUP, Line, add_multiples, entries, entry, update_and_dot},
};
use crate::engine::{memory::zeros, simd::vectorized};

/// Whether this method beats faer's, which first reduces a very tall matrix with a blocked QR, and
/// can spread a huge one over threads.
pub(super) fn takes<T: Field>(rows: usize, columns: usize) -> bool {
    let bytes = rows.saturating_mul(columns).saturating_mul(size_of::<T>());
    bytes <= if rows / 3 < columns { 1 << 24 } else { 1 << 20 }
}

/// Sets `bands` to the magnitudes of each diagonal entry and the one to its right. `a` is
/// column-major and no wider than tall, and its largest entry is near 1.
#[inline(never)]
pub(super) fn reduce<T: Field>(a: &[T], bands: &mut [[f64; 2]]) -> Result<()> {
    let (rows, columns, len) = (a.len() / bands.len(), bands.len(), T::Line::LEN);
    let (height, width, pitch) =
        (rows.div_ceil(len), columns.div_ceil(len), lines::pitch_for::<T>(rows));
    let mut memory = zeros::<T::Line>(4 * height + 2 * width)?;
    let (down, across) = memory.split_at_mut(4 * height);
    // The matrix is `a + u @ yᵀ + x @ vᵀ`. The vectors with `next` belong to the step under way.
    let [mut u, mut x, mut next_u, mut next_x] = lines::vectors(down, height);
    let [y, v] = lines::vectors(across, width);
    vectorized(
        #[inline(always)]
        |fused| {
            let mut a = lines::padded(a, rows, columns.next_multiple_of(GROUP))?;
            for (step, band) in bands.iter_mut().enumerate() {
                let (top, lane, next) = (step / len, step % len, step + 1);
                let weights: [T; 2] = [entry(y, step), entry(v, step)];
                for at in top..height {
                    let line = a[step * pitch + at].plus(u[at], weights[0], fused);
                    next_u[at] = line.plus(x[at], weights[1], fused);
                    next_x[at] = Default::default();
                }
                let left = Reflection::<T>::in_place(&mut next_u[top..], lane, fused);
                *band = [left.length, 0.0];
                if next == columns {
                    break;
                }

                let groups = next / GROUP..columns.div_ceil(GROUP);
                for index in groups.clone() {
                    // Turning back at each step begins with the columns that are still in the cache.
                    let first = GROUP
                        * if step % 2 == 0 { index } else { groups.start + groups.end - 1 - index };
                    let mut group = lines::group(&mut a[first * pitch..], pitch, top..height);
                    let (terms, weights) =
                        ([&u[top..], &x[top..]], [entries(y, first), entries(v, first)]);
                    let dots =
                        update_and_dot::<T, 2>(&mut group, terms, weights, &next_u[top..], fused);
                    // The row's reflection is not known yet, but past its head it is a multiple
                    // of the row.
                    let mut weights = [T::zero(); GROUP];
                    for column in 0..GROUP {
                        let (at, change) = (first + column, left.weight * dots[column]);
                        let in_row = group[column][0].get(lane) + change;
                        y[at / len].set(at % len, change);
                        v[at / len].set(at % len, in_row);
                        weights[column] = if at > next { in_row.conjugate() } else { T::zero() };
                    }
                    let [one, two, three, four] = group;
                    add_multiples(&mut next_x[top..], [one, two, three, four], weights, fused);
                }

                let (y, v) = (&y[next / len..], &mut v[next / len..]);
                let right = Reflection::<T>::in_place(v, next % len, fused);
                band[1] = right.length;
                let overlap = lines::dot::<T>(v, y, fused);
                for at in top..height {
                    let image =
                        a[next * pitch + at].plus(next_x[at], right.shrink.conjugate(), fused);
                    let image = image.plus(next_u[at], overlap, fused);
                    next_x[at] = T::Line::default().plus(image, right.weight, fused);
                }
                next_x[top] = next_x[top].starting_at(lane + 1);
                std::mem::swap(&mut u, &mut next_u);
                std::mem::swap(&mut x, &mut next_x);
            }
            Ok(())
        },
    )
}
