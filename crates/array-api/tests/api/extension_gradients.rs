//! The extensions' gradients where their steps cancel, tie or leave the device.

use std::f64::consts::PI;

use array_api::candle_core::{Tensor, Var};
use array_api::testing::{Closeness, assert_close, assert_equal};
use array_api::{Array, DType, ErrorKind, Result, prelude::*};

const INF: f64 = f64::INFINITY;

/// Each device with each real floating dtype that it has.
fn settings() -> impl Iterator<Item = (Candle, DType)> {
    let dtypes = [DType::Float16, DType::BFloat16, DType::Float32, DType::Float64];
    [Candle::default(), Candle::simulated_cuda(), Candle::simulated_metal()]
        .into_iter()
        .flat_map(move |xp| dtypes.map(|dtype| (xp.clone(), dtype)))
        .filter(|(xp, dtype)| xp.closest_dtype(*dtype) == *dtype)
}

fn variable(x: &Array<Candle>) -> Result<(Var, Array<Candle>)> {
    let var = Var::from_tensor(&x.clone().into_native::<Tensor>()?).unwrap();
    let tracked = x.namespace().from_native(var.as_tensor().clone())?;
    Ok((var, tracked))
}

/// The gradient of the sum of `function` at `x`, whose value must not depend on the tracking.
fn gradient(
    x: &Array<Candle>,
    function: impl Fn(&Array<Candle>) -> Result<Array<Candle>>,
) -> Result<Array<Candle>> {
    let (var, tracked) = variable(x)?;
    let y = function(&tracked)?;
    assert_equal(&y, function(x)?);
    let gradients = y.into_native::<Tensor>()?.backward().unwrap();
    x.namespace().from_native(gradients.get(&var).expect("the gradient was lost").clone())
}

/// So many epsilons of each element. Half precision is rounded once, and gets one.
fn within(xp: &Candle, dtype: DType, epsilons: f64) -> Result<Closeness> {
    let limits = xp.finfo(dtype)?;
    let epsilons = if limits.bits == 16 { 1.0 } else { epsilons };
    Ok(Closeness::new(epsilons * limits.eps, limits.eps * limits.smallest_normal))
}

#[test]
fn the_slope_of_sinc_is_accurate_near_zero_and_far_from_it() -> Result<()> {
    // From mpmath. Every dtype holds these points.
    let (points, slopes): (Vec<f64>, Vec<f64>) = [
        (0.0, 0.0),
        (9.5367431640625e-7, -3.1374627434668537e-6),
        (-0.0001220703125, 0.00040159522525791435),
        (0.0078125, -0.02570054655200776),
        (0.125, -0.4049266071451671),
        (-0.498046875, 1.270901267398255),
        (0.5, -1.2732395447351628),
        (1.0, -1.0),
        (-2.5, 0.05092958178940651),
        (100.5, -3.151505023972582e-5),
    ]
    .into_iter()
    .unzip();
    for (xp, dtype) in settings() {
        let slope = gradient(&xp.asarray(&points, dtype)?, |x| xp.sinc(x))?;
        assert_close(slope, &slopes, within(&xp, dtype, 8.0)?);
        if dtype.bits() > 16 {
            // Two terms of the series, and the exact slope at a crest of the sine.
            let near = [1e-5, -1e-4, 1e-20, -1e-30];
            let slope = gradient(&xp.asarray(near, dtype)?, |x| xp.sinc(x))?;
            let series = near.map(|x| PI * PI * x * ((PI * x).powi(2) / 30.0 - 1.0 / 3.0));
            assert_close(slope, series, within(&xp, dtype, 8.0)?);
            let slope = gradient(&xp.asarray(10000.5, dtype)?, |x| xp.sinc(x))?;
            assert_close(slope, -1.0 / (PI * 10000.5 * 10000.5), within(&xp, dtype, 8.0)?);
        }
    }
    Ok(())
}

#[test]
fn a_partition_sends_each_gradient_back_to_its_element() -> Result<()> {
    let xp = Candle::default();
    let shuffled: Vec<_> = (0..1000).map(|i| f64::from(i * 377 % 1000)).collect();
    let x = xp.reshape(xp.asarray(shuffled, ())?, [500, 2], ())?;
    // Each place is weighted by the value that lands there.
    let weights = xp.partition(&x, 123, 0)?;
    assert_equal(gradient(&x, |x| xp.multiply(xp.partition(x, 123, 0)?, &weights))?, &x);
    Ok(())
}

