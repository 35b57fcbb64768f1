//! Comparing an array with what a test expects.

use array_api_core::{Complex64, DType, Element, Kind, Result, Scalar, ensure};

use crate::{
    Array, NamespaceBase,
    args::{Data, Source},
    call::call_with,
    host,
    namespace::adjusted,
};

/// How far [`assert_close`] lets an element be off: `atol + rtol * |expected|`.
///
/// `()` gives the defaults of the actual array's dtype, and an `f64` is `rtol`, with no `atol`.
///
/// | dtype | `rtol` | `atol` |
/// |---|---|---|
/// | `float64`, `complex128` | 1e-9 | 1e-12 |
/// | `float32`, `complex64` | 1e-5 | 1e-6 |
/// | `float16` | 4e-3 | 1e-4 |
/// | `bfloat16` | 3e-2 | 1e-3 |
/// | the rest | 0 | 0 |
#[derive(Clone, Copy, Debug, Default)]
pub struct Closeness(Option<(f64, f64)>);

impl Closeness {
    /// A relative and an absolute tolerance.
    #[doc = example!(
        "use array_api::testing::{Closeness, assert_close};",
        "assert_close(xp.zeros([1], ())?, [0.01], Closeness::new(0.0, 0.02));"
    )]
    pub fn new(rtol: f64, atol: f64) -> Self {
        Self(Some((rtol, atol)))
    }

    fn for_dtype(self, dtype: DType) -> (f64, f64) {
        self.0.unwrap_or(match dtype.to_real() {
            DType::Float64 => (1e-9, 1e-12),
            DType::Float32 => (1e-5, 1e-6),
            DType::Float16 => (4e-3, 1e-4),
            DType::BFloat16 => (3e-2, 1e-3),
            _ => (0.0, 0.0),
        })
    }
}

impl From<()> for Closeness {
    fn from((): ()) -> Self {
        Self::default()
    }
}

impl From<f64> for Closeness {
    fn from(rtol: f64) -> Self {
        Self::new(rtol, 0.0)
    }
}

/// Asserts that an array on any device is close to `expected`, element by element. NaN matches NaN.
///
/// `expected` is an array, which must have the same dtype, or Rust data, as for `asarray`. The
/// shapes must be equal.
///
/// # Panics
/// If it is not. The message shows the worst element.
#[doc = example!(
    "let x = xp.asarray([2.0f32, 9.0], ())?;",
    "array_api::testing::assert_close(xp.sqrt(x)?, [std::f64::consts::SQRT_2, 3.0], ());"
)]
#[track_caller]
pub fn assert_close<X: NamespaceBase>(
    actual: impl AsRef<Array<X>>,
    expected: impl Data<X>,
    closeness: impl Into<Closeness>,
) {
    let actual = actual.as_ref();
    if let Err(error) = check(actual, expected, closeness.into().for_dtype(actual.dtype())) {
        panic!("{}", error.in_function("assert_close"));
    }
}

/// As [`assert_close`], with no tolerance. Rust floats are first rounded to the array's precision.
///
/// # Panics
/// If an element differs. The message shows the worst one.
#[doc = example!("array_api::testing::assert_equal(xp.arange(0, 3, ())?, [0, 1, 2]);")]
#[track_caller]
pub fn assert_equal<X: NamespaceBase>(actual: impl AsRef<Array<X>>, expected: impl Data<X>) {
    if let Err(error) = check(actual.as_ref(), expected, (0.0, 0.0)) {
        panic!("{}", error.in_function("assert_equal"));
    }
}

fn check<X: NamespaceBase>(
    actual: &Array<X>,
    expected: impl Data<X>,
    tolerance: (f64, f64),
) -> Result<()> {
    let (shape, dtype) = (actual.shape(), actual.dtype());
    let (expected_shape, expected) = match expected.into_source()? {
        Source::Array(x) => {
            ensure!(x.dtype() == dtype, DType, "the dtype is {dtype}, not {}", x.dtype());
            (x.shape().to_vec(), elements(&x)?)
        }
        Source::Host(mut data) => {
            if dtype.is(Kind::FLOATING) && data.dtype.is(Kind::FLOATING) {
                data = host::convert(data, dtype)?;
            }
            (data.shape().to_vec(), host::to_scalars(host::view(&data)?)?)
        }
    };
    ensure!(shape == expected_shape, Shape, "the shape is {shape:?}, not {expected_shape:?}");
    compare(&elements(actual)?, &expected, shape, tolerance)
}

/// Reads even a pretend device, and leaves no trace in a counter.
fn elements<X: NamespaceBase>(x: &Array<X>) -> Result<Vec<Scalar>> {
    let quiet = adjusted(&x.xp, |settings| settings.counter = None);
    call_with(&quiet, "to_vec", |c| host::to_scalars(c.read(&x.raw)?.view()?))
}

fn compare(
    actual: &[Scalar],
    expected: &[Scalar],
    shape: &[usize],
    (rtol, atol): (f64, f64),
) -> Result<()> {
    let misses = actual.iter().zip(expected).enumerate().filter_map(|(position, (&a, &e))| {
        let size = Complex64::from_scalar(e).norm();
        let allowed = atol + if size.is_finite() { rtol * size } else { 0.0 };
        let gap = distance(a, e);
        (gap > allowed || allowed.is_nan()).then_some((position, gap, allowed))
    });
    let misses: Vec<_> = misses.collect();
    let worst = misses.iter().rev().max_by(|a, b| (a.1 - a.2).total_cmp(&(b.1 - b.2)));
    let Some(&(position, gap, allowed)) = worst else { return Ok(()) };
    let (mut index, mut rest) = (shape.to_vec(), position);
    for place in index.iter_mut().rev() {
        (*place, rest) = (rest % *place, rest / *place);
    }
    Err(array_api_core::error!(
        Value,
        "{} of {} elements differ; the worst is at {index:?}: {} is not {} (off by {gap:.3e}, \
         allowed {allowed:.3e})",
        misses.len(),
        actual.len(),
        actual[position],
        expected[position]
    ))
}

/// Exact for integers, and infinite between NaN and a number.
fn distance(a: Scalar, b: Scalar) -> f64 {
    if let (Scalar::Int(a), Scalar::Int(b)) = (a, b) {
        return a.abs_diff(b) as f64;
    }
    let apart = |a: f64, b: f64| match a - b {
        _ if a == b || (a.is_nan() && b.is_nan()) => 0.0,
        gap if gap.is_nan() => f64::INFINITY,
        gap => gap,
    };
    let [a, b] = [a, b].map(Complex64::from_scalar);
    apart(a.re, b.re).hypot(apart(a.im, b.im))
}
