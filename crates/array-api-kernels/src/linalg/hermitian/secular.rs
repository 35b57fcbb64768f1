//! The eigenvalues and eigenvectors of `diag(poles) + z @ zᵀ`.
//!
//! The poles ascend strictly, no entry of `z` is negligible, and the norm of the matrix is near 1.

use std::hint::black_box;

use array_api_core::Result;

use crate::{
    engine::{memory::zeros, simd::vectorized},
    linalg::Real,
};

/// After this many steps, every other one halves the bit patterns in the bracket.
const PATIENCE: usize = 10;

pub(super) struct Secular<'a> {
    poles: &'a [f64],
    /// Each eigenvalue is a pole and an offset, so that its distance from any pole is accurate.
    origins: Vec<f64>,
    offsets: Vec<f64>,
    /// The `z` of which these are the exact eigenvalues. Gu and Eisenstat showed that the
    /// eigenvectors are orthogonal if they are made from this one.
    z: Vec<f64>,
    /// What gives each eigenvector unit length.
    factors: Vec<f64>,
}

impl<'a> Secular<'a> {
    pub(super) fn solve(poles: &'a [f64], given: &[f64]) -> Result<Self> {
        let n = poles.len();
        let [mut origins, mut offsets, mut z, mut factors] =
            [zeros(n)?, zeros(n)?, zeros(n)?, zeros(n)?];
        vectorized(
            #[inline(always)]
            |_| {
                z.iter_mut().zip(given).for_each(|(weight, entry)| *weight = entry * entry);
                for rank in 0..n {
                    (origins[rank], offsets[rank]) = root(poles, &z, rank);
                }
                z.fill(1.0);
                for ((&origin, &offset), &own) in origins.iter().zip(&offsets).zip(poles) {
                    for (product, &pole) in z.iter_mut().zip(poles) {
                        *product *=
                            (origin - pole + offset) / if pole == own { 1.0 } else { own - pole };
                    }
                }
                for ((z, given), &pole) in z.iter_mut().zip(given).zip(poles) {
                    *z = z.abs().sqrt().copysign(*given);
                    for ((sum, origin), offset) in factors.iter_mut().zip(&origins).zip(&offsets) {
                        *sum += (*z / (pole - origin - offset)).powi(2);
                    }
                }
                factors.iter_mut().for_each(|sum: &mut f64| *sum = sum.sqrt().recip());
            },
        );
        Ok(Self { poles, origins, offsets, z, factors })
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        self.origins.iter().zip(&self.offsets).map(|(origin, offset)| origin + offset)
    }

    /// Writes the entry in `row` of each eigenvector to the start of `out`.
    #[inline(always)]
    pub(super) fn write_row<R: Real>(&self, row: usize, out: &mut [R]) {
        let (pole, z) = (self.poles[row], self.z[row]);
        let columns = self.origins.iter().zip(&self.offsets).zip(&self.factors);
        for (out, ((origin, offset), factor)) in out.iter_mut().zip(columns) {
            *out = R::narrow(z / (pole - origin - offset) * factor);
        }
    }
}

/// The zero of `1 + Σ weight / (pole - x)` that follows the pole of this `rank`, as the nearer pole
/// and an offset from it.
#[inline(always)]
fn root(poles: &[f64], weights: &[f64], rank: usize) -> (f64, f64) {
    let ((left, right), (left_weights, right_weights)) =
        (poles.split_at(rank + 1), weights.split_at(rank + 1));
    let gap = right.first().map(|next| next - poles[rank]);
    // The zero is at `origin + side * distance`.
    let (mut origin, mut side) = (poles[rank], 1.0);
    let mut distance = gap.map_or_else(|| weights.iter().sum(), |gap| gap / 2.0);
    let [mut lower, mut upper] = [0.0, distance * (1.0 + 1e-10)];
    for step in 0..PATIENCE + 128 {
        let mut near = sum_and_slope(left, left_weights, origin, side * distance);
        let mut far = sum_and_slope(right, right_weights, origin, side * distance);
        let value = 1.0 + near[0] + far[0];
        if step == 0 && value < 0.0 && gap.is_some() {
            (origin, side) = (right[0], -1.0);
        }
        if side < 0.0 {
            (near, far) = (far, near);
        }
        *(if side * value < 0.0 { &mut lower } else { &mut upper }) = distance;

        // Each sum is modelled by a constant and its nearest pole, with the same value and slope.
        let (own, rest) = (near[1] * distance * distance, side * value + near[1] * distance);
        let mut next = own / rest;
        if let Some(gap) = gap {
            let (other, constant) =
                (far[1] * (gap - distance).powi(2), rest - far[1] * (gap - distance));
            let middle = constant * gap + own + other;
            let radical = ((constant * gap - own + other).powi(2) + 4.0 * own * other).sqrt();
            next = match middle < 0.0 {
                true => (middle - radical) / (2.0 * constant),
                false => 2.0 * own * gap / (middle + radical),
            };
        }
        let is_inside = lower < next && next < upper;
        let noise = 2.0 * f64::EPSILON * (1.0 + near[0].abs() + far[0].abs());
        if value.abs() <= noise || upper - lower <= 2.0 * f64::EPSILON * upper || next == distance {
            break;
        }
        distance = match is_inside && (step < PATIENCE || step % 2 == 0) {
            true => next,
            false if step < PATIENCE => lower.midpoint(upper),
            // No offset is as small as this floor, above which its inverse square is finite.
            false => f64::from_bits(lower.max(1e-100).to_bits().midpoint(upper.to_bits())),
        };
    }
    (origin, side * distance)
}

/// `Σ weight / (pole - x)` and its derivative, at `origin + offset`.
#[inline(always)]
fn sum_and_slope(poles: &[f64], weights: &[f64], origin: f64, offset: f64) -> [f64; 2] {
    let ((poles, last_poles), (weights, last_weights)) =
        (poles.as_chunks::<8>(), weights.as_chunks::<8>());
    let terms = |pole: f64, weight: f64| {
        let inverse = 1.0 / (pole - origin - offset);
        [weight * inverse, weight * inverse * inverse]
    };
    let mut totals = [0.0; 2];
    if !poles.is_empty() {
        let mut sums = [[0.0; 8]; 2];
        for (poles, weights) in poles.iter().zip(weights) {
            // Stops the compiler from vectorizing this loop across its turns, with gathers.
            black_box(());
            for lane in 0..8 {
                let [term, slope] = terms(poles[lane], weights[lane]);
                (sums[0][lane], sums[1][lane]) = (sums[0][lane] + term, sums[1][lane] + slope);
            }
        }
        for (total, [a, b, c, d, e, f, g, h]) in
            totals.iter_mut().zip([black_box(sums[0]), black_box(sums[1])])
        {
            *total = ((a + e) + (c + g)) + ((b + f) + (d + h));
        }
    }
    for (&pole, &weight) in last_poles.iter().zip(last_weights) {
        let [term, slope] = terms(pole, weight);
        totals = [totals[0] + term, totals[1] + slope];
    }
    totals
}
