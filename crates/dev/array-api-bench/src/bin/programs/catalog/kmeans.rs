//! Lloyd's k-means: a product, an `argmin` and a scatter-add of rows.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Axis, Zip, s};
use rayon::prelude::*;

use crate::program::{Program, program};

const CLUSTERS: usize = 16;
const ROUNDS: usize = 10;

pub fn program() -> Program {
    program!("k-means: 50,000×16, 16 clusters, 10 rounds", points: values(Float64, &[50_000, 16]))
}

fn generic<X: Namespace>(points: &Array<X>) -> Result<Array<X>> {
    let xp = points.namespace();
    let norms = xp.sum(points * points, Reduce::axis(1).keepdims())?;
    let mut centres = points.get(ix![..CLUSTERS])?;
    for _ in 0..ROUNDS {
        let products = xp.matmul(points, centres.t()?)?;
        let distances = &norms - 2.0 * products + xp.sum(&centres * &centres, 1)?;
        let labels = xp.argmin(distances, 1)?;
        let sums = xp.at(xp.zeros_like(&centres, ())?, ix![&labels]).add(points)?;
        let counts = xp.at(xp.zeros(CLUSTERS, ())?, ix![&labels]).add(1)?;
        centres = sums / xp.maximum(counts, 1)?.get(ix![.., NewAxis])?;
    }
    Ok(centres)
}

fn by_hand(points: &Array2<f64>) -> Array2<f64> {
    let mut centres = points.slice(s![..CLUSTERS, ..]).to_owned();
    for _ in 0..ROUNDS {
        let half_norms = centres.map_axis(Axis(1), |centre| 0.5 * centre.dot(&centre));
        let empty = || (Array2::<f64>::zeros(centres.dim()), Array1::<f64>::zeros(CLUSTERS));
        // A block's products stay in the cache until they are used.
        let blocks = points.axis_chunks_iter(Axis(0), 512).into_par_iter();
        let totals = blocks.fold(empty, |(mut sums, mut counts), block| {
            let scores = block.dot(&centres.t()) - &half_norms;
            Zip::from(block.rows()).and(scores.rows()).for_each(|point, scores| {
                let (label, _) = scores
                    .iter()
                    .enumerate()
                    .fold((0, f64::MIN), |best, (at, &x)| if x > best.1 { (at, x) } else { best });
                sums.row_mut(label).zip_mut_with(&point, |sum, x| *sum += x);
                counts[label] += 1.0;
            });
            (sums, counts)
        });
        let (sums, counts) = totals.reduce(empty, |a, b| (a.0 + b.0, a.1 + b.1));
        centres = sums / counts.mapv(|count| count.max(1.0)).insert_axis(Axis(1));
    }
    centres
}
