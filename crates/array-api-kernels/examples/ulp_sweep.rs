//! Measures the worst error of the real one-argument functions over every `float32`.
//!
//! `cargo run --release -p array-api-kernels --example ulp_sweep -- [STRIDE] [FUNCTION]...`
//!
//! A stride of `n` takes every `n`th magnitude, with both signs. The reference is the function in
//! `f64`. The run fails if an error is above 2 ULP, or a NaN, infinity or zero is wrong.

use std::{error::Error, process::ExitCode};

use array_api_core::{DType, Layout, Op, Region, Result, UnaryOp};
use rayon::prelude::*;

const LIMIT: f64 = 2.0;
const MAGNITUDES: usize = 1 << 31;
const BATCH: usize = 1 << 12;

/// How the reference at `-x` follows from that at `x`.
#[derive(Clone, Copy)]
enum Symmetry {
    Odd,
    Even,
    Neither,
}

type Function = (UnaryOp, fn(f64) -> f64, Symmetry);

// std's inverse hyperbolic functions are too inaccurate to be references.
const FUNCTIONS: [Function; 18] = [
    (UnaryOp::Exp, f64::exp, Symmetry::Neither),
    (UnaryOp::Expm1, f64::exp_m1, Symmetry::Neither),
    (UnaryOp::Log, f64::ln, Symmetry::Neither),
    (UnaryOp::Log2, f64::log2, Symmetry::Neither),
    (UnaryOp::Log10, f64::log10, Symmetry::Neither),
    (UnaryOp::Log1p, f64::ln_1p, Symmetry::Neither),
    (UnaryOp::Sin, f64::sin, Symmetry::Odd),
    (UnaryOp::Cos, f64::cos, Symmetry::Even),
    (UnaryOp::Tan, f64::tan, Symmetry::Odd),
    (UnaryOp::Sinh, f64::sinh, Symmetry::Odd),
    (UnaryOp::Cosh, f64::cosh, Symmetry::Even),
    (UnaryOp::Tanh, f64::tanh, Symmetry::Odd),
    (UnaryOp::Asin, f64::asin, Symmetry::Odd),
    (UnaryOp::Acos, f64::acos, Symmetry::Neither),
    (UnaryOp::Atan, f64::atan, Symmetry::Odd),
    (UnaryOp::Asinh, libm::asinh, Symmetry::Odd),
    (UnaryOp::Acosh, |x| if x < 1.0 { f64::NAN } else { libm::acosh(x) }, Symmetry::Neither),
    (UnaryOp::Atanh, libm::atanh, Symmetry::Odd),
];

/// The error in units of the last place of `exact`, or infinity for a wrong special value.
fn error(found: f32, exact: f64) -> f64 {
    let nearest = exact as f32;
    if exact == 0.0 || !nearest.is_finite() || !found.is_finite() {
        let same = found.to_bits() == nearest.to_bits() || (found.is_nan() && exact.is_nan());
        return if same { 0.0 } else { f64::INFINITY };
    }
    let size = exact.abs().max(f32::MIN_POSITIVE.into());
    let power_of_two = f64::from_bits(size.to_bits() & f64::INFINITY.to_bits());
    (f64::from(found) - exact).abs() / (power_of_two * f64::from(f32::EPSILON))
}

/// An error and the argument that has it.
type Worst = (f64, f32);

fn worse(a: Worst, b: Worst) -> Worst {
    if b.0 > a.0 { b } else { a }
}

fn measure((op, reference, symmetry): Function, magnitudes: &[f32]) -> Result<Worst> {
    let negated = magnitudes.iter().map(|x| -x);
    let arguments: Vec<f32> = magnitudes.iter().copied().chain(negated).collect();
    let layout = Layout::row_major(&[arguments.len()])?;
    let input = Region::new(&arguments).view(&layout)?;
    let output = array_api_kernels::run(&Op::Unary { op, dtype: DType::Float32 }, &[input])?;
    let results = output.storage.into_vec::<f32>().expect("the result has the argument's dtype");
    let (at_positive, at_negative) = results.split_at(magnitudes.len());
    let mut worst = (0.0, 0.0);
    for ((&x, &positive), &negative) in magnitudes.iter().zip(at_positive).zip(at_negative) {
        let exact = reference(x.into());
        let mirrored = match symmetry {
            Symmetry::Odd => -exact,
            Symmetry::Even => exact,
            Symmetry::Neither => reference((-x).into()),
        };
        worst = worse(worse(worst, (error(positive, exact), x)), (error(negative, mirrored), -x));
    }
    Ok(worst)
}

fn sweep(function: Function, stride: usize) -> Result<Worst> {
    let count = MAGNITUDES.div_ceil(stride);
    let batches = (0..count.div_ceil(BATCH)).into_par_iter().map(|batch| {
        let indices = batch * BATCH..count.min((batch + 1) * BATCH);
        let magnitudes: Vec<_> = indices.map(|i| f32::from_bits((i * stride) as u32)).collect();
        measure(function, &magnitudes)
    });
    batches.try_reduce(|| (0.0, 0.0), |a, b| Ok(worse(a, b)))
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut names: Vec<String> = std::env::args().skip(1).collect();
    let stride = match names.first().map(|first| first.parse()) {
        Some(Ok(0)) => return Err("the stride must be positive".into()),
        Some(Ok(stride)) => {
            names.remove(0);
            stride
        }
        _ => 1,
    };
    let find = |name: &String| {
        let found = FUNCTIONS.into_iter().find(|(op, ..)| op.name() == name);
        found.ok_or_else(|| format!("cannot sweep a function named {name}"))
    };
    let chosen = names.iter().map(find).collect::<Result<Vec<_>, _>>()?;
    let mut status = ExitCode::SUCCESS;
    for &function in if chosen.is_empty() { &FUNCTIONS[..] } else { &chosen } {
        let (error, argument) = sweep(function, stride)?;
        println!("{:6} {error:.3} ULP at {argument:e}", function.0.name());
        if error > LIMIT {
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}