#[test]
fn quantile_has_a_gradient_by_q() -> Result<()> {
    for (xp, dtype) in settings() {
        // Sorted, the first row rises by 1, 2, 4 and 8, each over a quarter of the range of `q`.
        let rows = [[7, 0, 15, 1, 3], [4, 3, 2, 1, 0]];
        let q = xp.asarray([[0.125, 0.625, 0.875], [0.0, 0.5, 1.0]], dtype)?;
        for x in [xp.asarray(rows, dtype)?, xp.asarray(rows, DType::Int8)?] {
            let slope = gradient(&q, |q| xp.quantile(&x, q, 1))?;
            assert_equal(slope, [[8.0, 20.0, 36.0], [8.0, 16.0, 36.0]]);
        }
        let x = xp.asarray(rows, dtype)?;
        for method in [QuantileMethod::Lower, QuantileMethod::Nearest, QuantileMethod::Midpoint] {
            assert_equal(gradient(&q, |q| xp.quantile(&x, q, method))?, [[0.0; 3]; 2]);
        }
        let lone = xp.asarray([5.0], dtype)?;
        assert_equal(gradient(&q, |q| xp.quantile(&lone, q, ()))?, [[0.0; 3]; 2]);
        // A lane that is NaN adds nothing to the others' gradient.
        let gaps = xp.asarray([[0.0, 2.0], [f64::NAN, 1.0]], dtype)?;
        assert_equal(gradient(&q, |q| xp.quantile(&gaps, q, 1))?, [[2.0; 3]; 2]);
        // With `q = x[0]`, this is `x[0] + x[0] * (x[1] - x[0])`.
        let both = |x: &Array<Candle>| xp.quantile(x, x.get(ix![0])?, ());
        assert_equal(gradient(&xp.asarray([0.25, 2.0], dtype)?, both)?, [2.5, 0.25]);
    }
    Ok(())
}

#[test]
fn the_greatest_of_many_terms_gets_an_accurate_gradient() -> Result<()> {
    const LEN: usize = 20_001;
    for (xp, dtype) in settings() {
        let values: Vec<_> =
            (0..LEN).map(|i| if i == 0 { 1.0 } else { (i % 7) as f64 / 8.0 }).collect();
        let x = xp.asarray(&values, dtype)?;
        let terms = (0..7).map(|k| {
            let value = f64::from(k) / 8.0;
            values.iter().filter(|&&other| other == value).count() as f64 * value.exp()
        });
        let share = 1f64.exp() / (terms.sum::<f64>() + 1f64.exp());
        let slope = gradient(&x, |x| Ok(xp.logsumexp(x, ())? * 1024.0))?;
        assert_close(slope.get(ix![0])?, 1024.0 * share, within(&xp, dtype, 32.0)?);
        // The shares add up to 1, whatever the elements are.
        let slope = gradient(&x, |x| Ok(xp.softmax(x, ())? * 1024.0))?;
        let bound = 32.0 * xp.finfo(xp.result_type([dtype, DType::Float32])?)?.eps * 1024.0 * share;
        assert_close(slope.get(ix![0])?, 0.0, Closeness::new(0.0, bound));
    }
    Ok(())
}

#[test]
fn a_dominant_term_of_softmax_keeps_its_small_gradient() -> Result<()> {
    let slope = 0.25 / 20f64.cosh().powi(2);
    for (xp, dtype) in settings() {
        let x = xp.asarray([40.0, 0.0, -INF], dtype)?;
        let found = gradient(&x, |x| xp.softmax(x, ())?.get(ix![0]))?;
        assert_close(found, [slope, -slope, 0.0], within(&xp, dtype, 8.0)?);
    }
    Ok(())
}

#[test]
fn gradients_hold_at_the_ends_of_a_dtype() -> Result<()> {
    for (xp, dtype) in settings() {
        let (max, nan) = (xp.finfo(dtype)?.max, f64::NAN);
        let x = xp.asarray([max, -max, 0.0, INF, nan], dtype)?;
        assert_equal(gradient(&x, |x| xp.nan_to_num(x, ()))?, [1.0, 1.0, 1.0, 0.0, 0.0]);
        let x = xp.asarray([[INF, 1.0, -INF], [max, max, -max]], dtype)?;
        assert_equal(gradient(&x, |x| xp.logsumexp(x, 1))?, [[1.0, 0.0, 0.0], [0.5, 0.5, 0.0]]);
        let x = xp.asarray([[nan, -INF], [INF, nan], [nan, nan], [2.0, 2.0]], dtype)?;
        let shares = [[0.0, 1.0], [1.0, 0.0], [0.0, 0.0], [0.5, 0.5]];
        assert_equal(gradient(&x, |x| xp.nanmax(x, 1))?, shares);
        assert_equal(gradient(&x, |x| xp.nanmin(x, 1))?, shares);
    }
    Ok(())
}

#[test]
fn lstsq_differentiates_by_the_right_side_and_refuses_a_tracked_matrix() -> Result<()> {
    for (xp, dtype) in settings() {
        let a = xp.asarray([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], dtype)?;
        let b = xp.asarray([1.0, 2.0, 4.0], dtype)?;
        let intercept = gradient(&b, |b| xp.lstsq(&a, b, ())?.solution.get(ix![0]))?;
        assert_close(intercept, [5.0 / 6.0, 1.0 / 3.0, -1.0 / 6.0], within(&xp, dtype, 16.0)?);
        let error = xp.lstsq(variable(&a)?.1, &b, ()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(error.to_string().contains("`detach`"), "{error}");
    }
    Ok(())
}
