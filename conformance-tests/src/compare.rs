//! Decides whether an actual value is the expected one.

use std::f64::consts::PI;

use array_api_core::{Complex64, DType, Kind, Scalar};
use array_api_spec::Outcome;

use crate::expr::Expr;
use crate::profile::Profile;
use crate::tensor::{Tensor, is_identical, limits, parts_of, to_complex, word};

/// How far a floating value may be off. By default not at all: a zero needs the right sign, and any
/// NaN matches any other. Infinities and integers always have to be equal.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tolerance {
    /// Units in the last place of the expected value.
    pub(crate) ulps: Option<f64>,
    /// Measures `ulps` on the larger part of a complex number, and not on each part.
    pub(crate) by_modulus: bool,
    pub(crate) absolute: Option<f64>,
    /// Takes the place of `absolute` on any device but the CPU.
    pub(crate) absolute_on_gpu: Option<f64>,
    /// The order along the last axis is free.
    pub(crate) any_order: bool,
    /// Only dtypes and shapes count.
    pub(crate) form_only: bool,
}

impl Tolerance {
    pub(crate) fn ulps(ulps: f64) -> Self {
        Self { ulps: Some(ulps), by_modulus: true, ..Self::default() }
    }

    pub(crate) fn absolute(bound: f64) -> Self {
        Self { absolute: Some(bound), ..Self::default() }
    }

    pub(crate) fn form_only() -> Self {
        Self { form_only: true, ..Self::default() }
    }

    /// For a double-precision result that the device has to compute in single precision.
    fn narrowed(self) -> Self {
        let ratio = f64::from(f32::EPSILON) / f64::EPSILON;
        let absolute = self.absolute.map(|bound| bound * ratio);
        Self { ulps: self.ulps.or(Some(1.0)), absolute, ..self }
    }

    fn accepts(self, dtype: DType, expected: Scalar, actual: Scalar) -> bool {
        let is_exact = self.ulps.is_none() && self.absolute.is_none();
        if is_exact || !dtype.is(Kind::FLOATING) {
            return is_identical(expected, actual);
        }
        let (expected, actual) = (to_complex(expected), to_complex(actual));
        let finite = |part: f64| if part.is_finite() { part.abs() } else { 0.0 };
        let modulus = finite(expected.re).max(finite(expected.im));
        [(expected.re, actual.re), (expected.im, actual.im)].into_iter().all(
            |(expected, actual)| {
                let unit = ulp(dtype, if self.by_modulus { modulus } else { finite(expected) });
                let bound = (self.ulps.unwrap_or(0.0) * unit).max(self.absolute.unwrap_or(0.0));
                let is_close = (expected - actual).abs() <= bound;
                is_close || expected == actual || (expected.is_nan() && actual.is_nan())
            },
        )
    }
}

/// The gap between the numbers of `dtype` around `magnitude`.
fn ulp(dtype: DType, magnitude: f64) -> f64 {
    let (epsilon, smallest_normal, _) = limits(dtype);
    let exponent_bits = magnitude.max(smallest_normal).to_bits() & f64::INFINITY.to_bits();
    f64::from_bits(exponent_bits) * epsilon
}

/// The first difference that was found.
#[derive(Debug)]
pub(crate) struct Difference {
    pub(crate) what: String,
    /// The row-major position, if single elements differ.
    pub(crate) position: Option<usize>,
}

impl Difference {
    pub(crate) fn new(what: impl Into<String>) -> Self {
        Self { what: what.into(), position: None }
    }

    fn at(position: usize, expected: &str, actual: &Tensor) -> Self {
        let found = word(actual.dtype, actual.get(position));
        Self {
            what: format!("element {position} is {found}, not {expected}"),
            position: Some(position),
        }
    }
}

pub(crate) type Comparison = Result<(), Difference>;

fn require(holds: bool, what: impl FnOnce() -> String) -> Comparison {
    if holds { Ok(()) } else { Err(Difference::new(what())) }
}

pub(crate) fn values(
    expected: &Expr,
    actual: &Expr,
    tolerance: Tolerance,
    device: &Profile,
) -> Comparison {
    let is_same = match (expected, actual) {
        (Expr::Tensor(a), Expr::Tensor(b)) => return tensors(a, b, tolerance, device),
        (Expr::Tuple(a), Expr::Tuple(b)) if a.len() == b.len() => {
            return a.iter().zip(b).try_for_each(|(a, b)| values(a, b, tolerance, device));
        }
        (Expr::Scalar(a), Expr::Scalar(b)) => is_identical(*a, *b),
        (Expr::DType(a), Expr::DType(b)) => a == b || device.stand_in(*a) == *b,
        (Expr::Device(a), Expr::Device(b)) => a == b,
        (Expr::Text(a), Expr::Text(b)) => a == b,
        (Expr::None, Expr::None) => true,
        _ => false,
    };
    require(is_same, || format!("{actual} is not {expected}"))
}

