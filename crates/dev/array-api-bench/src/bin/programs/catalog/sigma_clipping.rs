//! The mean and deviation of samples once outliers are dropped: selection by a mask.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::Array1;
use rayon::prelude::*;

use super::flat;
use crate::program::{Program, program};

const ROUNDS: usize = 5;
/// A sample that is this many deviations from the mean is an outlier.
const LIMIT: f64 = 2.0;

pub fn program() -> Program {
    // Tangents of uniform angles have long tails, so each round drops some.
    let angles = values(Float64, &[2_000_000]).between(-1.45, 1.5);
    program!(
        "Sigma clipping: 2e6 samples, 5 rounds",
        samples: angles.then(|x| x.namespace().tan(&x)),
    )
}

fn generic<X: Namespace>(samples: &Array<X>) -> Result<Array<X>> {
    let xp = samples.namespace();
    let mut kept = samples.clone();
    for _ in 0..ROUNDS {
        let distances = xp.abs(&kept - xp.mean(&kept, ())?)?;
        let is_near = xp.less(distances, LIMIT * xp.std(&kept, ())?)?;
        kept = kept.get(ix![is_near])?;
    }
    xp.stack([xp.mean(&kept, ())?, xp.std(&kept, ())?], 0)
}

/// The mean and deviation of the samples between `low` and `high`.
fn moments(samples: &[f64], low: f64, high: f64) -> (f64, f64) {
    let totals = samples.par_chunks(8192).map(|chunk| {
        chunk.iter().fold([0.0; 3], |[count, sum, squares], &x| {
            // A weight of 0 or 1 avoids a branch that would often be mispredicted.
            let weight = f64::from(u8::from((low < x) & (x < high)));
            [count + weight, sum + weight * x, squares + weight * x * x]
        })
    });
    let [count, sum, squares] =
        totals.reduce(|| [0.0; 3], |a, b| [a[0] + b[0], a[1] + b[1], a[2] + b[2]]);
    let mean = sum / count;
    (mean, (squares / count - mean * mean).sqrt())
}

fn by_hand(samples: &Array1<f64>) -> Vec<f64> {
    // What is kept is always an interval, so nothing need be copied.
    let (mut low, mut high) = (f64::MIN, f64::MAX);
    for _ in 0..ROUNDS {
        let (mean, deviation) = moments(flat(samples), low, high);
        low = low.max(mean - LIMIT * deviation);
        high = high.min(mean + LIMIT * deviation);
    }
    let (mean, deviation) = moments(flat(samples), low, high);
    vec![mean, deviation]
}
