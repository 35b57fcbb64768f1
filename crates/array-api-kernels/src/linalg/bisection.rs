//! The singular values of a bidiagonal matrix and the eigenvalues of a tridiagonal one, by bisection.
//!
//! It cannot fail to converge, and unlike the QR iteration it finds each value on its own, so it
//! fills SIMD lanes and threads. Once a value is alone in its bracket, guesses take the place of
//! midpoints and save most of the steps. Only a count ever moves a bracket, so a bad guess costs
//! time and no accuracy.

use smallvec::SmallVec;

use super::{
    Real,
    scale::Scale,
    sturm::{Bands, FLOOR, Probe},
};
use crate::engine::parallel::for_chunks;

/// Values that are sought together, and learn from each other's counts.
const BATCH: usize = 128;

/// For this many rounds, brackets are cut into equal lengths. Later cuts divide the span of bit
/// patterns, which finds the exponent of a tiny value first.
const EVEN_ROUNDS: usize = 4;

/// How many guesses a value may try.
const GUESSES: usize = 12;

/// Sets `values`, largest first. `bands` has each diagonal entry and the one to its right, none of
/// them negative, and is overwritten.
pub(super) fn singular_values<R: Real>(bands: &mut [[f64; 2]], values: &mut [R], threaded: bool) {
    for_blocks(bands, values, |block, values, scale| {
        let largest = |side: usize| block.iter().map(|band| band[side]).fold(0.0, f64::max);
        let span = [0.0, 1.01 * (largest(0) + largest(1)).powi(2)];
        block.as_flattened_mut().iter_mut().for_each(|entry| *entry *= *entry);
        let problem = Problem { bands: Bands::Factored(block), span, least: 0.0 };
        problem.solve(values, threaded, &|square| scale.inverse().of(square.sqrt()));
    });
    values.sort_unstable_by(|a, b| b.widen().total_cmp(&a.widen()));
}

/// Sets `values`, in ascending order. `bands` has each diagonal entry and the magnitude of the one
/// to its right, and is overwritten.
pub(super) fn eigenvalues<R: Real>(bands: &mut [[f64; 2]], values: &mut [R], threaded: bool) {
    for_blocks(bands, values, |block, values, scale| {
        let (mut lower, mut upper, mut least, mut before) = (f64::MAX, f64::MIN, f64::MAX, 0.0);
        for [diagonal, beside] in &mut *block {
            let radius = std::mem::replace(&mut before, *beside) + *beside;
            (lower, upper) = (lower.min(*diagonal - radius), upper.max(*diagonal + radius));
            least = least.min((diagonal.abs() + radius) / 16.0);
            *beside *= *beside;
        }
        let span = [lower - 1e-14, upper + 1e-14];
        let problem = Problem { bands: Bands::Plain(block), span, least };
        problem.solve(values, threaded, &|value| scale.inverse().of(value));
    });
    values.sort_unstable_by(|a, b| a.widen().total_cmp(&b.widen()));
}

/// Splits the matrix at its zeros, and has `solve` take each block at a scale of its own.
fn for_blocks<R: Real>(
    bands: &mut [[f64; 2]],
    mut rest: &mut [R],
    solve: impl Fn(&mut [[f64; 2]], &mut [R], Scale),
) {
    for block in bands.split_inclusive_mut(|band| band[1] == 0.0) {
        let values = rest.split_off_mut(..block.len()).expect("one value for each band");
        if let [[alone, _]] = *block {
            values[0] = R::narrow(alone);
            continue;
        }
        let entries = block.as_flattened_mut();
        let scale = Scale::to_unit(entries.iter().map(|entry| entry.abs()).fold(0.0, f64::max));
        scale.apply(entries);
        solve(block, values, scale);
    }
}

struct Problem<'a> {
    bands: Bands<'a>,
    /// Bounds on all the eigenvalues.
    span: [f64; 2],
    /// Rounding blurs an eigenvalue that is smaller than this as much as one of this size.
    least: f64,
}

/// The search for the eigenvalue that has `rank` others below it.
#[derive(Clone, Copy)]
struct Search {
    rank: usize,
    bracket: [f64; 2],
    /// A NaN if there is none.
    guess: f64,
    /// 1 if the guess was made from below, and -1 if from above.
    heading: f64,
    guesses: usize,
}

