//! Householder reduction of a Hermitian matrix to a real tridiagonal one, and the way back.

use array_api_core::{Complex64, Result};
use array_api_numerics::linalg::{Factor, Workspace};

use crate::{
    engine::{memory::zeros, simd::vectorized},
    linalg::{
        Field, Real,
        householder::Reflection,
        lines::{self, GROUP, Line, entries, entry, totals, unrolled},
        scale::Scale,
    },
};

/// Whether this method beats faer's, which can spread a huge matrix over threads.
pub(super) fn takes<T: Field>(n: usize) -> bool {
    n.saturating_mul(n) <= (1 << 25) / size_of::<T>()
}

/// Sets `bands` to each diagonal entry and the magnitude of the one beside it. The lower triangle
/// of the matrix is in the column-major `a`, and its largest entry is near 1.
///
/// If `keeps` the reflections, each column of `a` but the last gets the weight of one on the diagonal.
/// Below that are a positive multiple of the subdiagonal entry, and the tail of its vector.
///
/// A reflection is applied while the next one's product is taken, so each step passes once over
/// what is left of the triangle.
#[inline(never)]
pub(super) fn reduce<T: Field>(a: &mut [T], bands: &mut [[f64; 2]], keeps: bool) -> Result<()> {
    let (n, len) = (bands.len(), T::Line::LEN);
    let (height, pitch) = (n.div_ceil(len), lines::pitch_for::<T>(n));
    // The lines that cross the diagonal are kept whole.
    for column in 0..n {
        for row in column / len * len..column {
            a[column * n + row] = a[row * n + column].conjugate();
        }
    }
    // A column is magnified, so that a block of tiny entries is reflected and not dropped.
    let boost = T::Real::power_of_two(T::Real::MAX_EXPONENT / 2 - 24);
    let mut memory = zeros::<T::Line>(5 * height)?;
    // The matrix is `lower + u @ wᴴ + w @ uᴴ`. The vectors with `next` belong to the step under way.
    let [mut u, mut w, mut next_u, mut next_w, dots] = lines::vectors(&mut memory, height);
    vectorized(
        #[inline(always)]
        |fused| {
            let mut lower = lines::padded(a, n, n.next_multiple_of(GROUP))?;
            for (step, band) in bands.iter_mut().enumerate() {
                let (next, top, lane) = (step + 1, (step + 1) / len, (step + 1) % len);
                let weights = [entry::<T>(w, step).conjugate(), entry::<T>(u, step).conjugate()];
                for at in step / len..height {
                    let line = lower[step * pitch + at].plus(u[at], weights[0], fused);
                    next_u[at] = line.plus(w[at], weights[1], fused);
                    next_w[at] = Default::default();
                }
                *band = [entry::<T>(next_u, step).parts().re.widen(), 0.0];
                if next == n {
                    break;
                }
                lines::scale(&mut next_u[top..], T::from_real(boost), fused);
                let reflection = Reflection::<T>::in_place(&mut next_u[top..], lane, fused);
                band[1] = reflection.length / boost.widen();
                if keeps {
                    let column = &mut a[step * n..][..n];
                    (column[step], column[next]) = (reflection.weight, reflection.head);
                    (next + 1..n).for_each(|row| column[row] = entry(next_u, row));
                }

                let groups = next / GROUP..n.div_ceil(GROUP);
                for index in groups.clone() {
                    // Turning back at each step begins with the columns that are still in the cache.
                    let first = GROUP
                        * if step % 2 == 0 { index } else { groups.start + groups.end - 1 - index };
                    let from = first / len;
                    let group = lines::group(&mut lower[first * pitch..], pitch, from..height);
                    let vectors = [&u[from..], &w[from..], &next_u[from..]];
                    let sums = update_and_multiply::<T>(
                        group,
                        vectors,
                        first % len,
                        &mut next_w[from..],
                        fused,
                    );
                    for (column, sum) in sums.into_iter().enumerate() {
                        dots[from].set(first % len + column, sum);
                    }
                }

                let (image, vector) = (&mut next_w[top..], &next_u[top..]);
                lines::add_multiples(image, [&dots[top..]], [T::one()], fused);
                image[0] = image[0].starting_at(lane);
                lines::scale(image, reflection.weight, fused);
                let overlap = lines::dot::<T>(vector, image, fused).parts().re * Real::narrow(0.5);
                lines::add_multiples(
                    image,
                    [vector],
                    [reflection.weight * T::from_real(overlap)],
                    fused,
                );
                std::mem::swap(&mut u, &mut next_u);
                std::mem::swap(&mut w, &mut next_w);
            }
            Ok(())
        },
    )
}

