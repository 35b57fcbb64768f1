//! Each recipe against what `twins.py` got from NumPy, on every backend that is enabled.

use array_api::prelude::*;
use array_api::{Array, DType, Device, Kind, Result};
use serde_json::Value;

use crate::recipes::*;

fn shape_and_values(array: &Value) -> (Vec<usize>, Vec<f64>) {
    serde_json::from_value(array.clone()).expect("an array is its shape and its values")
}

fn run<X: Namespace>(xp: &X, dtype: DType, recipe: &str, args: &Value) -> Result<Vec<Array<X>>> {
    let array = |place: usize| {
        let (shape, values) = shape_and_values(&args[place]);
        xp.reshape(xp.asarray(values, dtype)?, shape, ())
    };
    let int = |place: usize| args[place].as_i64().expect("an integer");
    let both = |(first, second)| vec![first, second];
    let x = array(0)?;
    Ok(match recipe {
        "centre_of_mass" => both(centre_of_mass(&x, &array(1)?, int(2) as isize)?),
        "unit_vectors" => vec![unit_vectors(&x, int(1) as isize)?],
        "softmax" => vec![softmax(&x)?],
        "circular_convolution" => vec![circular_convolution(&x, &array(1)?)?],
        "running_mean" => vec![running_mean(&x, int(1) as usize, int(2) as isize)?],
        "best_lag" => vec![best_lag(&x, &array(1)?)?],
        "markov_steps" => vec![markov_steps(&x, int(1) as u32)?],
        "k_means" => both(k_means(&x, array(1)?, int(2) as usize)?),
        _ => panic!("there is no recipe `{recipe}`"),
    })
}

/// In strict mode and in each precision that the device has, to 64 epsilons of 1 or of the value.
fn agrees_with_numpy<X: Namespace>(xp: &X) -> Result<()> {
    let cases: Vec<(String, Value, Vec<Value>)> =
        serde_json::from_str(include_str!("numpy.json")).expect("the cases are well formed");
    for dtype in xp.dtypes(Kind::REAL_FLOATING) {
        let tolerance = 64.0 * xp.finfo(dtype)?.eps;
        for (recipe, args, expected) in &cases {
            let results = run(&xp.strict(), dtype, recipe, args)?;
            assert_eq!(results.len(), expected.len(), "{recipe}");
            for (result, (shape, values)) in
                results.iter().zip(expected.iter().map(shape_and_values))
            {
                assert_eq!(result.shape(), shape, "{recipe}");
                assert!(
                    [dtype, DType::Int64].contains(&result.dtype()),
                    "{recipe} changed precision"
                );
                let result = result.to_device(Device::CPU)?;
                let actual = result.namespace().astype(&result, DType::Float64)?.to_vec::<f64>()?;
                let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
                assert!(
                    actual.iter().zip(&values).all(close),
                    "{recipe}: {actual:?} for {values:?}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn on_ndarray() -> Result<()> {
    agrees_with_numpy(&NdArray::default())
}

#[cfg(feature = "nalgebra")]
#[test]
fn on_nalgebra() -> Result<()> {
    agrees_with_numpy(&Nalgebra::default())
}

#[cfg(feature = "candle")]
#[test]
fn on_candle() -> Result<()> {
    agrees_with_numpy(&Candle::default())
}

#[cfg(feature = "candle")]
#[test]
fn on_simulated_gpus() -> Result<()> {
    agrees_with_numpy(&Candle::simulated_cuda())?;
    agrees_with_numpy(&Candle::simulated_metal())
}

#[test]
fn the_program_runs() -> Result<()> {
    crate::main()
}
