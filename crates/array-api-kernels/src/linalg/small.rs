//! Methods for small real matrices, one to a lane.
//!
//! No lane's result depends on its neighbours, so a matrix gets the same answer in any stack. Each
//! method returns which lanes can be trusted.

use super::{
    Field, Real,
    lanes::{LANES, Lanes},
};
use crate::engine::simd::vectorized;

/// The largest order that these methods take.
pub(super) const MAX_ORDER: usize = 8;

/// Jacobi's method converges quadratically, and takes fewer than ten sweeps at these sizes.
const MAX_SWEEPS: usize = 30;

/// Whether these methods take a matrix whose shorter side is `order`.
pub(super) fn takes<T: Field>(order: usize) -> bool {
    !T::COMPLEX && (1..=MAX_ORDER).contains(&order)
}

/// Gaussian elimination with partial pivoting on the row-major `n` by `n` matrix `a`. The `n` rows
/// of `b` become the solution, and `determinant` is set if there are none.
///
/// It exchanges and rounds as the general method does, so the two find the same matrices singular.
pub(super) fn eliminate<R: Real>(
    a: &mut [Lanes<R>],
    b: &mut [Lanes<R>],
    n: usize,
    determinant: &mut Lanes<R>,
) -> [bool; LANES] {
    let width = b.len() / n;
    vectorized(
        #[inline(always)]
        |_| {
            let [zero, one, nan] = [R::zero(), R::one(), R::nan()].map(Lanes::splat);
            let tiny = Lanes::splat(R::min_positive_value() / R::epsilon());
            let (mut product, mut taint) = (one, zero);
            for step in 0..n {
                // `distance` is how far below the row at hand the first largest entry is.
                let (mut largest, mut distance, mut depth) = (a[step * n + step].abs(), zero, zero);
                for row in step + 1..n {
                    let size = a[row * n + step].abs();
                    depth = depth + one;
                    distance = size.if_above(largest, depth, distance);
                    largest = size.max(largest);
                }
                product = distance.if_above(zero, zero - product, product);
                for row in step + 1..n {
                    distance = distance - one;
                    for (rows, width, first) in [(&mut *a, n, step), (&mut *b, width, 0)] {
                        for column in first..width {
                            let places = [step * width + column, row * width + column];
                            exchange(rows, places, one, distance.abs());
                        }
                    }
                }
                let pivot = a[step * n + step];
                product = product * pivot;
                // Overflow, underflow and singular matrices are left to the general method.
                taint = taint + pivot.abs().if_above(tiny, pivot.taint(), nan);
                if width == 0 {
                    taint = taint + product.abs().if_above(tiny, product.taint(), nan);
                }
                for row in step + 1..n {
                    let multiplier = a[row * n + step] / pivot;
                    for (rows, width, first) in [(&mut *a, n, step + 1), (&mut *b, width, 0)] {
                        for column in first..width {
                            let above = rows[step * width + column];
                            rows[row * width + column] =
                                rows[row * width + column] - multiplier * above;
                        }
                    }
                }
            }
            for row in (0..n).rev() {
                for column in 0..width {
                    let mut sum = b[row * width + column];
                    for later in row + 1..n {
                        sum = sum - a[row * n + later] * b[later * width + column];
                    }
                    b[row * width + column] = sum / a[row * n + row];
                    taint = taint + b[row * width + column].taint();
                }
            }
            *determinant = product;
            taint.is_zero()
        },
    )
}

/// One-sided Jacobi: rotates the `count` columns of `a` until they are orthogonal, and puts their
/// norms, the singular values, in `values`, largest first.
pub(super) fn singular_values<R: Real>(
    a: &mut [Lanes<R>],
    values: &mut [Lanes<R>],
) -> [bool; LANES] {
    let (count, len) = (values.len(), a.len() / values.len());
    vectorized(
        #[inline(always)]
        |_| {
            let zero = Lanes::splat(R::zero());
            let (unscale, mut taint) = normalize(a);
            let tolerance = Lanes::splat(R::epsilon().powi(2) * R::narrow(4.0 * len as f64));
            let floor = Lanes::splat(R::epsilon().powi(5));
            let mut moved = zero;
            for _ in 0..MAX_SWEEPS {
                moved = zero;
                for first in 0..count {
                    for second in first + 1..count {
                        let (mut alpha, mut beta, mut gamma) = (zero, zero, zero);
                        for row in 0..len {
                            let (x, y) = (a[first * len + row], a[second * len + row]);
                            (alpha, beta, gamma) = (alpha + x * x, beta + y * y, gamma + x * y);
                        }
                        let excess = gamma * gamma - (tolerance * alpha * beta + floor);
                        if !excess.any_positive() {
                            continue;
                        }
                        moved = excess.max(moved);
                        let rotation = Rotation::new(beta - alpha, gamma, excess);
                        for row in 0..len {
                            rotation.apply(a, [first * len + row, second * len + row]);
                        }
                    }
                }
                if !moved.any_positive() {
                    break;
                }
            }
            taint = taint + moved;
            for (value, column) in values.iter_mut().zip(a.chunks_exact_mut(len)) {
                // Scaling each column keeps the digits of values far below the largest.
                let (unscale_column, mut sum) = (normalize(column).0, zero);
                for &entry in &*column {
                    sum = sum + entry * entry;
                }
                *value = sum.sqrt() * unscale_column * unscale;
            }
            for end in (1..count).rev() {
                for place in 0..end {
                    let (earlier, later) = (values[place], values[place + 1]);
                    exchange(values, [place, place + 1], later, earlier);
                }
            }
            taint.is_zero()
        },
    )
}

