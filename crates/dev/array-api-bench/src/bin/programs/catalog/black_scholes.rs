//! The prices of European calls and puts: one long element-wise formula.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Zip, s};

use crate::program::{Program, program};

const INTEREST: f64 = 0.02;
/// The normal distribution is approximated by a polynomial in `1 / (1 + SCALE |x|)`.
const SCALE: f64 = 0.231_641_9;
const TERMS: [f64; 5] =
    [0.319_381_53, -0.356_563_782, 1.781_477_937, -1.821_255_978, 1.330_274_429];
const DENSITY_AT_0: f64 = 0.398_942_280_401_432_7;

pub fn program() -> Program {
    let between = |low, high| values(Float64, &[1_000_000]).between(low, high);
    program!(
        "Black-Scholes: 1e6 options",
        spot: between(10.0, 50.0),
        strike: between(10.0, 50.0),
        years: between(0.25, 5.0),
        volatility: between(0.1, 0.5),
    )
}

fn normal_cdf<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
    let xp = x.namespace();
    let [a, b, c, d, e] = TERMS;
    let k = 1.0 / (1.0 + SCALE * xp.abs(x)?);
    let polynomial = &k * (a + &k * (b + &k * (c + &k * (d + &k * e))));
    let tail = DENSITY_AT_0 * xp.exp(-0.5 * x * x)? * polynomial;
    xp.where_(xp.greater(x, 0)?, 1.0 - &tail, &tail)
}

fn generic<X: Namespace>(
    spot: &Array<X>,
    strike: &Array<X>,
    years: &Array<X>,
    volatility: &Array<X>,
) -> Result<Array<X>> {
    let xp = spot.namespace();
    let spread = volatility * xp.sqrt(years)?;
    let drift = (INTEREST + 0.5 * volatility * volatility) * years;
    let d1 = (xp.log(spot / strike)? + drift) / &spread;
    let d2 = &d1 - spread;
    let (n1, n2) = (normal_cdf(&d1)?, normal_cdf(&d2)?);
    let discounted = strike * xp.exp(-INTEREST * years)?;
    let call = spot * &n1 - &discounted * &n2;
    let put = discounted * (1.0 - n2) - spot * (1.0 - n1);
    xp.stack([call, put], 0)
}

fn by_hand(
    spot: &Array1<f64>,
    strike: &Array1<f64>,
    years: &Array1<f64>,
    volatility: &Array1<f64>,
) -> Array2<f64> {
    let normal_cdf = |x: f64| {
        let [a, b, c, d, e] = TERMS;
        let k = 1.0 / (1.0 + SCALE * x.abs());
        let polynomial = k * (a + k * (b + k * (c + k * (d + k * e))));
        let tail = DENSITY_AT_0 * (-0.5 * x * x).exp() * polynomial;
        // The sign is random, so a branch on it would often be mispredicted.
        0.5 + (0.5 - tail).copysign(x)
    };
    let mut prices = Array2::zeros((2, spot.len()));
    let (calls, puts) = prices.multi_slice_mut((s![0, ..], s![1, ..]));
    let options = Zip::from(calls).and(puts).and(spot).and(strike).and(years).and(volatility);
    options.par_for_each(|call, put, spot, strike, years, volatility| {
        let spread = volatility * years.sqrt();
        let drift = (INTEREST + 0.5 * volatility * volatility) * years;
        let d1 = ((spot / strike).ln() + drift) / spread;
        let discounted = strike * (-INTEREST * years).exp();
        *call = spot * normal_cdf(d1) - discounted * normal_cdf(d1 - spread);
        *put = *call - spot + discounted;
    });
    prices
}
