use std::f64::consts::TAU;

use array_api_core::{Complex64, DType, ErrorKind, FftKind, Op};

use crate::support::{apply, assert_near, epsilon, random, values};

fn by_definition(kind: FftKind, lane: &[Complex64], n: usize) -> Vec<Complex64> {
    let padded = |at: usize| lane.get(at).copied().unwrap_or_default();
    let point = |at: usize| match kind {
        FftKind::RealInverse if at > n / 2 => padded(n - at).conj(),
        _ => padded(at),
    };
    let turn = if matches!(kind, FftKind::Forward | FftKind::RealForward) { -TAU } else { TAU };
    let sum = |frequency: usize| -> Complex64 {
        let phase = |at: usize| Complex64::cis(turn * (at * frequency % n) as f64 / n as f64);
        (0..n).map(|at| point(at) * phase(at)).sum()
    };
    match kind {
        FftKind::RealForward => (0..=n / 2).map(sum).collect(),
        FftKind::RealInverse => (0..n).map(|at| sum(at).re.into()).collect(),
        _ => (0..n).map(sum).collect(),
    }
}

#[test]
fn transforms_match_the_definition_along_every_axis() {
    use FftKind::{Forward, Inverse, RealForward, RealInverse};
    let cases = [1, 2, 3, 8, 30, 64, 66, 97].map(|n| ([3, 20, 9], n));
    let others = [([2, 0, 3], 4), ([100, 110, 6], 6), ([1, 75, 37], 70), ([1, 140, 5], 140)];
    for real in [DType::Float32, DType::Float64] {
        for kind in [Forward, Inverse, RealForward, RealInverse] {
            let dtype = if kind == RealForward { real } else { real.to_complex() };
            for (shape, n) in cases.into_iter().chain(others) {
                let x = random(dtype, &shape);
                for axis in 0..3 {
                    let lanes = |x: &array_api_kernels::Output| {
                        values(&x.with_layout(x.layout.clone().with_axis_moved(axis, 2)))
                    };
                    let (input, len) = (lanes(&x), shape[axis]);
                    let count = (0..3).filter(|&other| other != axis).map(|other| shape[other]);
                    let expected: Vec<_> = (0..count.product())
                        .flat_map(|lane: usize| by_definition(kind, &input[lane * len..][..len], n))
                        .map(|point| point / 2.0)
                        .collect();
                    let output = apply(Op::Fft { kind, axis, n, scale: 0.5 }, &[&x]).unwrap();
                    let case =
                        format!("{kind:?} of {n} points on axis {axis} of {dtype} {shape:?}");
                    assert_near(
                        &lanes(&output[0]),
                        &expected,
                        8.0 * n as f64 * epsilon(real),
                        &case,
                    );
                }
            }
        }
    }
}

#[test]
fn an_absurd_length_is_an_error() {
    let op = Op::Fft { kind: FftKind::Forward, axis: 0, n: 1 << 58, scale: 1.0 };
    let error = apply(op, &[&random(DType::Complex128, &[4])]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
}
