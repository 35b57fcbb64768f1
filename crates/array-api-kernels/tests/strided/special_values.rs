//! Values at the edges of each dtype, in runs long enough to reach the vector loops.

use array_api_core::{
    BinaryOp, Buffer, Complex64, DType, Element, Kind, Layout, Op, Scalar, UnaryOp, bf16, f16,
    with_element,
};
use array_api_kernels::Output;

use crate::support::*;

fn edges() -> Vec<Scalar> {
    let mut all = vec![Scalar::Complex(Complex64::I), Scalar::Complex(Complex64::new(1.5, -2.0))];
    for sign in [1, -1] {
        for power in [0, 1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 24, 31, 32, 53, 60, 63, 64] {
            let base = 1i128 << power;
            let near = [-1, 0, 1, base >> 8, (base >> 8) + 1, (base >> 11) + 1, (base >> 24) + 1];
            all.extend(near.map(|near| Scalar::Int(sign * (base + near))));
        }
        let tie = 1.0 + 2f64.powi(-11);
        let floats = [0.0, 1e-310, 1e-40, 3e-8, 0.5, tie, tie + 1e-12, 2.5, 255.5, 65520.0, 1e300];
        let floats = floats.into_iter().chain([f64::INFINITY, f64::NAN]);
        all.extend(floats.map(|value| Scalar::Float(value * sign as f64)));
    }
    all
}

fn array(values: impl Iterator<Item = Scalar>, dtype: DType) -> Output {
    let storage =
        with_element!(dtype, T => Buffer::from(values.map(T::from_scalar).collect::<Vec<_>>()));
    let layout = Layout::row_major(&[array_api_core::Container::region(&storage).len()]).unwrap();
    Output { storage, dtype, layout }
}

/// Every pair of edges.
fn pairs(dtype: DType) -> [Output; 2] {
    let edges = edges();
    let all = || edges.iter().flat_map(|&a| edges.iter().map(move |&b| [a, b]));
    [0, 1].map(|side| array(all().map(|pair| pair[side]), dtype))
}

fn assert_maps(op: Op<'_>, inputs: &[&Output], reference: impl Fn(Scalar, Scalar) -> Scalar) {
    let output = call(op, inputs);
    let (left, right) = (values(inputs[0]), values(inputs[inputs.len() - 1]));
    for ((a, b), actual) in left.into_iter().zip(right).zip(values(&output)) {
        let expected = convert(reference(a, b), output.dtype);
        assert!(is_same(actual, expected, true), "{op:?} of {a}, {b}: {actual} for {expected}");
    }
}

#[test]
fn every_cast_equals_the_conversion_of_scalars() {
    for &from in DType::ALL {
        let x = array(edges().repeat(3).into_iter(), from);
        for &dtype in DType::ALL {
            assert_maps(Op::Cast { dtype }, &[&x], |value, _| value);
        }
    }
}

#[test]
fn integers_agree_with_wider_arithmetic() {
    fn floor_divide(a: i128, b: i128) -> i128 {
        if b == 0 { 0 } else { (a * b.signum()).div_euclid(b.abs()) }
    }
    fn power(base: i128, exponent: i128) -> i128 {
        match exponent {
            ..0 if base.abs() == 1 => power(base, -exponent),
            ..0 => 0,
            0 => 1,
            _ => power(base.wrapping_mul(base), exponent / 2).wrapping_mul(if exponent % 2 == 1 {
                base
            } else {
                1
            }),
        }
    }
    fn count(by: i128) -> i128 {
        if (0..64).contains(&by) { by } else { 64 }
    }
    type Reference = fn(i128, i128) -> i128;
    let binary: [(BinaryOp, Reference); 19] = [
        (BinaryOp::Add, |a, b| a + b),
        (BinaryOp::Subtract, |a, b| a - b),
        (BinaryOp::Multiply, i128::wrapping_mul),
        (BinaryOp::FloorDivide, floor_divide),
        (BinaryOp::Remainder, |a, b| if b == 0 { 0 } else { a - floor_divide(a, b) * b }),
        (BinaryOp::Pow, power),
        (BinaryOp::BitwiseAnd, |a, b| a & b),
        (BinaryOp::BitwiseOr, |a, b| a | b),
        (BinaryOp::BitwiseXor, |a, b| a ^ b),
        (BinaryOp::BitwiseLeftShift, |a, b| a << count(b)),
        (BinaryOp::BitwiseRightShift, |a, b| a >> count(b)),
        (BinaryOp::Maximum, i128::max),
        (BinaryOp::Minimum, i128::min),
        (BinaryOp::Equal, |a, b| (a == b).into()),
        (BinaryOp::NotEqual, |a, b| (a != b).into()),
        (BinaryOp::Less, |a, b| (a < b).into()),
        (BinaryOp::LessEqual, |a, b| (a <= b).into()),
        (BinaryOp::Greater, |a, b| (a > b).into()),
        (BinaryOp::GreaterEqual, |a, b| (a >= b).into()),
    ];
    let unary: [(UnaryOp, Reference); 7] = [
        (UnaryOp::Abs, |a, _| a.abs()),
        (UnaryOp::BitwiseInvert, |a, _| !a),
        (UnaryOp::Negative, |a, _| -a),
        (UnaryOp::Reciprocal, |a, _| 1i128.checked_div(a).unwrap_or(0)),
        (UnaryOp::Sign, |a, _| a.signum()),
        (UnaryOp::SignBit, |a, _| (a < 0).into()),
        (UnaryOp::Square, i128::wrapping_mul),
    ];
    for &dtype in DType::ALL.iter().filter(|dtype| dtype.is(Kind::INTEGRAL)) {
        let [a, b] = pairs(dtype);
        let lift = |f: Reference| move |a, b| arithmetic(a, b, f, |_, _| unreachable!());
        for (op, reference) in binary {
            assert_maps(Op::Binary { op, dtype }, &[&a, &b], lift(reference));
        }
        for (op, reference) in unary {
            assert_maps(Op::Unary { op, dtype }, &[&b], lift(reference));
        }
        // Now each divisor fills a whole run.
        let divisions = binary
            .iter()
            .filter(|(op, _)| [BinaryOp::FloorDivide, BinaryOp::Remainder].contains(op));
        for divisor in edges().into_iter().chain((-130..260).map(Scalar::Int)) {
            let near = |factor: i128| {
                [-1, 0, 1].map(|by| plus(times(divisor, Scalar::Int(factor)), Scalar::Int(by)))
            };
            let a = array(
                edges().into_iter().chain([-3, 1, 1 << 20].into_iter().flat_map(near)),
                dtype,
            );
            let b = array(std::iter::repeat_n(divisor, a.size()), dtype);
            for &(op, reference) in divisions.clone() {
                assert_maps(Op::Binary { op, dtype }, &[&a, &b], lift(reference));
            }
        }
    }
}

