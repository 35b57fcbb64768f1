//! Piecewise-linear interpolation between uneven knots: `searchsorted` and four gathers.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::Array1;
use rayon::prelude::*;

use super::flat;
use crate::{
    program::{Program, program},
    search::{BATCH, positions},
};

pub fn program() -> Program {
    program!(
        "Linear interpolation: 1e6 points, 10,000 knots",
        knots: values(Float64, &[10_000]).sorted(),
        heights: values(Float64, &[10_000]),
        points: values(Float64, &[1_000_000]),
    )
}

fn generic<X: Namespace>(
    knots: &Array<X>,
    heights: &Array<X>,
    points: &Array<X>,
) -> Result<Array<X>> {
    let xp = knots.namespace();
    let right = xp.clip(xp.searchsorted(knots, points, ())?, 1..=knots.size() - 1)?;
    let left = &right - 1;
    let (x0, x1) = (xp.take(knots, &left, ())?, xp.take(knots, &right, ())?);
    let (y0, y1) = (xp.take(heights, &left, ())?, xp.take(heights, &right, ())?);
    let share = xp.clip((points - &x0) / (x1 - &x0), 0.0..=1.0)?;
    Ok(&y0 + share * (y1 - &y0))
}

fn by_hand(knots: &Array1<f64>, heights: &Array1<f64>, points: &Array1<f64>) -> Vec<f64> {
    let (knots, heights) = (flat(knots), flat(heights));
    let mut result = vec![0.0; points.len()];
    result.par_chunks_mut(BATCH).zip(flat(points).par_chunks(BATCH)).for_each(
        |(result, points)| {
            let lefts = positions(&knots[1..knots.len() - 1], points);
            for ((height, point), left) in result.iter_mut().zip(points).zip(lefts) {
                let share =
                    ((point - knots[left]) / (knots[left + 1] - knots[left])).clamp(0.0, 1.0);
                *height = heights[left] + share * (heights[left + 1] - heights[left]);
            }
        },
    );
    result
}
