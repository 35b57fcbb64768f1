//! Great-circle distances between pairs of places: trigonometry on strided columns.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Zip};

use crate::program::{Program, program};

/// The Earth's, in kilometres.
const DIAMETER: f64 = 12_742.0;

pub fn program() -> Program {
    // Each row is a latitude and a longitude, in degrees.
    let places = || values(Float64, &[1_000_000, 2]).between(-80.0, 80.0);
    program!("Haversine distances: 1e6 pairs", from: places(), to: places())
}

fn generic<X: Namespace>(from: &Array<X>, to: &Array<X>) -> Result<Array<X>> {
    let xp = from.namespace();
    let (from, to) = (xp.deg2rad(from)?, xp.deg2rad(to)?);
    let (lat1, lon1) = (from.get(ix![.., 0])?, from.get(ix![.., 1])?);
    let (lat2, lon2) = (to.get(ix![.., 0])?, to.get(ix![.., 1])?);
    let north = xp.square(xp.sin((&lat2 - &lat1) / 2.0)?)?;
    let east = xp.square(xp.sin((lon2 - lon1) / 2.0)?)?;
    let haversine = north + xp.cos(lat1)? * xp.cos(lat2)? * east;
    Ok(DIAMETER * xp.asin(xp.sqrt(haversine)?)?)
}

fn by_hand(from: &Array2<f64>, to: &Array2<f64>) -> Array1<f64> {
    Zip::from(from.rows()).and(to.rows()).par_map_collect(|from, to| {
        let (lat1, lat2) = (from[0].to_radians(), to[0].to_radians());
        let north = ((lat2 - lat1) / 2.0).sin().powi(2);
        let east = ((to[1] - from[1]).to_radians() / 2.0).sin().powi(2);
        DIAMETER * (north + lat1.cos() * lat2.cos() * east).sqrt().asin()
    })
}
