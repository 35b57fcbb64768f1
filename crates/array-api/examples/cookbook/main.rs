//! Eight everyday tasks, each one function for every backend: `cargo run --example cookbook`.

mod recipes;
#[cfg(test)]
mod tests;

use array_api::prelude::*;
use array_api::{DType, Result};

use crate::recipes::*;

fn main() -> Result<()> {
    let xp = DefaultNamespace::default();

    let mass = xp.asarray([[1.0, 1.0, 0.0], [1.0, 2.0, 1.0], [1.0, 1.0, 1.0]], ())?;
    let (centre, spread) = centre_of_mass(&mass, &xp.asarray([1.0, 2.0, 3.0], ())?, 0)?;
    println!("centres of mass {centre}, spreads {spread}");

    let vectors = xp.asarray([[3.0, 4.0], [0.0, 0.0]], ())?;
    println!("unit vectors\n{}", unit_vectors(&vectors, -1)?);

    let scores = xp.asarray([[1001.0, 1002.0], [3.0, 4.0]], ())?;
    println!("softmax\n{}", softmax(&scores)?);

    let signal = xp.asarray([1.0, 2.0, 3.0, 4.0], ())?;
    let blurred = circular_convolution(&signal, &xp.asarray([0.5, 0.5], ())?)?;
    println!("circular convolution {blurred}");

    let video = xp.reshape(xp.arange(0, 8, DType::Float64)?, [1, 4, 1, 2], ())?;
    println!("running mean\n{}", running_mean(&video, 3, 1)?);

    let echoes = xp.asarray([[0.0, 0.0, 1.0, 2.0], [2.0, 0.0, 0.0, 0.0]], ())?;
    println!("best lags {}", best_lag(&echoes, &xp.asarray([1.0, 2.0], ())?)?);

    let moves = xp.asarray([[[9.0, 1.0], [5.0, 5.0]], [[0.0, 3.0], [7.0, 0.0]]], ())?;
    println!("two-step chances\n{}", markov_steps(&moves, 2)?);

    let points = xp.asarray([[0.0, 0.0], [1.0, 0.0], [8.0, 9.0], [9.0, 9.0]], ())?;
    let (centres, labels) = k_means(&points, points.get(ix![..2, ..])?, 3)?;
    println!("k-means labels {labels}, centres\n{centres}");
    Ok(())
}
