//! Gradients near zeros, poles and the ends of the range, against formulas in double precision.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10};

use super::*;

const NARROW: [DType; 3] = [DType::Float32, DType::Float16, DType::BFloat16];

/// The precision, the least normal number and the greatest.
fn limits(dtype: DType) -> [f64; 3] {
    let info = NdArray::default().finfo(dtype).unwrap();
    [info.eps, info.smallest_normal, info.max]
}

/// Halves must be right to their last place, and other floats to `ulps`. NaN expects nothing.
#[track_caller]
fn assert_right(name: &str, actual: &Array<Candle>, expected: &[f64], ulps: f64) {
    let (dtype, [eps, least, greatest]) = (actual.dtype(), limits(actual.dtype()));
    let ulps = if dtype.bits() == 16 { 1.0 } else { ulps };
    assert_eq!(actual.size(), expected.len());
    for (place, (got, &right)) in doubles(actual).into_iter().zip(expected).enumerate() {
        let gap = (got.clamp(-greatest, greatest) - right.clamp(-greatest, greatest)).abs();
        assert!(
            right.is_nan() || gap <= ulps * eps * right.abs().min(greatest) + least,
            "{name} in {dtype} on {} gave {got:e} at {place}, not {right:e}",
            actual.device()
        );
    }
}

fn awkward_points(dtype: DType) -> Vec<f64> {
    let [eps, least, greatest] = limits(dtype);
    let small = [least / 64.0, least.sqrt() / 3.0, 1e-4, 0.1, 1.0 - eps, 1.0, 1.0 + eps];
    let large = [FRAC_PI_2, 3.0, 5.0, 11.0, 20.0, 80.0, greatest.sqrt() * 3.0, greatest * 0.9];
    small.into_iter().chain(large).flat_map(|x| [x, -x]).collect()
}

#[test]
fn functions_of_one_array_keep_their_digits() {
    type Slope = fn(f64) -> f64;
    let slopes: [(Function<Candle>, Slope); 21] = [
        (|xp, x| xp.acos(x), |x| -1.0 / (1.0 - x * x).sqrt()),
        (|xp, x| xp.acosh(x), |x| 1.0 / ((x - 1.0).sqrt() * (x + 1.0).sqrt())),
        (|xp, x| xp.asin(x), |x| 1.0 / (1.0 - x * x).sqrt()),
        (|xp, x| xp.asinh(x), |x| 1.0 / x.hypot(1.0)),
        (|xp, x| xp.atan(x), |x| 1.0 / (1.0 + x * x)),
        (|xp, x| xp.atanh(x), |x| 1.0 / (1.0 - x * x)),
        (|xp, x| xp.cos(x), |x| -x.sin()),
        (|xp, x| xp.cosh(x), f64::sinh),
        (|xp, x| xp.exp(x), f64::exp),
        (|xp, x| xp.expm1(x), f64::exp),
        (|xp, x| xp.log(x), f64::recip),
        (|xp, x| xp.log10(x), |x| 1.0 / (x * LN_10)),
        (|xp, x| xp.log1p(x), |x| 1.0 / (1.0 + x)),
        (|xp, x| xp.log2(x), |x| 1.0 / (x * LN_2)),
        (|xp, x| xp.reciprocal(x), |x| -1.0 / (x * x)),
        (|xp, x| xp.sin(x), f64::cos),
        (|xp, x| xp.sinh(x), f64::cosh),
        (|xp, x| xp.sqrt(x), |x| 0.5 / x.sqrt()),
        (|xp, x| xp.square(x), |x| 2.0 * x),
        (|xp, x| xp.tan(x), |x| x.cos().powi(-2)),
        (|xp, x| xp.tanh(x), |x| x.cosh().powi(-2)),
    ];
    for (xp, dtype) in settings(&NARROW) {
        let points = awkward_points(dtype);
        let (var, x) = variable_of(&xp, dtype, &points, &[points.len()]);
        for (number, (function, slope)) in slopes.iter().enumerate() {
            let expected: Vec<_> = doubles(&x).into_iter().map(slope).collect();
            let actual = gradient(function(&xp, &x).unwrap(), &var);
            assert_right(&format!("function {number}"), &actual, &expected, 8.0);
        }
    }
}

