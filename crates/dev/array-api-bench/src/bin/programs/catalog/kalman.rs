//! A Kalman filter: many calls on arrays so small that only the cost of a call matters.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use nalgebra::{Matrix4, Vector4};
use ndarray::Array2;

use super::flat;
use crate::program::{Program, program};

const PROCESS_NOISE: f64 = 0.01;
const SENSOR_NOISE: f64 = 0.1;

pub fn program() -> Program {
    let near_identity = || {
        let noise = values(Float64, &[4, 4]).between(-0.05, 0.05);
        noise.then(|x| Ok(&x + 0.9 * x.namespace().eye(4, ())?))
    };
    let program = program!(
        "Kalman filter: 10,000 steps of 4×4",
        motion: near_identity(),
        sensor: near_identity(),
        readings: values(Float64, &[10_000, 4]),
    );
    Program { is_large: false, ..program }
}

fn generic<X: Namespace>(
    motion: &Array<X>,
    sensor: &Array<X>,
    readings: &Array<X>,
) -> Result<Array<X>> {
    let xp = motion.namespace();
    let identity = xp.eye(4, ())?;
    let (process_noise, sensor_noise) = (PROCESS_NOISE * &identity, SENSOR_NOISE * &identity);
    let (mut state, mut covariance) = (xp.zeros(4, ())?, identity.clone());
    let mut track = Vec::new();
    for step in 0..readings.len_of(0)? {
        state = xp.matmul(motion, state)?;
        covariance = xp.matmul(xp.matmul(motion, covariance)?, motion.t()?)? + &process_noise;
        let cross = xp.matmul(&covariance, sensor.t()?)?;
        let gain = xp.matmul(&cross, xp.inv(xp.matmul(sensor, &cross)? + &sensor_noise)?)?;
        let surprise = readings.get(ix![step])? - xp.matmul(sensor, &state)?;
        state += xp.matmul(&gain, surprise)?;
        covariance = xp.matmul(&identity - xp.matmul(gain, sensor)?, covariance)?;
        track.push(state.clone());
    }
    xp.stack(track, 0)
}

fn by_hand(motion: &Array2<f64>, sensor: &Array2<f64>, readings: &Array2<f64>) -> Vec<f64> {
    let [motion, sensor] = [motion, sensor].map(|x| Matrix4::from_row_slice(flat(x)));
    let identity = Matrix4::identity();
    let (mut state, mut covariance) = (Vector4::zeros(), identity);
    let mut track = Vec::with_capacity(readings.len());
    for reading in flat(readings).as_chunks::<4>().0 {
        state = motion * state;
        covariance = motion * covariance * motion.transpose() + PROCESS_NOISE * identity;
        let cross = covariance * sensor.transpose();
        let spread = sensor * cross + SENSOR_NOISE * identity;
        let gain = cross * spread.try_inverse().expect("it is positive definite");
        state += gain * (Vector4::from(*reading) - sensor * state);
        covariance = (identity - gain * sensor) * covariance;
        track.extend_from_slice(state.as_slice());
    }
    track
}
