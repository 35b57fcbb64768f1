//! Accuracy against mpmath, special values, and independence from position.

use std::{
    f64::consts::{FRAC_PI_2, FRAC_PI_4, PI},
    mem::MaybeUninit,
};

use array_api_core::{BinaryOp, DType, UnaryOp};

use super::{binary, real::Real, unary};
use crate::engine::memory::fill::recast;

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;

/// Applies a function to one or two arrays, each given as the flat list of its parts.
fn apply<T: Real>(name: &str, dtype: DType, inputs: &[&[T]]) -> Vec<T> {
    let (inner_loop, output, arity) = match UnaryOp::ALL.iter().find(|op| op.name() == name) {
        Some(&op) => (unary(op, dtype), op.output(dtype), 1),
        None => {
            let &op = BinaryOp::ALL.iter().find(|op| op.name() == name).unwrap();
            (binary(op, dtype), op.output(dtype), 2)
        }
    };
    assert!(inputs.len() == arity && inputs.iter().all(|input| input.len() == inputs[0].len()));
    assert_eq!([dtype, output].map(|dtype| dtype.to_real().bytes()), [size_of::<T>(); 2]);
    let len = size_of_val(inputs[0]) / dtype.bytes();
    let mut memory = vec![MaybeUninit::<T>::uninit(); len * output.bytes() / size_of::<T>()];
    let inputs: Vec<_> = inputs.iter().map(|input| bytemuck::cast_slice(input)).collect();
    bytemuck::cast_slice(inner_loop.unwrap()(&inputs, recast(&mut memory))).to_vec()
}

/// Applies a function to one element of each argument, whose parts are listed end to end.
fn apply_once<T: Real>(name: &str, dtype: DType, parts: &[f64]) -> Vec<f64> {
    let parts: Vec<T> = parts.iter().map(|&part| T::of(part)).collect();
    let inputs: Vec<_> = parts.chunks(dtype.bytes() / size_of::<T>()).collect();
    apply(name, dtype, &inputs).into_iter().map(T::widen).collect()
}

/// The error of a line of the table, in units in the last place.
fn error_of<T: Real>(dtype: DType, name: &str, given: &[f64], expected: &[f64]) -> f64 {
    let found = apply_once::<T>(name, dtype, given);
    assert_eq!(2 * found.len(), expected.len());
    let errors = found.iter().zip(expected.chunks(2)).map(|(found, expected)| {
        let (nearest, offset) = (T::of(expected[0]).widen(), expected[1]);
        // A true value just below a power of two has the smaller last place.
        let size = if offset * nearest < 0.0 { nearest.abs().next_down() } else { nearest.abs() };
        let exponent = libm::ilogb(size.max(T::min_positive_value().widen()));
        let error = libm::scalbn(found - nearest, T::FRACTION_BITS as i32 - exponent) - offset;
        if error.is_nan() { INF } else { error.abs() }
    });
    errors.fold(0.0, f64::max)
}