#[test]
fn functions_of_two_arrays_keep_their_digits() {
    type Binary = fn(&Candle, Array<Candle>, Array<Candle>) -> Result<Array<Candle>>;
    type Slopes = fn(f64, f64) -> [f64; 2];
    let slopes: [(&str, Binary, Slopes); 5] = [
        ("atan2", |xp, a, b| xp.atan2(a, b), |a, b| [b, -a].map(|x| x / (a * a + b * b))),
        ("divide", |xp, a, b| xp.divide(a, b), |a, b| [1.0 / b, -a / (b * b)]),
        ("hypot", |xp, a, b| xp.hypot(a, b), |a, b| [a, b].map(|x| x / a.hypot(b))),
        (
            "logaddexp",
            |xp, a, b| xp.logaddexp(a, b),
            |a, b| [b - a, a - b].map(|gap| 1.0 / (1.0 + gap.exp())),
        ),
        ("pow", |xp, a, b| xp.pow(a, b), |a, b| [b / a, a.ln()].map(|x| x * a.powf(b))),
    ];
    for (xp, dtype) in settings(&NARROW) {
        let points = awkward_points(dtype);
        let count = points.len().pow(2);
        let firsts = points.iter().flat_map(|&a| vec![a; points.len()]);
        let pairs: Vec<_> = firsts.chain(points.repeat(points.len())).collect();
        let (var, x) = variable_of(&xp, dtype, &pairs, &[2, count]);
        let pairs = doubles(&x);
        for (name, function, slopes) in slopes {
            let slope =
                |at: usize| slopes(pairs[at % count], pairs[count + at % count])[at / count];
            let y = function(&xp, x.get(ix![0, ..]).unwrap(), x.get(ix![1, ..]).unwrap()).unwrap();
            let expected: Vec<_> = (0..2 * count).map(slope).collect();
            assert_right(name, &gradient(y, &var), &expected, 64.0);
        }
    }
}

#[test]
fn a_small_gradient_offsets_a_slope_that_overflows() {
    for (xp, dtype) in settings(&[DType::Float32, DType::Float64]) {
        let tiny = limits(dtype)[1] / 64.0;
        let (var, x) = variable_of(&xp, dtype, &[tiny], &[]);
        let entropy = &x * xp.log(&x).unwrap();
        assert_right("x log x", &gradient(entropy, &var), &[tiny.ln() + 1.0], 4.0);
        let weight = x.detach().unwrap();
        assert_right("a quotient", &gradient(&x / &weight * &weight, &var), &[1.0], 4.0);
    }
}

#[test]
fn norms_and_spreads_have_one_gradient_at_every_scale() {
    const SHAPE: [f64; 4] = [0.25, -1.0, 0.5, 0.75];
    for (xp, dtype) in settings(&[DType::Float64, DType::Float32, DType::Float16]) {
        let [_, least, greatest] = limits(dtype);
        let scales = [least / 16.0, least.powf(0.75), least.powf(0.41), 1.0, greatest / 4.0];
        for (scale, weight) in scales.into_iter().flat_map(|s| [(s, 1e-3), (s, 8192.0)]) {
            let scale = scale.log2().floor().exp2();
            let (var, x) = variable_of(&xp, dtype, &SHAPE.map(|x| x * scale), &[4]);
            let check = |name: &str, y: Array<Candle>, slopes: [f64; 4]| {
                let weight = xp.asarray(weight, dtype).unwrap();
                let expected = slopes.map(|slope| slope * doubles(&weight)[0]);
                assert_right(name, &gradient(y * weight, &var), &expected, 16.0);
            };
            for ord in [2.0, 3.0, 1.5, 0.5, -2.0] {
                let norm = SHAPE.iter().map(|x| x.abs().powf(ord)).sum::<f64>().powf(ord.recip());
                let slopes = SHAPE.map(|x| x.signum() * (x.abs() / norm).powf(ord - 1.0));
                let y = xp.vector_norm(&x, VectorNorm::all().ord(ord)).unwrap();
                check(&format!("norm {ord} at {scale:e}"), y, slopes);
            }
            let deviations = SHAPE.map(|x| x - SHAPE.iter().sum::<f64>() / 4.0);
            let length = deviations.iter().map(|x| x * x).sum::<f64>().sqrt();
            check("std", xp.std(&x, ()).unwrap(), deviations.map(|x| x / length / 2.0));
        }
    }
}

