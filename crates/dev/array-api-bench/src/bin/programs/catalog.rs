//! The programs, one in each module.
//!
//! A module's `generic` is what a user would write first, and must not be tuned to suit the
//! library. Its `by_hand` is as fast as safe Rust with ndarray and rayon makes it with fair effort.

mod bilinear;
mod binned_statistics;
mod black_scholes;
mod gaussian_mixture;
mod haversine;
mod heat;
mod interpolation;
mod kalman;
mod kmeans;
mod layer_norm;
mod life;
mod logistic_regression;
mod mandelbrot;
mod nbody;
mod pagerank;
mod sigma_clipping;

use ndarray::{Array, Dimension};

use crate::program::Program;

/// All programs, in the order of the table.
pub fn programs() -> Vec<Program> {
    vec![
        kmeans::program(),
        heat::program(),
        black_scholes::program(),
        nbody::program(),
        haversine::program(),
        logistic_regression::program(),
        layer_norm::program(),
        gaussian_mixture::program(),
        binned_statistics::program(),
        interpolation::program(),
        bilinear::program(),
        pagerank::program(),
        sigma_clipping::program(),
        mandelbrot::program(),
        life::program(),
        kalman::program(),
    ]
}

/// The elements as a slice, over which the compiler makes better loops than over a view.
fn flat<T, D: Dimension>(x: &Array<T, D>) -> &[T] {
    x.as_slice().expect("the array is in row-major order")
}