#[test]
fn results_match_mpmath() {
    let numbers = |text: &str| text.split(' ').map(|x| x.parse().unwrap()).collect::<Vec<f64>>();
    let mut failures = Vec::new();
    for line in include_str!("reference.txt").lines().skip(1) {
        let (dtype, rest) = line.split_once(' ').unwrap();
        let (name, rest) = rest.split_once(' ').unwrap();
        let (given, expected) = rest.split_once(" = ").unwrap();
        let (given, expected) = (numbers(given), numbers(expected));
        let (error, limit) = match dtype {
            "float32" => (error_of::<f32>(DType::Float32, name, &given, &expected), 2.0),
            "float64" => (error_of::<f64>(DType::Float64, name, &given, &expected), 2.0),
            "complex64" => (error_of::<f32>(DType::Complex64, name, &given, &expected), 2.0),
            _ => (error_of::<f64>(DType::Complex128, name, &given, &expected), 4.0),
        };
        if error > limit {
            failures.push(format!("{line}: {error} ULP"));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

fn same(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}

/// Checks exact results, with the signs of zeros, in both precisions.
#[track_caller]
fn assert_exact(dtypes: [DType; 2], name: &str, given: &[f64], expected: &[f64]) {
    let single = apply_once::<f32>(name, dtypes[0], given);
    let double = apply_once::<f64>(name, dtypes[1], given);
    let mut found = single.iter().zip(&double).zip(expected);
    assert!(
        found.all(|((&a, &b), &x)| same(a, (x as f32).into()) && same(b, x)),
        "{name}{given:?} gave {single:?} and {double:?}, not {expected:?}"
    );
}

const REAL: [DType; 2] = [DType::Float32, DType::Float64];
const COMPLEX: [DType; 2] = [DType::Complex64, DType::Complex128];

#[test]
fn real_functions_have_the_standards_special_values() {
    // The results at 0, -0, ∞ and -∞.
    let table: [(&str, [f64; 4]); 10] = [
        ("exp", [1.0, 1.0, INF, 0.0]),
        ("expm1", [0.0, -0.0, INF, -1.0]),
        ("sinh asinh", [0.0, -0.0, INF, -INF]),
        ("cosh", [1.0, 1.0, INF, INF]),
        ("tanh", [0.0, -0.0, 1.0, -1.0]),
        ("log log2 log10", [-INF, -INF, INF, NAN]),
        ("log1p", [0.0, -0.0, INF, NAN]),
        ("sin tan asin atanh", [0.0, -0.0, NAN, NAN]),
        ("cos", [1.0, 1.0, NAN, NAN]),
        ("atan", [0.0, -0.0, FRAC_PI_2, -FRAC_PI_2]),
    ];
    for (names, results) in table {
        for name in names.split(' ') {
            assert_exact(REAL, name, &[NAN], &[NAN]);
            for (x, result) in [0.0, -0.0, INF, -INF].into_iter().zip(results) {
                assert_exact(REAL, name, &[x], &[result]);
            }
        }
    }
    let others: &[(&str, &[f64], f64)] = &[
        ("acos", &[1.0], 0.0),
        ("acosh", &[1.0], 0.0),
        ("acosh", &[-675273.125], NAN),
        ("acosh", &[-49291529.596902944], NAN),
        ("atanh", &[-1.0], -INF),
        ("log", &[1.0], 0.0),
        ("log1p", &[-1.0], -INF),
        ("atan2", &[0.0, -0.0], PI),
        ("atan2", &[-0.0, 1.0], -0.0),
        ("atan2", &[-0.0, -1.0], -PI),
        ("atan2", &[INF, INF], FRAC_PI_4),
        ("hypot", &[NAN, -INF], INF),
        ("logaddexp", &[INF, -INF], INF),
        ("logaddexp", &[-INF, -INF], -INF),
        ("logaddexp", &[-INF, 3.0], 3.0),
        ("logaddexp", &[INF, NAN], NAN),
        ("pow", &[NAN, -0.0], 1.0),
        ("pow", &[-1.0, INF], 1.0),
        ("pow", &[-0.0, 3.0], -0.0),
        ("pow", &[-0.0, -3.0], -INF),
        ("pow", &[-2.0, 0.5], NAN),
        ("nextafter", &[0.0, -0.0], -0.0),
        ("floor_divide", &[-1.0, INF], -0.0),
        ("floor_divide", &[INF, -2.0], -INF),
        ("floor_divide", &[1.0, 0.1], 9.0),
        ("floor_divide", &[-0.0, 3.0], -0.0),
        ("floor_divide", &[-7.0, 2.0], -4.0),
        ("remainder", &[-1.0, INF], INF),
        ("remainder", &[4.0, -2.0], -0.0),
        ("remainder", &[-7.0, 2.0], 1.0),
        ("remainder", &[2f64.powi(100), 3.0], 1.0),
    ];
    for &(name, given, result) in others {
        assert_exact(REAL, name, given, &[result]);
    }
}

#[test]
fn whole_powers_and_their_logarithms_are_exact() {
    for base in -40i64..=40 {
        for (exponent, power) in (0..53).map_while(|n| Some((n, base.checked_pow(n)?))) {
            let (given, expected) = ([base as f64, exponent.into()], [power as f64]);
            if power.unsigned_abs() < 1 << 24 {
                assert_exact(REAL, "pow", &given, &expected);
            } else if power.unsigned_abs() < 1 << 53 {
                assert_eq!(apply_once::<f64>("pow", DType::Float64, &given), expected);
            }
        }
    }
    (-149..128).for_each(|n| assert_exact(REAL, "log2", &[libm::scalbn(1.0, n)], &[n.into()]));
    (0..=18).for_each(|n| assert_exact(REAL, "log10", &[10i64.pow(n) as f64], &[n.into()]));
}

#[test]
fn complex_functions_have_the_standards_special_values() {
    let table: &[(&str, [f64; 2], [f64; 2])] = &[
        ("sqrt", [-INF, 1.0], [0.0, INF]),
        ("sqrt", [NAN, INF], [INF, INF]),
        ("sqrt", [-4.0, 0.0], [0.0, 2.0]),
        ("sqrt", [-0.0, 0.0], [0.0, 0.0]),
        ("exp", [710.0, 0.0], [INF, 0.0]),
        ("exp", [-INF, 2.0], [-0.0, 0.0]),
        ("expm1", [-0.0, 0.0], [0.0, 0.0]),
        ("expm1", [INF, 0.0], [INF, 0.0]),
        ("expm1", [-INF, INF], [-1.0, 0.0]),
        ("log", [-0.0, 0.0], [-INF, PI]),
        ("log", [NAN, INF], [INF, NAN]),
        ("log1p", [-1.0, 0.0], [-INF, 0.0]),
        ("sinh", [INF, 0.0], [INF, 0.0]),
        ("cosh", [INF, 2.0], [-INF, INF]),
        ("tanh", [400.0, 0.0], [1.0, 0.0]),
        ("tanh", [INF, 2.0], [1.0, 0.0]),
        ("tanh", [0.0, INF], [0.0, NAN]),
        ("acos", [0.0, 0.0], [FRAC_PI_2, -0.0]),
        ("acos", [-INF, 1.0], [PI, -INF]),
        ("acosh", [INF, INF], [INF, FRAC_PI_4]),
        ("asinh", [NAN, 0.0], [NAN, 0.0]),
        ("atanh", [1.0, 0.0], [INF, 0.0]),
        ("atanh", [INF, NAN], [0.0, NAN]),
        ("round", [2.5, 0.5], [2.0, 0.0]),
    ];
    for &(name, [a, b], [c, d]) in table {
        assert_exact(COMPLEX, name, &[a, b], &[c, d]);
        assert_exact(COMPLEX, name, &[a, -b], &[c, -d]);
    }
    assert_exact(COMPLEX, "abs", &[NAN, -INF], &[INF]);
    assert_exact(COMPLEX, "expm1", &[-INF, -NAN], &[-1.0, 0.0]);
    assert_exact(COMPLEX, "sign", &[-0.0, -0.0], &[0.0, 0.0]);
    assert_exact(COMPLEX, "divide", &[1.0, 0.0, INF, 0.0], &[0.0, 0.0]);
    assert_exact(COMPLEX, "divide", &[49.0, 98.0, 49.0, 0.0], &[1.0, 2.0]);
    assert_exact(COMPLEX, "pow", &[1.0, 2.0, 5.0, 0.0], &[41.0, -38.0]);
    assert_exact(COMPLEX, "pow", &[0.0, INF, 2.0, 0.0], &[-INF, NAN]);
    assert_exact(COMPLEX, "maximum", &[1.0, 2.0, 1.0, 3.0], &[1.0, 3.0]);
    assert_exact(COMPLEX, "minimum", &[1.0, 2.0, 5.0, NAN], &[5.0, NAN]);
}

fn check_independence<T: Real>(dtype: DType) {
    // The first block is tame, and the rest is strewn with arguments for the second pass.
    let rare = [0.0, NAN, -INF, 1e30, 1e-40, 1e-310, 2.0, -3.0, 800.0];
    let sample = |step: usize| -> Vec<T> {
        let tame = |i: usize| (i * step % 1009 + 1) as f64 / 601.0;
        let value = |i: usize| if i > 600 && i % 5 < 2 { rare[i * step % 9] } else { tame(i) };
        (0..1302).map(value).map(T::of).collect()
    };
    let (x, y) = (sample(37), sample(101));
    let unary_ops = UnaryOp::ALL.iter().filter(|op| op.output(dtype) == dtype);
    let binary_ops = BinaryOp::ALL.iter().filter(|op| op.output(dtype) == dtype);
    let functions = (unary_ops.filter_map(|&op| unary(op, dtype).map(|_| (op.name(), 1))))
        .chain(binary_ops.filter_map(|&op| binary(op, dtype).map(|_| (op.name(), 2))));
    let width = dtype.bytes() / size_of::<T>();
    for (name, arity) in functions {
        let together = apply(name, dtype, &[&x[..], &y][..arity]);
        for ((x, y), together) in x.chunks(width).zip(y.chunks(width)).zip(together.chunks(width)) {
            let alone = apply(name, dtype, &[x, y][..arity]);
            let agree = alone.iter().zip(together).all(|(a, b)| same(a.widen(), b.widen()));
            assert!(agree, "{dtype} {name} of {} and {}", x[0].widen(), y[0].widen());
        }
    }
}

/// The exponents that have formulas of their own, and some that do not.
const EXPONENTS: [f64; 14] =
    [-2.0, -1.5, -1.0, -0.5, -0.0, 0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0];

/// Special values, and numbers of both signs and every size.
fn bases<T: Real>() -> Vec<T> {
    let [least, greatest] = [T::min_positive_value() * T::epsilon(), T::max_value()].map(T::widen);
    let size = |at: f64| (least.ln() * (1.0 - at) + greatest.ln() * at).exp();
    let sizes = (0..1500).map(|i| size(f64::from(i) / 1500.0));
    let ordinary = (1..600).map(|i| f64::from(i) / 37.0);
    let all = [0.0, 1.0, 0.0, INF, NAN, greatest].into_iter().chain(ordinary).chain(sizes);
    all.flat_map(|x| [T::of(x), T::of(-x)]).collect()
}

fn check_common_powers<T: Real>(dtype: DType) {
    let x = bases::<T>();
    for y in EXPONENTS {
        let found = apply("pow", dtype, &[&x, &vec![T::of(y); x.len()]]);
        for (x, found) in x.iter().map(|x| x.widen()).zip(found) {
            let (found, expected) = (found.widen(), T::of(x.powf(y)));
            // Only a number between zero and infinity may have rounded the other way.
            let place = (expected.abs().max(T::min_positive_value()) * T::epsilon()).widen();
            let expected = expected.widen();
            let is_near = x != 0.0 && place < INF && (found - expected).abs() <= place;
            assert!(
                same(found, expected) || (is_near && found != expected),
                "{dtype} {x:e} ** {y} is {found:e}"
            );
        }
    }
}

#[test]
fn common_powers_agree_with_the_systems_over_the_whole_range() {
    check_common_powers::<f32>(DType::Float32);
    check_common_powers::<f64>(DType::Float64);
}

fn check_repeated_exponents<T: Real>(dtype: DType) {
    let (width, mut x) = (dtype.bytes() / size_of::<T>(), bases::<T>());
    // As complex numbers, these have parts of unlike sizes, or lie on an axis.
    let shuffled: Vec<_> = (0..x.len()).map(|i| x[i * i % x.len()]).collect();
    let on_axes: Vec<_> = x.iter().flat_map(|&x| [x, T::zero(), -T::zero(), x]).collect();
    x.extend(shuffled.into_iter().chain(on_axes));
    let exponents = |pick: &dyn Fn(usize) -> f64| -> Vec<T> {
        (0..x.len()).map(|i| T::of(if i % width == 0 { pick(i / width) } else { 0.0 })).collect()
    };
    for y in EXPONENTS {
        let repeated = apply("pow", dtype, &[&x, &exponents(&|_| y)]);
        let other = |i: usize| EXPONENTS[i % EXPONENTS.len()];
        let mixed = exponents(&|i| if i % 11 == 10 { other(i) } else { y });
        let mixed = apply("pow", dtype, &[&x, &mixed]);
        for i in (0..x.len()).filter(|i| i / width % 11 != 10) {
            let agree = same(repeated[i].widen(), mixed[i].widen());
            assert!(agree, "{dtype} {:e} ** {y}, part {}", x[i].widen(), i % width);
        }
    }
}

#[test]
fn a_power_is_the_same_whether_or_not_its_exponent_is_repeated() {
    for dtypes in [REAL, COMPLEX] {
        check_repeated_exponents::<f32>(dtypes[0]);
        check_repeated_exponents::<f64>(dtypes[1]);
    }
}

#[test]
fn a_result_does_not_depend_on_its_neighbours() {
    for dtypes in [REAL, COMPLEX] {
        check_independence::<f32>(dtypes[0]);
        check_independence::<f64>(dtypes[1]);
    }
}
