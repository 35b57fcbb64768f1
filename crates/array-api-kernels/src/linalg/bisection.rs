//! The singular values of a bidiagonal matrix, by bisection.
//!
//! It cannot fail to converge, and unlike the QR iteration it finds each value on its own, so it
//! fills SIMD lanes and threads.

use super::{Real, scale::Scale};
use crate::engine::{parallel::for_chunks, simd::vectorized};

/// Values that are sought together: enough to hide the latency of a division.
const GROUP: usize = 32;

/// Sets `values`, largest first. `bands` has each diagonal entry and the one to its right, none of
/// them negative, and is overwritten.
pub(super) fn singular_values<R: Real>(bands: &mut [[f64; 2]], values: &mut [R], threaded: bool) {
    let mut rest = &mut *values;
    for block in bands.split_inclusive_mut(|band| band[1] == 0.0) {
        let values = rest.split_off_mut(..block.len()).expect("one value for each band");
        if let [[alone, _]] = *block {
            values[0] = R::narrow(alone);
            continue;
        }
        let entries = block.as_flattened_mut();
        let scale = Scale::to_unit(entries.iter().copied().fold(0.0, f64::max));
        entries.iter_mut().for_each(|entry| *entry = scale.of(*entry).powi(2));
        let work = if threaded { 16 * block.len() * block.len() } else { 0 };
        for_chunks(values, GROUP, work, &|first, values| {
            for (rank, values) in (first..).step_by(GROUP).zip(values.chunks_mut(GROUP)) {
                for (value, square) in
                    values.iter_mut().zip(bisect(block, rank, R::epsilon().widen()))
                {
                    *value = R::narrow(scale.inverse().of(square.sqrt()));
                }
            }
        });
    }
    values.sort_unstable_by(|a, b| b.widen().total_cmp(&a.widen()));
}

/// The squares of the singular values that have `rank`, `rank + 1`, .. others below them.
#[inline(never)]
fn bisect(squares: &[[f64; 2]], rank: usize, epsilon: f64) -> [f64; GROUP] {
    // Entries are below 2, so squared singular values are below 16. Halving the span of bit
    // patterns finds the exponent first, and gives small values as many digits as large ones.
    const STEPS: u32 = 62;
    let ceiling = 16f64.to_bits();
    let floor = f64::from_bits(ceiling - (1 << STEPS) + (64 << 52));
    let spare_bits = ((epsilon / f64::EPSILON) as u64).ilog2().saturating_sub(4);
    vectorized(
        #[inline(always)]
        |_| {
            let mut upper = [ceiling; GROUP];
            for bit in (spare_bits..STEPS).rev() {
                let (mut trial, mut carry, mut below) = ([0.0; GROUP], [0.0; GROUP], [0; GROUP]);
                for lane in 0..GROUP {
                    trial[lane] = f64::from_bits(upper[lane] - (1 << bit));
                    carry[lane] = -trial[lane];
                }
                // The pivots of `bᵀ @ b - trial`: as many are negative as eigenvalues are below.
                for &[diagonal, beside] in squares {
                    for lane in 0..GROUP {
                        let pivot = diagonal + carry[lane];
                        let negative = pivot < floor;
                        // A pivot of zero is nudged, and what it was made from with it.
                        let nudged = negative & (pivot > -floor);
                        let pivot = if nudged { -floor } else { pivot };
                        let part = if nudged { pivot - diagonal } else { carry[lane] };
                        below[lane] += usize::from(negative);
                        carry[lane] = part / pivot * beside - trial[lane];
                    }
                }
                for lane in 0..GROUP {
                    upper[lane] -= u64::from(below[lane] > rank + lane) << bit;
                }
            }
            upper.map(f64::from_bits).map(|square| if square < floor { 0.0 } else { square })
        },
    )
}
