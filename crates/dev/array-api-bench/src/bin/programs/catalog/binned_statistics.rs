//! The count, mean and variance in each of some uneven bins: `searchsorted` and scatter-adds.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::flat;
use crate::{
    program::{Program, program},
    search::{BATCH, positions},
};

pub fn program() -> Program {
    program!(
        "Binned statistics: 2e6 samples, 256 bins",
        edges: values(Float64, &[255]).sorted(),
        keys: values(Float64, &[2_000_000]),
        samples: values(Float64, &[2_000_000]),
    )
}

fn generic<X: Namespace>(
    edges: &Array<X>,
    keys: &Array<X>,
    samples: &Array<X>,
) -> Result<Array<X>> {
    let xp = edges.namespace();
    let bins = xp.searchsorted(edges, keys, ())?;
    let zeros = xp.zeros(edges.size() + 1, ())?;
    let counts = xp.at(&zeros, ix![&bins]).add(1)?;
    let sums = xp.at(&zeros, ix![&bins]).add(samples)?;
    let squares = xp.at(&zeros, ix![&bins]).add(samples * samples)?;
    let divisors = xp.maximum(&counts, 1)?;
    let means = sums / &divisors;
    let variances = squares / divisors - &means * &means;
    xp.stack([counts, means, variances], 1)
}

fn by_hand(edges: &Array1<f64>, keys: &Array1<f64>, samples: &Array1<f64>) -> Array2<f64> {
    let zeros = || Array2::<f64>::zeros((edges.len() + 1, 3));
    let batches = flat(keys).par_chunks(BATCH).zip(flat(samples).par_chunks(BATCH));
    let tables = batches.fold(zeros, |mut table, (keys, samples)| {
        for (bin, sample) in positions(flat(edges), keys).into_iter().zip(samples) {
            table[(bin, 0)] += 1.0;
            table[(bin, 1)] += sample;
            table[(bin, 2)] += sample * sample;
        }
        table
    });
    let mut table = tables.reduce(zeros, |a, b| a + b);
    for mut row in table.rows_mut() {
        let divisor = row[0].max(1.0);
        row[1] /= divisor;
        row[2] = row[2] / divisor - row[1] * row[1];
    }
    table
}