#[test]
fn floats_agree_with_double_precision() {
    type Reference = fn(f64, f64) -> f64;
    let binary: [(BinaryOp, Reference); 9] = [
        (BinaryOp::Add, |a, b| a + b),
        (BinaryOp::Subtract, |a, b| a - b),
        (BinaryOp::Multiply, |a, b| a * b),
        (BinaryOp::Divide, |a, b| a / b),
        (BinaryOp::CopySign, f64::copysign),
        (BinaryOp::Maximum, |a, b| if a.is_nan() || a >= b { a } else { b }),
        (BinaryOp::Minimum, |a, b| if a.is_nan() || a <= b { a } else { b }),
        (BinaryOp::NotEqual, |a, b| (a != b).into()),
        (BinaryOp::GreaterEqual, |a, b| (a >= b).into()),
    ];
    let unary: [(UnaryOp, Reference); 10] = [
        (UnaryOp::Reciprocal, |a, _| 1.0 / a),
        (UnaryOp::Square, |a, _| a * a),
        (UnaryOp::Ceil, |a, _| libm::ceil(a)),
        (UnaryOp::Floor, |a, _| libm::floor(a)),
        (UnaryOp::Round, |a, _| libm::rint(a)),
        (UnaryOp::Trunc, |a, _| libm::trunc(a)),
        (UnaryOp::Sqrt, |a, _| libm::sqrt(a)),
        (UnaryOp::Sign, |a, _| if a == 0.0 { 0.0 } else { a.signum() }),
        (UnaryOp::IsFinite, |a, _| (a.abs() < f64::INFINITY).into()),
        (UnaryOp::SignBit, |a, _| (a.to_bits() >> 63) as f64),
    ];
    for &dtype in DType::ALL.iter().filter(|dtype| dtype.is(Kind::REAL_FLOATING)) {
        let [a, b] = pairs(dtype);
        let lift = |f: Reference| move |a, b| f(f64::from_scalar(a), f64::from_scalar(b)).into();
        for (op, reference) in binary {
            assert_maps(Op::Binary { op, dtype }, &[&a, &b], lift(reference));
        }
        for (op, reference) in unary {
            assert_maps(Op::Unary { op, dtype }, &[&b], lift(reference));
        }
    }
}

#[test]
fn nextafter_of_a_half_is_its_neighbour_among_all_values() {
    type Decoder = fn(u16) -> f64;
    let decoders: [(DType, Decoder); 2] = [
        (DType::Float16, |bits| f16::from_bits(bits).into()),
        (DType::BFloat16, |bits| bf16::from_bits(bits).into()),
    ];
    for (dtype, decode) in decoders {
        let mut all: Vec<_> = (0..=u16::MAX).map(decode).filter(|value| !value.is_nan()).collect();
        all.sort_by(f64::total_cmp);
        let [a, b] = pairs(dtype);
        assert_maps(Op::Binary { op: BinaryOp::NextAfter, dtype }, &[&a, &b], |a, b| {
            let (a, b) = (f64::from_scalar(a), f64::from_scalar(b));
            Scalar::Float(match a.partial_cmp(&b) {
                Some(std::cmp::Ordering::Less) => all[all.partition_point(|&value| value <= a)],
                Some(std::cmp::Ordering::Greater) => {
                    all[all.partition_point(|&value| value < a) - 1]
                }
                Some(std::cmp::Ordering::Equal) => b,
                None => f64::NAN,
            })
        });
    }
}