/// Adds `u @ wᴴ + w @ uᴴ` to `columns`, which meet the diagonal from this `lane` of their first
/// line. Their share of the product with `probe` is added to `image`, and that of their mirror
/// image is returned.
#[inline(always)]
fn update_and_multiply<T: Field>(
    [first, second, third, fourth]: [&mut [T::Line]; GROUP],
    [u, w, probe]: [&[T::Line]; 3],
    lane: usize,
    image: &mut [T::Line],
    fused: bool,
) -> [T; GROUP] {
    let len = image.len();
    let columns = [&mut first[..len], &mut second[..len], &mut third[..len], &mut fourth[..len]];
    let (u, w, probe) = (&u[..len], &w[..len], &probe[..len]);
    let [of_u, of_w, of_probe]: [[T; GROUP]; 3] =
        [entries(u, lane), entries(w, lane), entries(probe, lane)];
    let mut sums = [T::Line::default(); GROUP];
    for at in 0..len {
        let (u, w, probe, mut product) = (u[at], w[at], probe[at], image[at]);
        unrolled!(column in GROUP => {
            let line = columns[column][at].plus(u, of_w[column].conjugate(), fused);
            let line = line.plus(w, of_u[column].conjugate(), fused);
            columns[column][at] = line;
            sums[column] = sums[column].plus_products::<true>(line, probe, fused);
            product = product.plus(line, of_probe[column], fused);
        });
        // The first line is its own mirror image.
        if at > 0 {
            image[at] = product;
        }
    }
    totals::<T, GROUP>(sums)
}

/// Turns eigenvectors of the tridiagonal matrix, the columns of the row-major `z`, into those of the
/// matrix whose reflections [`reduce`] kept in `a`.
pub(super) fn restore<T: Field>(a: &[T], z: &mut [T], work: &Workspace) -> Result<()> {
    let n = a.len().isqrt();
    let mut phase = Complex64::ONE;
    for (step, row) in z.chunks_exact_mut(n).skip(1).enumerate() {
        let beside = a[step * (n + 1) + 1];
        if !beside.is_zero() {
            let parts = Scale::to_unit(beside.size()).of(beside).parts();
            phase *= Complex64::new(parts.re.widen(), parts.im.widen());
            phase /= phase.norm();
        }
        let phase = T::from_complex(phase);
        row.iter_mut().for_each(|entry| *entry *= phase);
    }

    // Reflections are applied a block at a time, by matrix products.
    let block = if n < 256 { 16 } else { 48 };
    let mut memory = zeros::<T>(n * n + 3 * block * n + block * block)?;
    let (change, memory) = memory.split_at_mut(n * n);
    let (memory, gram) = memory.split_at_mut(3 * block * n);
    for first in (0..n - 1).step_by(block).rev() {
        let (rows, count) = (n - 1 - first, block.min(n - 1 - first));
        let [vectors, conjugates, sums] = lines::vectors(memory, count * n);
        let (vectors, conjugates) = (&mut vectors[..count * rows], &mut conjugates[..count * rows]);
        for (at, vector) in vectors.chunks_exact_mut(rows).enumerate() {
            vector.copy_from_slice(&a[(first + at + 1) * n - rows..][..rows]);
            vector[..at].fill(T::zero());
            vector[at] = T::one();
        }
        conjugates.iter_mut().zip(&*vectors).for_each(|(out, entry)| *out = entry.conjugate());
        let conjugates = Factor { elements: &*conjugates, rows, row_major: false };
        let transposed = Factor { elements: &*vectors, rows: count, row_major: true };
        let (z, gram) = (&mut z[(first + 1) * n..], &mut gram[..count * count]);
        T::multiply(gram, transposed, conjugates, work);
        T::multiply(sums, Factor { elements: z, rows: n, row_major: false }, conjugates, work);
        vectorized(
            #[inline(always)]
            |_| {
                // Each reflection also sees what those after it have added.
                for at in (0..count).rev() {
                    let (own, later) = sums[at * n..].split_at_mut(n);
                    for (other, &overlap) in
                        later.chunks_exact(n).zip(&gram[at * (count + 1) + 1..])
                    {
                        own.iter_mut().zip(other).for_each(|(own, &other)| *own += other * overlap);
                    }
                    let weight = a[(first + at) * (n + 1)];
                    own.iter_mut().for_each(|own| *own *= weight);
                }
            },
        );
        let change = &mut change[..z.len()];
        T::multiply(change, Factor { elements: sums, rows: n, row_major: false }, transposed, work);
        z.iter_mut().zip(change).for_each(|(entry, change)| *entry += *change);
    }
    Ok(())
}