/// Two-sided Jacobi on the symmetric matrix whose lower triangle is in the row-major `a`. The
/// eigenvalues ascend. The eigenvectors are the columns of `vectors`, unless it is empty.
pub(super) fn symmetric_eigen<R: Real>(
    a: &mut [Lanes<R>],
    values: &mut [Lanes<R>],
    vectors: &mut [Lanes<R>],
) -> [bool; LANES] {
    let n = values.len();
    let rows = vectors.len() / n;
    let lower = |row: usize, column: usize| row.max(column) * n + row.min(column);
    vectorized(
        #[inline(always)]
        |_| {
            let zero = Lanes::splat(R::zero());
            for row in 0..n {
                a[row * n..][row + 1..n].fill(zero);
            }
            vectors.fill(zero);
            for row in 0..rows {
                vectors[row * n + row] = Lanes::splat(R::one());
            }
            let (unscale, taint) = normalize(a);
            let tolerance = Lanes::splat(R::epsilon().powi(2) / R::narrow(4.0));
            let floor = Lanes::splat(R::epsilon().powi(5));
            let mut moved = zero;
            for _ in 0..MAX_SWEEPS {
                moved = zero;
                for first in 0..n {
                    for second in first + 1..n {
                        let (alpha, beta) = (a[first * n + first], a[second * n + second]);
                        let gamma = a[second * n + first];
                        let excess = gamma * gamma - (tolerance * (alpha * beta).abs() + floor);
                        if !excess.any_positive() {
                            continue;
                        }
                        moved = excess.max(moved);
                        let rotation = Rotation::new(beta - alpha, gamma, excess);
                        a[first * n + first] = alpha - rotation.tangent * gamma;
                        a[second * n + second] = beta + rotation.tangent * gamma;
                        a[second * n + first] = excess.if_above(zero, zero, gamma);
                        for other in 0..n {
                            if other != first && other != second {
                                rotation.apply(a, [lower(other, first), lower(other, second)]);
                            }
                        }
                        for row in 0..rows {
                            rotation.apply(vectors, [row * n + first, row * n + second]);
                        }
                    }
                }
                if !moved.any_positive() {
                    break;
                }
            }
            for (place, value) in values.iter_mut().enumerate() {
                *value = a[place * n + place] * unscale;
            }
            for end in (1..n).rev() {
                for place in 0..end {
                    let (earlier, later) = (values[place], values[place + 1]);
                    exchange(values, [place, place + 1], earlier, later);
                    for row in 0..rows {
                        exchange(vectors, [row * n + place, row * n + place + 1], earlier, later);
                    }
                }
            }
            (taint + moved).is_zero()
        },
    )
}

/// Swaps two entries in the lanes where `rival` is greater than `holder`.
#[inline(always)]
fn exchange<R: Real>(
    entries: &mut [Lanes<R>],
    places: [usize; 2],
    rival: Lanes<R>,
    holder: Lanes<R>,
) {
    let (first, second) = (entries[places[0]], entries[places[1]]);
    entries[places[0]] = rival.if_above(holder, second, first);
    entries[places[1]] = rival.if_above(holder, first, second);
}

/// Scales by a power of two that brings the largest entry near 1. Returns the factor that undoes
/// it, and a taint for the lanes that are not finite or are subnormal throughout.
#[inline(always)]
fn normalize<R: Real>(entries: &mut [Lanes<R>]) -> (Lanes<R>, Lanes<R>) {
    let zero = Lanes::splat(R::zero());
    let (mut largest, mut taint) = (zero, zero);
    for &entry in &*entries {
        (largest, taint) = (entry.abs().max(largest), taint + entry.taint());
    }
    let unscale = Lanes::from_fn(
        #[inline(always)]
        |lane| {
            R::power_of_two(
                largest.0[lane].exponent().max(1 - R::MAX_EXPONENT).min(R::MAX_EXPONENT - 1),
            )
        },
    );
    let scale = Lanes::splat(R::one()) / unscale;
    for entry in entries {
        *entry = *entry * scale;
    }
    (unscale, taint + Lanes::splat(R::min_positive_value()).if_above(largest, largest, zero))
}

/// The plane rotation that diagonalizes a symmetric 2 by 2 matrix.
struct Rotation<R> {
    cosine: Lanes<R>,
    sine: Lanes<R>,
    tangent: Lanes<R>,
}

impl<R: Real> Rotation<R> {
    /// From the difference of the diagonal entries and the entry beside them. It is the identity
    /// where `wanted` is not positive.
    #[inline(always)]
    fn new(gap: Lanes<R>, beside: Lanes<R>, wanted: Lanes<R>) -> Self {
        let (zero, one) = (Lanes::splat(R::zero()), Lanes::splat(R::one()));
        let twice = beside + beside;
        let tangent = twice / (gap + (gap * gap + twice * twice).sqrt().copysign(gap));
        let tangent = wanted.if_above(zero, tangent, zero);
        let cosine = one / (one + tangent * tangent).sqrt();
        Self { cosine, sine: cosine * tangent, tangent }
    }

    #[inline(always)]
    fn apply(&self, entries: &mut [Lanes<R>], places: [usize; 2]) {
        let (x, y) = (entries[places[0]], entries[places[1]]);
        entries[places[0]] = self.cosine * x - self.sine * y;
        entries[places[1]] = self.sine * x + self.cosine * y;
    }
}
