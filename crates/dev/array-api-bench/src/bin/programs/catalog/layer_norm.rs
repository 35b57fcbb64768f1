//! A layer norm and then a softmax: four reductions along rows, each broadcast back.

use array_api::{Array, DType::Float32, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Zip};

use crate::program::{Program, program};

const EPSILON: f32 = 1e-5;

pub fn program() -> Program {
    program!(
        "Layer norm and softmax: 4,096×1,024 `float32`",
        x: values(Float32, &[4096, 1024]),
        gain: values(Float32, &[1024]),
        bias: values(Float32, &[1024]),
    )
}

fn generic<X: Namespace>(x: &Array<X>, gain: &Array<X>, bias: &Array<X>) -> Result<Array<X>> {
    let xp = x.namespace();
    let rows = || Reduce::axis(-1).keepdims();
    let centred = x - xp.mean(x, rows())?;
    let variance = xp.mean(&centred * &centred, rows())?;
    let scores = centred / xp.sqrt(variance + EPSILON)? * gain + bias;
    let e = xp.exp(&scores - xp.max(&scores, rows())?)?;
    Ok(&e / xp.sum(&e, rows())?)
}

fn by_hand(x: &Array2<f32>, gain: &Array1<f32>, bias: &Array1<f32>) -> Array2<f32> {
    let width = x.ncols() as f32;
    let mut result = Array2::zeros(x.dim());
    Zip::from(result.rows_mut()).and(x.rows()).par_for_each(|mut row, x| {
        let mean = x.sum() / width;
        row.zip_mut_with(&x, |centred, x| *centred = x - mean);
        let scale = 1.0 / f32::sqrt(row.dot(&row) / width + EPSILON);
        Zip::from(&mut row).and(gain).and(bias).for_each(|x, gain, bias| {
            *x = *x * scale * gain + bias;
        });
        let greatest = row.fold(f32::MIN, |most, &x| most.max(x));
        row.mapv_inplace(|x| (x - greatest).exp());
        row *= 1.0 / row.sum();
    });
    result
}
