//! Householder reduction of a real matrix to a bidiagonal one with the same singular values.
//!
//! The reflections of a step are applied while the next step's two matrix-vector products are
//! taken, so each step passes once over what is left of the matrix.

use std::array::from_fn;

use array_api_core::Result;

use super::{
    Field, Real,
    lanes::{LANES, Lanes},
};
use crate::engine::{memory::zeros, simd::vectorized};

/// Columns that share each load of the vectors.
const GROUP: usize = 4;

/// Whether this method beats faer's, which first reduces a very tall matrix with a blocked QR, and
/// can spread a huge one over threads.
pub(super) fn takes<T: Field>(rows: usize, columns: usize) -> bool {
    !T::COMPLEX && columns >= LANES && rows / 3 < columns && rows * columns <= 1 << 21
}

/// Sets `bands` to the magnitudes of each diagonal entry and the one to its right. `a` is real,
/// column-major and no wider than tall, and its largest entry is near 1.
pub(super) fn reduce<T: Field>(a: &[T], bands: &mut [[f64; 2]]) -> Result<()> {
    let (rows, columns) = (a.len() / bands.len(), bands.len());
    // An odd pitch spreads neighbouring columns over the cache's sets. Columns of zeros fill the
    // last group, wherever it starts.
    let (pitch, width) = (rows.div_ceil(LANES) | 1, columns + GROUP);
    let mut memory = zeros::<Lanes<T::Real>>(pitch * (width + 4))?;
    for (column, copy) in a.chunks_exact(rows).zip(memory.chunks_exact_mut(pitch)) {
        for (entries, copy) in column.chunks(LANES).zip(copy) {
            copy.0.iter_mut().zip(entries).for_each(|(copy, entry)| *copy = entry.parts().re);
        }
    }
    let mut across = zeros::<T::Real>(2 * width)?;
    reduce_padded(&mut memory, rows.div_ceil(LANES), pitch, &mut across, bands);
    Ok(())
}

/// `memory` has four vectors of zeros after its columns, and `across` two as long as a row.
#[inline(never)]
fn reduce_padded<R: Real>(
    memory: &mut [Lanes<R>],
    height: usize,
    pitch: usize,
    across: &mut [R],
    bands: &mut [[f64; 2]],
) {
    let (a, vectors) = memory.split_at_mut(memory.len() - 4 * pitch);
    let mut vectors = vectors.chunks_exact_mut(pitch).map(|vector| &mut vector[..height]);
    // The matrix is `a + u @ yᵀ + x @ vᵀ`. The vectors with `next` belong to the step under way.
    let [mut u, mut x, mut next_u, mut next_x] = from_fn(|_| vectors.next().expect("four vectors"));
    let (y, v) = across.split_at_mut(across.len() / 2);
    let columns = bands.len();
    vectorized(
        #[inline(always)]
        |fused| {
            for (step, band) in bands.iter_mut().enumerate() {
                let (top, lane, next) = (step / LANES, step % LANES, step + 1);
                for at in top..height {
                    let entries = plus_product(a[step * pitch + at], u[at], y[step], fused);
                    next_u[at] = plus_product(entries, x[at], v[step], fused);
                    next_x[at] = Lanes::default();
                }
                let head = next_u[top].0[lane];
                next_u[top].0[..=lane].fill(R::zero());
                let left = Reflection::new(head, squares(&next_u[top..]));
                band[0] = left.length;
                if next == columns {
                    band[1] = 0.0;
                    break;
                }
                for entries in &mut next_u[top..] {
                    *entries = *entries * Lanes::splat(left.shrink);
                }
                next_u[top].0[lane] = R::one();

                for first in (next..columns).step_by(GROUP) {
                    let (group, rest) = a[first * pitch..].split_at_mut(pitch);
                    let (second, rest) = rest.split_at_mut(pitch);
                    let (third, fourth) = rest.split_at_mut(pitch);
                    let group = [
                        &mut group[top..height],
                        &mut second[top..height],
                        &mut third[top..height],
                        &mut fourth[top..height],
                    ];
                    let y: &mut [R; GROUP] = y[first..].first_chunk_mut().expect("it is padded");
                    let v: &mut [R; GROUP] = v[first..].first_chunk_mut().expect("it is padded");
                    let vectors = [&u[top..], &x[top..], &next_u[top..]];
                    let [one, two, three, four] = group;
                    let dots = update_and_dot(one, two, three, four, vectors, [*y, *v], fused);
                    let group = [&*one, two, three, four];
                    for column in 0..GROUP {
                        y[column] = left.weight * dots[column];
                        v[column] = group[column][0].0[lane] + y[column];
                    }
                    // The row's reflection is not known yet, but past its head it is a multiple
                    // of the row.
                    let mut weights = *v;
                    if first == next {
                        weights[0] = R::zero();
                    }
                    add_columns(&mut next_x[top..], group, weights, fused);
                }

                let (head, tail) = v[next..columns].split_first_mut().expect("a column is left");
                let right = Reflection::new(*head, dot(tail, tail));
                band[1] = right.length;
                *head = R::one();
                tail.iter_mut().for_each(|entry| *entry *= right.shrink);
                let overlap = R::narrow(dot(&y[next..columns], &v[next..columns]));
                for at in top..height {
                    let image = plus_product(a[next * pitch + at], next_x[at], right.shrink, fused);
                    let image = plus_product(image, next_u[at], overlap, fused);
                    next_x[at] = image * Lanes::splat(right.weight);
                }
                next_x[top].0[..=lane].fill(R::zero());
                std::mem::swap(&mut u, &mut next_u);
                std::mem::swap(&mut x, &mut next_x);
            }
        },
    );
}

