//! Work whose cost is mostly that of a call.

use array_api::{
    DType::{Float32, Float64, Int8},
    prelude::*,
};
use array_api_bench::inputs::values;
use ndarray::{Array2, ArrayD, Axis};

use crate::row::{Row, row, with};

#[rustfmt::skip]
pub(super) fn rows() -> Vec<Row> {
    let (tiny, lanes) = (|| values(Float32, &[4, 4]), || values(Float64, &[100_000, 16]));
    vec![
        row!("add 4×4 (ndarray's `ArrayD`)", [a: tiny(), b: tiny()], |xp| xp.add(a, b), "a + b", "a + b")
            .peer("ndarray", with!(|d| a: ArrayD<f32> = d.array(0)?, b: ArrayD<f32> = d.array(1)? => &a + &b))
            .peer("candle", with!(|d| a = d.tensor(0)?, b = d.tensor(1)? => &a + &b))
            .peer("nalgebra", with!(|d| a = d.matrix::<f32>(0)?, b = d.matrix::<f32>(1)? => &a + &b)),
        row!("broadcast_to", [a: values(Float32, &[2000])], |xp| xp.broadcast_to(a, [2000, 2000]), "np.broadcast_to(a, (2000, 2000))", "a.expand(2000, 2000)")
            .peer("candle", with!(|d| a = d.tensor(0)? => a.broadcast_as((2000, 2000)))),
        row!("result_type", [a: tiny(), b: values(Int8, &[4, 4])], |xp| xp.result_type([a, b]), "np.result_type(a, b)", ""),
        row!("apply_along_axis: sum 100000 lanes of 16", [a: lanes()], |xp| xp.apply_along_axis(|lane| xp.sum(lane, ()), 1, a), "np.apply_along_axis(np.sum, 1, a)", "")
            .peer("ndarray", with!(|d| a: Array2<f64> = d.array(0)? => a.map_axis(Axis(1), |lane| lane.sum()))),
        row!("map_lanes: the same", [a: lanes()], |xp| xp.map_lanes(|lane: &[f64]| lane.iter().sum::<f64>(), 1, a), "a.sum(1)", "a.sum(1)")
            .peer("ndarray", with!(|d| a: Array2<f64> = d.array(0)? => super::of_rows(&a, |lane| lane.sum()))),
    ]
}
