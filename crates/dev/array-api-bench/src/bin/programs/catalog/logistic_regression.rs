//! Logistic regression by gradient descent: two matrix-vector products round a sigmoid.

use array_api::{
    Array,
    DType::{Float64, UInt8},
    Result,
    prelude::*,
};
use array_api_bench::inputs::{integers, values};
use ndarray::{Array1, Array2, Axis, Zip};
use rayon::prelude::*;

use crate::program::{Program, program};

const STEPS: usize = 20;
const RATE: f64 = 0.1;

pub fn program() -> Program {
    program!(
        "Logistic regression: 100,000×32, 20 steps",
        features: values(Float64, &[100_000, 32]),
        labels: integers(UInt8, &[100_000], 2).then(|x| x.namespace().astype(&x, Float64)),
    )
}

fn generic<X: Namespace>(features: &Array<X>, labels: &Array<X>) -> Result<Array<X>> {
    let xp = features.namespace();
    let mut weights = xp.zeros(features.len_of(1)?, ())?;
    for _ in 0..STEPS {
        let predicted = 1.0 / (1.0 + xp.exp(-xp.matmul(features, &weights)?)?);
        let gradient = xp.matmul(features.t()?, predicted - labels)? / labels.size();
        weights -= RATE * gradient;
    }
    Ok(weights)
}

fn by_hand(features: &Array2<f64>, labels: &Array1<f64>) -> Array1<f64> {
    let zeros = || Array1::<f64>::zeros(features.ncols());
    let mut weights = zeros();
    for _ in 0..STEPS {
        // A block stays in the cache from the first product to the second.
        let blocks = features.axis_chunks_iter(Axis(0), 100).into_par_iter();
        let blocks = blocks.zip(labels.axis_chunks_iter(Axis(0), 100));
        let parts = blocks.fold(zeros, |mut gradient, (block, labels)| {
            let errors = block.dot(&weights).mapv_into(|x: f64| 1.0 / (1.0 + (-x).exp())) - labels;
            Zip::from(block.rows()).and(&errors).for_each(|row, &x| gradient.scaled_add(x, &row));
            gradient
        });
        let gradient = parts.reduce(zeros, |a, b| a + b);
        weights.scaled_add(-RATE / labels.len() as f64, &gradient);
    }
    weights
}
