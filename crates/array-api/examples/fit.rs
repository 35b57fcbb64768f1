//! Trains a small network with candle, through a loss that names no backend, and then evaluates the
//! same loss on ndarray.
//!
//! `cargo run --example fit --features candle`

use array_api::candle_core::{Tensor, Var};
use array_api::prelude::*;
use array_api::{Array, Result};

const HIDDEN: usize = 8;
const SAMPLES: usize = 32;
const STEPS: usize = 400;
const RATE: f64 = 0.1;

/// The mean squared error of one hidden layer, at fitting `sin` from -2 to 2.
fn loss<X: Namespace>(parameters: &Array<X>) -> Result<Array<X>> {
    let xp = parameters.namespace();
    let row = |index: usize| parameters.get(ix![index, ..]);
    let x = xp.linspace(-2.0, 2.0, SAMPLES, ())?;
    let hidden = xp.tanh(xp.expand_dims(&x, 1)? * row(0)? + row(1)?)?;
    let error = xp.matmul(hidden, row(2)?)? - xp.sin(x)?;
    xp.mean(xp.square(error)?, ())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let xp = Candle::default();
    let scattered = xp.sin(xp.linspace(1.0, 100.0, 3 * HIDDEN, ())?)? * 0.5;
    let parameters = Var::from_tensor(&xp.reshape(scattered, [3, HIDDEN], ())?.into_native()?)?;
    let current = xp.from_native(parameters.as_tensor().clone())?;

    for step in 0..STEPS {
        let value = loss(&current)?;
        if step % 100 == 0 {
            println!("step {step:3}: loss {:.6}", value.item::<f64>()?);
        }
        let gradients = value.into_native::<Tensor>()?.backward()?;
        let gradient = gradients.get(&parameters).ok_or("the parameters have no gradient")?;
        parameters.set(&(parameters.as_tensor() - (gradient * RATE)?)?)?;
    }

    let trained = current.detach()?.to_namespace(&NdArray::default())?;
    println!("on candle:  loss {:.6}", loss(&current)?.item::<f64>()?);
    println!("on ndarray: loss {:.6}", loss(&trained)?.item::<f64>()?);
    Ok(())
}