impl Problem<'_> {
    /// Sets `values` to what `finish` makes of each eigenvalue.
    fn solve<R: Real>(
        &self,
        values: &mut [R],
        threaded: bool,
        finish: &(dyn Fn(f64) -> f64 + Sync),
    ) {
        let work = if threaded { 4 * values.len() * values.len() } else { 0 };
        let precision = (R::epsilon().widen() / 16.0).max(4.0 * f64::EPSILON);
        for_chunks(values, BATCH, work, &|first, values| {
            for (first, values) in (first..).step_by(BATCH).zip(values.chunks_mut(BATCH)) {
                self.search(first..first + values.len(), precision, &mut |rank, value| {
                    values[rank - first] = R::narrow(finish(value));
                });
            }
        });
    }

    /// Tells `found` the eigenvalue of each of the `ranks`.
    fn search(
        &self,
        ranks: std::ops::Range<usize>,
        precision: f64,
        found: &mut dyn FnMut(usize, f64),
    ) {
        let start =
            |rank| Search { rank, bracket: self.span, guess: f64::NAN, heading: 0.0, guesses: 0 };
        let mut searches: SmallVec<[Search; BATCH]> = ranks.map(start).collect();
        let mut probes: SmallVec<[Probe; BATCH]> =
            SmallVec::from_elem(Probe::default(), searches.len());
        let tolerance = |value: f64| precision * value.abs().max(self.least) + FLOOR;
        let together = |a: &Search, b: &Search| a.bracket == b.bracket;
        // A round that is neither even nor a guess halves the bit patterns in each bracket.
        for rounds_left in (0..EVEN_ROUNDS + GUESSES + 64).rev() {
            let is_even = rounds_left >= GUESSES + 64;
            let mut rest = &mut probes[..];
            for group in searches.chunk_by_mut(together) {
                let probes = rest.split_off_mut(..group.len()).expect("one for each search");
                let [lower, upper] = group[0].bracket;
                if let [search] = group
                    && search.guesses < GUESSES
                {
                    // Going a little too far closes the bracket from its other side.
                    let shift = search.guess + search.heading * tolerance(search.guess) / 3.0;
                    if lower < shift && shift < upper {
                        search.guesses += 1;
                        (probes[0].shift, probes[0].unit) = (shift, upper - lower);
                        continue;
                    }
                }
                cut([lower, upper], is_even, probes);
            }
            self.bands.probe(&mut probes[..searches.len()]);
            let mut rest = &probes[..];
            for group in searches.chunk_by_mut(together) {
                narrow(group, rest.split_off(..group.len()).expect("one for each search"));
            }
            searches.retain(|&mut Search { rank, bracket: [lower, upper], guess, .. }| {
                let middle = 0.5 * (lower + upper);
                let is_open = upper - lower > tolerance(middle) && rounds_left > 0;
                if !is_open {
                    let value = if guess.is_nan() { middle } else { guess.max(lower).min(upper) };
                    found(rank, if value.abs() < 4.0 * FLOOR { 0.0 } else { value });
                }
                is_open
            });
            if searches.is_empty() {
                break;
            }
        }
    }
}

/// Spreads `probes` over a bracket.
fn cut([lower, upper]: [f64; 2], is_even: bool, probes: &mut [Probe]) {
    // The bits of a number's magnitude, with its sign, are in the order of the numbers.
    let [first, last] = [lower, upper].map(|end| end.abs().to_bits() as i64 * end.signum() as i64);
    let (unit, share) = (upper - lower, 1.0 / (probes.len() + 1) as f64);
    for (place, probe) in (1..).zip(probes) {
        let share = share * f64::from(place);
        let shift = if is_even {
            lower + unit * share
        } else {
            let bits = first.wrapping_add_unsigned((last.abs_diff(first) as f64 * share) as u64);
            f64::from_bits(bits.unsigned_abs()).copysign(bits as f64)
        };
        (probe.shift, probe.unit) = (shift, unit);
    }
}

/// Shrinks the bracket that `searches` share to those between the ascending `probes` in it.
fn narrow(searches: &mut [Search], probes: &[Probe]) {
    let mut next = 0;
    for search in searches {
        while probes.get(next).is_some_and(|probe| probe.below <= search.rank) {
            next += 1;
        }
        let mut distance = f64::INFINITY;
        search.guess = f64::NAN;
        for (side, heading) in [1.0, -1.0].into_iter().enumerate() {
            let Some(probe) = probes.get((next + side).wrapping_sub(1)) else { continue };
            search.bracket[side] = probe.shift;
            let ahead = probe.reach * heading;
            if probe.below == search.rank + side && (0.0..distance).contains(&ahead) {
                (search.guess, search.heading, distance) =
                    (probe.shift + probe.reach, heading, ahead);
            }
        }
    }
}
