//! The E-step of a Gaussian mixture with diagonal covariances: a broadcast with short axes.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::flat;
use crate::program::{Program, program};

pub fn program() -> Program {
    program!(
        "Gaussian mixture E-step: 100,000×8, 10 components",
        points: values(Float64, &[100_000, 8]),
        means: values(Float64, &[10, 8]),
        deviations: values(Float64, &[10, 8]).between(0.5, 1.5),
        weights: values(Float64, &[10]).between(0.05, 0.15),
    )
}

fn generic<X: Namespace>(
    points: &Array<X>,
    means: &Array<X>,
    deviations: &Array<X>,
    weights: &Array<X>,
) -> Result<Array<X>> {
    let xp = points.namespace();
    let z = (points.get(ix![.., NewAxis, ..])? - means) / deviations;
    let priors = xp.log(weights)? - xp.sum(xp.log(deviations)?, 1)?;
    let scores = priors - 0.5 * xp.sum(xp.square(z)?, -1)?;
    xp.exp(&scores - xp.logsumexp(&scores, Reduce::axis(1).keepdims())?)
}

fn by_hand(
    points: &Array2<f64>,
    means: &Array2<f64>,
    deviations: &Array2<f64>,
    weights: &Array1<f64>,
) -> Vec<f64> {
    let (components, width) = means.dim();
    let priors = weights.ln() - deviations.ln().sum_axis(Axis(1));
    let scales = deviations.recip();
    let mut result = vec![0.0; points.nrows() * components];
    let rows = result.par_chunks_mut(components).zip(flat(points).par_chunks(width));
    rows.for_each(|(row, point)| {
        let shapes = flat(means).chunks(width).zip(flat(&scales).chunks(width));
        for ((score, prior), (mean, scale)) in row.iter_mut().zip(flat(&priors)).zip(shapes) {
            let z = point.iter().zip(mean).zip(scale).map(|((x, mean), scale)| (x - mean) * scale);
            *score = prior - 0.5 * z.map(|z| z * z).sum::<f64>();
        }
        let greatest = row.iter().copied().fold(f64::MIN, f64::max);
        row.iter_mut().for_each(|score| *score = (*score - greatest).exp());
        let scale = 1.0 / row.iter().sum::<f64>();
        row.iter_mut().for_each(|share| *share *= scale);
    });
    result
}
