//! Small dense arrays in double-precision complex arithmetic, to check the kernels against.

use array_api_core::{
    Buffer, Complex64, Container, DType, Element, Kind, Layout, Op, Result, Scalar, with_element,
};
use array_api_kernels::{Output, run_many};

pub const FLOATS: [DType; 4] =
    [DType::Float32, DType::Float64, DType::Complex64, DType::Complex128];

pub fn epsilon(dtype: DType) -> f64 {
    if dtype.to_real() == DType::Float32 { f32::EPSILON.into() } else { f64::EPSILON }
}

/// A row-major array of what `entry` gives for each position.
pub fn array<S: Into<Scalar>>(dtype: DType, shape: &[usize], entry: impl Fn(usize) -> S) -> Output {
    let layout = Layout::row_major(shape).unwrap();
    let storage = with_element!(dtype, T => {
        let entries = (0..layout.size()).map(|at| T::from_scalar(entry(at).into()));
        Buffer::from(entries.collect::<Vec<T>>())
    });
    Output { storage, dtype, layout }
}

/// A number in `-1..1` that looks random.
pub fn noise(seed: usize) -> f64 {
    let mut bits = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    for _ in 0..2 {
        bits = (bits ^ bits >> 31).wrapping_mul(0xd6e8_feb8_6659_fd93);
    }
    (bits >> 11) as f64 / 2f64.powi(52) - 1.0
}

pub fn entry(dtype: DType, seed: usize) -> Complex64 {
    let imaginary = if dtype.is(Kind::COMPLEX_FLOATING) { noise(2 * seed + 1) } else { 0.0 };
    Complex64::new(noise(2 * seed), imaginary)
}

pub fn random(dtype: DType, shape: &[usize]) -> Output {
    array(dtype, shape, |at| entry(dtype, at))
}

pub fn apply(op: Op<'_>, inputs: &[&Output]) -> Result<Vec<Output>> {
    let views: Vec<_> =
        inputs.iter().map(|x| x.storage.region().view(&x.layout).unwrap()).collect();
    run_many(&op, &views)
}

/// The elements in row-major order.
pub fn scalars(x: &Output) -> Vec<Scalar> {
    let packed = apply(Op::Pack, &[x]).unwrap().remove(0).storage;
    with_element!(x.dtype, T => {
        packed.into_vec::<T>().unwrap().into_iter().map(T::to_scalar).collect()
    })
}

pub fn values(x: &Output) -> Vec<Complex64> {
    scalars(x).into_iter().map(Complex64::from_scalar).collect()
}

#[track_caller]
pub fn assert_near(actual: &[Complex64], expected: &[Complex64], tolerance: f64, case: &str) {
    assert_eq!(actual.len(), expected.len(), "{case}");
    for (at, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        let error = (actual - expected).norm();
        assert!(error <= tolerance, "{case}: {actual} is not {expected} ± {tolerance:e} at {at}");
    }
}
