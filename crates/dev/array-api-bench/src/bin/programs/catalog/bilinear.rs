//! Sampling an image between its pixels: four gathers, each by two arrays of indices.

use array_api::{
    Array,
    DType::{Float64, Int64},
    Result,
    prelude::*,
};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Zip};

use crate::program::{Program, program};

pub fn program() -> Program {
    let coordinates = || values(Float64, &[1_000_000]).between(0.0, 1023.0);
    program!(
        "Bilinear sampling: 1e6 points of 1,024²",
        image: values(Float64, &[1024, 1024]),
        y: coordinates(),
        x: coordinates(),
    )
}

fn generic<X: Namespace>(image: &Array<X>, y: &Array<X>, x: &Array<X>) -> Result<Array<X>> {
    let xp = image.namespace();
    let (top, left) = (xp.floor(y)?, xp.floor(x)?);
    let (down, across) = (y - &top, x - &left);
    let (top, left) = (xp.astype(top, Int64)?, xp.astype(left, Int64)?);
    let (bottom, right) = (&top + 1, &left + 1);
    let along = |row: &Array<X>| -> Result<Array<X>> {
        Ok(image.get(ix![row, &left])? * (1.0 - &across) + image.get(ix![row, &right])? * &across)
    };
    Ok(along(&top)? * (1.0 - &down) + along(&bottom)? * down)
}

fn by_hand(image: &Array2<f64>, y: &Array1<f64>, x: &Array1<f64>) -> Array1<f64> {
    Zip::from(y).and(x).par_map_collect(|&y, &x| {
        let (top, left) = (y as u32, x as u32);
        let (down, across) = (y - f64::from(top), x - f64::from(left));
        let (top, left) = (top as usize, left as usize);
        let along = |row| image[(row, left)] * (1.0 - across) + image[(row, left + 1)] * across;
        along(top) * (1.0 - down) + along(top + 1) * down
    })
}
