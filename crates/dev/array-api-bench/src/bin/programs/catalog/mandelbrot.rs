//! The steps that each point takes to escape: a loop in which a mask freezes those that have.

use array_api::{
    Array,
    DType::{Float64, Int32},
    Result,
    prelude::*,
};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Zip};

use crate::program::{Program, program};

const STEPS: i32 = 50;

pub fn program() -> Program {
    program!(
        "Mandelbrot set: 512², 50 steps",
        real: values(Float64, &[512]).between(-2.0, 0.5).sorted(),
        imaginary: values(Float64, &[512, 1]).between(-1.25, 1.25).then(|x| x.namespace().sort(&x, 0)),
    )
}

fn generic<X: Namespace>(real: &Array<X>, imaginary: &Array<X>) -> Result<Array<X>> {
    let xp = real.namespace();
    let shape = [imaginary.size(), real.size()];
    let (mut x, mut y) = (xp.zeros(shape, ())?, xp.zeros(shape, ())?);
    let mut counts = xp.zeros(shape, Int32)?;
    for _ in 0..STEPS {
        let (xx, yy) = (&x * &x, &y * &y);
        let is_inside = xp.less_equal(&xx + &yy, 4.0)?;
        y = xp.where_(&is_inside, 2.0 * &x * &y + imaginary, &y)?;
        x = xp.where_(&is_inside, xx - yy + real, &x)?;
        counts += xp.astype(is_inside, Int32)?;
    }
    Ok(counts)
}

fn by_hand(real: &Array1<f64>, imaginary: &Array2<f64>) -> Array2<i32> {
    let mut counts = Array2::zeros((imaginary.len(), real.len()));
    let points = Zip::from(&mut counts).and_broadcast(real).and_broadcast(imaginary);
    points.par_for_each(|count, real, imaginary| {
        let (mut x, mut y, mut steps) = (0.0, 0.0, 0);
        while steps < STEPS && x * x + y * y <= 4.0 {
            (x, y) = (x * x - y * y + real, 2.0 * x * y + imaginary);
            steps += 1;
        }
        *count = steps;
    });
    counts
}