/// `I + weight * w @ wᵀ`, which clears the tail of a vector. `w` is 1, then that tail times `shrink`.
struct Reflection<R> {
    weight: R,
    shrink: R,
    /// The magnitude of the head that is left.
    length: f64,
}

impl<R: Real> Reflection<R> {
    /// A tail whose `squares` are near underflow is far below the matrix's rounding, and is dropped.
    #[inline(always)]
    fn new(head: R, squares: f64) -> Self {
        let head = head.widen();
        if squares < (R::min_positive_value() / R::epsilon()).widen() {
            return Self { weight: R::zero(), shrink: R::zero(), length: head.abs() };
        }
        let length = (head * head + squares).sqrt();
        let pivot = head + length.copysign(head);
        Self { weight: R::narrow(-pivot.abs() / length), shrink: R::narrow(pivot.recip()), length }
    }
}

/// Adds `u @ yᵀ + x @ vᵀ` to four columns, and returns their dot products with `probe`.
#[inline(always)]
fn update_and_dot<R: Real>(
    one: &mut [Lanes<R>],
    two: &mut [Lanes<R>],
    three: &mut [Lanes<R>],
    four: &mut [Lanes<R>],
    [u, x, probe]: [&[Lanes<R>]; 3],
    [y, v]: [[R; GROUP]; 2],
    fused: bool,
) -> [R; GROUP] {
    let len = u.len();
    let (x, probe) = (&x[..len], &probe[..len]);
    let mut group = [&mut one[..len], &mut two[..len], &mut three[..len], &mut four[..len]];
    let mut sums = [Lanes::<R>::default(); GROUP];
    for at in 0..len {
        let (u, x, probe) = (u[at], x[at], probe[at]);
        for (index, (column, sums)) in group.iter_mut().zip(&mut sums).enumerate() {
            let entries = plus_product(column[at], u, y[index], fused);
            let entries = plus_product(entries, x, v[index], fused);
            column[at] = entries;
            *sums = Lanes::from_fn(
                #[inline(always)]
                |lane| multiply_add(entries.0[lane], probe.0[lane], sums.0[lane], fused),
            );
        }
    }
    totals(&sums)
}

/// Kept out of line, so that its order of additions does not shape the vectors of its caller.
#[inline(never)]
fn totals<R: Real>(sums: &[Lanes<R>; GROUP]) -> [R; GROUP] {
    from_fn(|column| {
        let sums = &sums[column].0;
        let quarters: [R; 4] =
            from_fn(|lane| (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12]));
        (quarters[0] + quarters[2]) + (quarters[1] + quarters[3])
    })
}

#[inline(always)]
fn add_columns<R: Real>(
    sums: &mut [Lanes<R>],
    [one, two, three, four]: [&[Lanes<R>]; GROUP],
    weights: [R; GROUP],
    fused: bool,
) {
    let len = sums.len();
    let group = [&one[..len], &two[..len], &three[..len], &four[..len]];
    for (at, out) in sums.iter_mut().enumerate() {
        let mut sum = *out;
        for (column, weight) in group.iter().zip(weights) {
            sum = plus_product(sum, column[at], weight, fused);
        }
        *out = sum;
    }
}

#[inline(always)]
fn multiply_add<R: Real>(left: R, right: R, sum: R, fused: bool) -> R {
    if fused { left.mul_add(right, sum) } else { left * right + sum }
}

#[inline(always)]
fn plus_product<R: Real>(sums: Lanes<R>, entries: Lanes<R>, weight: R, fused: bool) -> Lanes<R> {
    // Stops the compiler from vectorizing the caller's loop across its turns, with gathers.
    std::hint::black_box(());
    Lanes::from_fn(
        #[inline(always)]
        |lane| multiply_add(entries.0[lane], weight, sums.0[lane], fused),
    )
}

#[inline(always)]
fn squares<R: Real>(vector: &[Lanes<R>]) -> f64 {
    let mut sums = [0.0; LANES];
    for entries in vector {
        sums.iter_mut().zip(entries.0).for_each(|(sum, entry)| *sum += entry.widen().powi(2));
    }
    sums.iter().sum()
}

#[inline(always)]
fn dot<R: Real>(left: &[R], right: &[R]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left.widen() * right.widen()).sum()
}
