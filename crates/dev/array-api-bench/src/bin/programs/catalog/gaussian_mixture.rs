//! The E-step of a Gaussian mixture with diagonal covariances: a broadcast with short axes.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Axis, linalg::general_mat_mul};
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
) -> Array2<f64> {
    // The square is expanded into products.
    let precisions = deviations.powi(-2);
    let slopes = means * &precisions;
    let priors = weights.ln() - (deviations.ln() + 0.5 * means * &slopes).sum_axis(Axis(1));
    let mut result = Array2::zeros((points.nrows(), weights.len()));
    let blocks = result.axis_chunks_iter_mut(Axis(0), 256).into_par_iter();
    blocks.zip(points.axis_chunks_iter(Axis(0), 256)).for_each(|(mut scores, points)| {
        general_mat_mul(1.0, &points, &slopes.t(), 0.0, &mut scores);
        general_mat_mul(-0.5, &points.pow2(), &precisions.t(), 1.0, &mut scores);
        for row in scores.into_slice().unwrap_or_default().chunks_mut(weights.len()) {
            row.iter_mut().zip(flat(&priors)).for_each(|(score, prior)| *score += prior);
            let greatest = row.iter().copied().fold(f64::MIN, f64::max);
            row.iter_mut().for_each(|score| *score = (*score - greatest).exp());
            let scale = 1.0 / row.iter().sum::<f64>();
            row.iter_mut().for_each(|share| *share *= scale);
        }
    });
    result
}
