//! What the pivots of a shifted tridiagonal matrix tell about the eigenvalues near the shift.

use crate::engine::simd::vectorized;

/// A pivot nearer to zero than this is nudged, so that no quotient overflows.
pub(super) const FLOOR: f64 = f64::from_bits(67 << 52);

/// A symmetric tridiagonal matrix, given by entries below 2 in magnitude.
#[derive(Clone, Copy)]
pub(super) enum Bands<'a> {
    /// Each diagonal entry, and the square of the one to its right.
    Plain(&'a [[f64; 2]]),
    /// `bᵀ @ b`, by the squares of each diagonal entry of the bidiagonal `b` and of the one to its
    /// right. In this form, small eigenvalues have as many digits as large ones.
    Factored(&'a [[f64; 2]]),
}

/// A shift, and what is known of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Probe {
    pub(super) shift: f64,
    /// The scale of the distances that matter, which keeps their squares in range.
    pub(super) unit: f64,
    /// How many eigenvalues are below the shift.
    pub(super) below: usize,
    /// A guess at the way to the nearest eigenvalue, whose error is of third order. It is
    /// Ostrowski's: the sum of the inverse squares of all the distances, to the power -1/2.
    pub(super) reach: f64,
}

impl Bands<'_> {
    /// Completes each of `probes` from its `shift` and `unit`.
    pub(super) fn probe(self, probes: &mut [Probe]) {
        // Many at once hide the latency of a division.
        for probes in probes.chunks_mut(32) {
            match (self, probes.len()) {
                (Self::Plain(bands), ..=8) => probe::<8, false>(bands, probes),
                (Self::Plain(bands), _) => probe::<32, false>(bands, probes),
                (Self::Factored(bands), ..=8) => probe::<8, true>(bands, probes),
                (Self::Factored(bands), _) => probe::<32, true>(bands, probes),
            }
        }
    }
}

#[inline(never)]
fn probe<const N: usize, const FACTORED: bool>(bands: &[[f64; 2]], probes: &mut [Probe]) {
    let (mut shift, mut unit) = ([probes[0].shift; N], [probes[0].unit; N]);
    for ((shift, unit), probe) in shift.iter_mut().zip(&mut unit).zip(&*probes) {
        (*shift, *unit) = (probe.shift, probe.unit);
    }
    let (below, reach) = vectorized(
        #[inline(always)]
        |fused| {
            let add_product = |sum: f64, left: f64, right: f64| match fused {
                true => left.mul_add(right, sum),
                false => left * right + sum,
            };
            // What the next pivot adds to its diagonal entry, and two derivatives of its negative.
            let (mut carry, mut slope, mut bend) = ([0.0; N], unit, [0.0; N]);
            // Over the eigenvalues, the sums of the inverse distances and of their squares.
            let (mut pull, mut squares, mut below) = ([0.0; N], [0.0; N], [0; N]);
            for lane in 0..N {
                carry[lane] = -shift[lane];
            }
            for &[diagonal, beside] in bands {
                for lane in 0..N {
                    let pivot = diagonal + carry[lane];
                    let nudged = pivot.abs() < FLOOR;
                    below[lane] += usize::from(pivot < FLOOR);
                    let inverse = 1.0 / if nudged { -FLOOR } else { pivot };
                    // What a nudged pivot was made from changes with it.
                    let part = if nudged { -FLOOR - diagonal } else { carry[lane] };
                    let quotient = if FACTORED { part * inverse } else { -inverse };
                    carry[lane] = add_product(-shift[lane], quotient, beside);

                    let coupling = inverse * if FACTORED { diagonal * beside } else { beside };
                    let rate = slope[lane] * inverse;
                    let square = add_product(rate * rate, bend[lane], inverse);
                    slope[lane] = add_product(unit[lane], coupling, rate);
                    bend[lane] = coupling * (square + rate * rate);
                    pull[lane] += rate;
                    squares[lane] += square;
                }
            }
            let mut reach = [0.0; N];
            for lane in 0..N {
                let way = (unit[lane] / squares[lane].abs().sqrt()).copysign(pull[lane]);
                // The sums overflow where the shift is an eigenvalue.
                reach[lane] = if way.is_nan() { 0.0 } else { way };
            }
            (below, reach)
        },
    );
    for ((probe, below), reach) in probes.iter_mut().zip(below).zip(reach) {
        (probe.below, probe.reach) = (below, reach);
    }
}