fn tensors(
    expected: &Tensor,
    actual: &Tensor,
    tolerance: Tolerance,
    device: &Profile,
) -> Comparison {
    let dtype = device.stand_in(expected.dtype);
    require(actual.dtype == dtype, || format!("the dtype is {}, not {dtype}", actual.dtype))?;
    require(actual.shape == expected.shape, || {
        format!("the shape is {:?}, not {:?}", actual.shape, expected.shape)
    })?;
    if tolerance.form_only || actual.size() == 0 {
        return Ok(());
    }
    if dtype != expected.dtype {
        let period = expected.cycle().len() / expected.dtype.bytes();
        let narrow = Tensor::new(dtype, &expected.shape, (0..period).map(|i| expected.get(i)));
        return tensors(&narrow, actual, tolerance.narrowed(), device);
    }
    if tolerance.any_order {
        return elements(&in_order(expected), &in_order(actual), tolerance);
    }
    elements(expected, actual, tolerance)
}

fn elements(expected: &Tensor, actual: &Tensor, tolerance: Tolerance) -> Comparison {
    let width = actual.dtype.bytes();
    let (mut accepted, bytes) = (expected.cycle(), actual.to_bytes());
    let period = accepted.len() / width;
    for (turn, found) in bytes.chunks(period * width).enumerate() {
        // Tiled input gives the same bits over and over, and those need judging only once.
        if accepted.starts_with(found) {
            continue;
        }
        for position in (turn * period..).take(found.len() / width) {
            let wanted = expected.get(position);
            if !tolerance.accepts(actual.dtype, wanted, actual.get(position)) {
                return Err(Difference::at(position, &word(actual.dtype, wanted), actual));
            }
        }
        accepted = found;
    }
    Ok(())
}

/// Sorts each row by a key on which conjugates, and roots of unity, are well apart.
fn in_order(x: &Tensor) -> Tensor {
    let key = |z: &Complex64| z.re + z.im / PI;
    let mut values = x.to_complex_vec();
    for row in values.chunks_mut(x.shape.last().copied().unwrap_or(1)) {
        row.sort_by(|a, b| key(a).total_cmp(&key(b)));
    }
    Tensor::new(x.dtype, &x.shape, values.into_iter().map(Scalar::Complex))
}

/// Holds the `len` elements of `actual` to a cycle of outcomes, one for each of their real parts.
pub(crate) fn outcomes(expected: &[Outcome], len: usize, actual: &Expr) -> Comparison {
    let Expr::Tensor(actual) = actual else { return Err(Difference::new("this is not an array")) };
    require(actual.size() == len, || format!("there are {} elements, not {len}", actual.size()))?;
    let wanted = expected.chunks(parts_of(actual.dtype)).cycle();
    for (position, wanted) in wanted.take(len).enumerate() {
        let found = to_complex(actual.get(position));
        if !wanted.iter().zip([found.re, found.im]).all(|(o, x)| fulfils(x, o, actual.dtype)) {
            let words: Vec<_> = wanted.iter().map(describe).collect();
            return Err(Difference::at(position, &words.join(":"), actual));
        }
    }
    Ok(())
}

fn fulfils(value: f64, outcome: &Outcome, dtype: DType) -> bool {
    let has_magnitude = match outcome.magnitude {
        None => !value.is_nan(),
        Some(wanted) if wanted.is_nan() => value.is_nan(),
        Some(wanted) if outcome.is_approximate => {
            (value.abs() - wanted).abs() <= 2.0 * ulp(dtype, wanted)
        }
        Some(wanted) => value.abs() == wanted,
    };
    has_magnitude && outcome.is_negative.is_none_or(|sign| sign == value.is_sign_negative())
}

pub(crate) fn describe(outcome: &Outcome) -> String {
    let sign = outcome.is_negative.map_or("±", |is_negative| if is_negative { "-" } else { "+" });
    let magnitude = outcome.magnitude.map(|value| word(DType::Float64, Scalar::Float(value)));
    format!("{sign}{}", magnitude.as_deref().unwrap_or("any"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::parse;

    #[rstest::rstest]
    #[case("float32[2]{nan 1}", "float32[2]{-nan 1}", Tolerance::default(), true)]
    #[case("float32[1]{0}", "float32[1]{-0}", Tolerance::default(), false)]
    #[case("float32[1]{0}", "float32[1]{-0}", Tolerance::absolute(0.0), true)]
    #[case("float32[1]{1}", "float64[1]{1}", Tolerance::form_only(), false)]
    #[case("float32[1]{1}", "float32[1,1]{1}", Tolerance::form_only(), false)]
    #[case("float32[1]{1}", "float32[1]{1.0000002}", Tolerance::ulps(2.0), true)]
    #[case("float32[1]{1}", "float32[1]{1.0000004}", Tolerance::ulps(2.0), false)]
    #[case("float32[1]{1}", "float32[1]{nan}", Tolerance::absolute(9.0), false)]
    #[case("float32[1]{inf}", "float32[1]{3.4028235e38}", Tolerance::ulps(9.0), false)]
    #[case("int64[1]{9007199254740993}", "int64[1]{9007199254740992}", Tolerance::ulps(9.0), false)]
    #[case("int8[5]{1 2}", "int8[5]{1 2 1 2 1}", Tolerance::default(), true)]
    #[case("int8[5]{1 2}", "int8[5]{1 2 1 2 2}", Tolerance::default(), false)]
    #[case("(1, 2)", "(1, 2, 3)", Tolerance::default(), false)]
    fn only_what_the_tolerance_allows_passes(
        #[case] expected: &str,
        #[case] actual: &str,
        #[case] tolerance: Tolerance,
        #[case] passes: bool,
    ) {
        let device = crate::minimal().profile();
        assert_eq!(values(&parse(expected), &parse(actual), tolerance, device).is_ok(), passes);
    }
}