#[test]
fn tracking_changes_no_norm_that_is_not_finite() {
    let rows = [f64::INFINITY, 1.0, f64::NAN, 1.0, 0.0, 1.0, 0.0, 0.0, f64::INFINITY, f64::NAN];
    for (xp, ord) in namespaces().iter().flat_map(|xp| [2.0, 3.0, 0.5, -1.0].map(|p| (xp, p))) {
        let (_, x) = variable(xp, &rows, &[5, 2]);
        let norm = |x| xp.vector_norm(x, VectorNorm::axis(1).ord(ord)).unwrap();
        assert_equal(norm(x.clone()), norm(x.detach().unwrap()));
    }
}

#[test]
fn products_survive_partial_products_out_of_range() {
    let lanes = [
        (0..60).map(f64::from).collect(),
        vec![0.0, 1e30, 1e30, 1e30],
        vec![1e-30, 1e-8, 1e30, 1e30],
        vec![1e-25, 1e-25, 1e25, 1e25, 3.0],
        vec![2.0, 0.0, 3.0, 0.0, 5.0],
        [[2.0; 150], [0.5; 150]].concat(),
        vec![5.0],
    ];
    for (xp, dtype) in settings(&[DType::Float64, DType::Float32, DType::BFloat16]) {
        for lane in &lanes {
            let (var, x) = variable_of(&xp, dtype, lane, &[lane.len()]);
            let (lane, len) = (doubles(&x), lane.len());
            let without = |skipped: usize, end: usize| -> f64 {
                (0..end).filter(|&at| at != skipped).map(|at| lane[at]).product()
            };
            let expected: Vec<_> = (0..len).map(|at| without(at, len)).collect();
            assert_right("prod", &gradient(xp.prod(&x, ()).unwrap(), &var), &expected, 32.0);
            let running = xp.cumulative_prod(&x, ()).unwrap();
            assert_right("last", &gradient(running.get(ix![-1]).unwrap(), &var), &expected, 32.0);
            let of_all = |at| (at + 1..=len).map(|end| without(at, end)).sum();
            let expected: Vec<_> = (0..len).map(of_all).collect();
            assert_right("cumulative_prod", &gradient(running, &var), &expected, 32.0);
        }
    }
}

/// A sum of ones in half precision stalls at 256 or 2,048.
#[test]
fn many_terms_are_summed_in_single_precision() {
    const N: usize = 2560;
    let spreads = cases!(|xp, x|
        "broadcast" => xp.broadcast_to(x, [N]),
        "broadcast in a product" => Ok(x * xp.ones([N], x.dtype())?),
        "concat" => xp.concat(vec![x; N], ()),
        "cumulative_sum" => xp.cumulative_sum(xp.concat([x, &xp.zeros([N - 1], x.dtype())?], ())?, ()),
        "many uses" => xp.concat((0..N).map(|_| -x).collect::<Vec<_>>(), ()).map(|y| -y),
        "matmul" => xp.matmul(xp.ones([N, 1], x.dtype())?, x),
        "repeat" => xp.repeat(x, [N], 0),
        "take" => xp.take(x, vec![0; N], 0),
        "take_along_axis" => xp.take_along_axis(x, vec![0; N], 0),
        "tile" => xp.tile(x, [N]),
        "many small views" => {
            let long = xp.concat([x, &xp.zeros([99], x.dtype())?], ())?;
            xp.concat(vec![long.get(ix![..1])?; N], ())
        },
    );
    for (xp, dtype) in settings(&[DType::Float16, DType::BFloat16]) {
        for case in &spreads {
            let (var, x) = variable_of(&xp, dtype, &[0.5], &[1]);
            let actual = gradient((case.on_candle)(&xp, &x).unwrap(), &var);
            assert_right(case.name, &actual, &[N as f64], 1.0);
        }
    }
}

#[test]
fn overlapping_windows_are_summed_in_single_precision() {
    for (xp, dtype) in settings(&[DType::Float16, DType::BFloat16]) {
        let (var, x) = variable_of(&xp, dtype, &[0.5; 600], &[600]);
        let weight = xp.asarray(0.1, dtype).unwrap();
        let y = xp.sliding_window_view(&x, 300, ()).unwrap() * &weight;
        let counts = (0..600).map(|at: u32| f64::from((at + 1).min(600 - at)));
        let weight = doubles(&weight)[0];
        let expected: Vec<_> = counts.map(|count| count * weight).collect();
        assert_right("windows", &gradient(y, &var), &expected, 1.0);
    }
}
