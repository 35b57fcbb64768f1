//! Evenly spaced numbers.

use array_api_core::{
    BinaryOp, Complex64, DType, Element, Kind, Op, Result, Scalar, UnaryOp, ensure, error,
};

use super::options::{Arange, Linspace};
use crate::{
    NamespaceBase,
    call::{Call, Raw},
    rules::{self, Rules},
};

pub(super) fn arange<X: NamespaceBase>(
    c: &Call<'_, X>,
    start: Scalar,
    stop: Scalar,
    options: Arange,
) -> Result<Raw<X>> {
    c.run(
        plan_arange(c.rules, [start, stop, options.step.unwrap_or(1.into())], options.dtype)?,
        &[],
    )
}

fn plan_arange(rules: Rules, given: [Scalar; 3], dtype: Option<DType>) -> Result<Op<'static>> {
    for scalar in given {
        rules.accept(scalar.dtype(), Kind::REAL_VALUED, Kind::REAL_VALUED)?;
    }
    let [start, stop, step] = given;
    ensure!(f64::from_scalar(step) != 0.0, Value, "the step is 0");
    let too_long = || error!(Memory, "the range from {start} to {stop} by {step} is too long");
    let (first, last, delta, len) = match given {
        [Scalar::Int(first), Scalar::Int(end), Scalar::Int(delta)] => {
            let ahead = (end > first) == (delta > 0);
            let len = if ahead { end.abs_diff(first).div_ceil(delta.unsigned_abs()) } else { 0 };
            let len = isize::try_from(len).map_err(|_| too_long())? as i128;
            (
                start,
                Scalar::Int(first.wrapping_add(delta.wrapping_mul(len - 1))),
                step,
                len as usize,
            )
        }
        _ => {
            let [first, end, delta] = given.map(f64::from_scalar);
            let finite = first.is_finite() && end.is_finite() && !delta.is_nan();
            ensure!(finite, Value, "the range from {start} to {stop} by {step} is not finite");
            let steps = if (end - first).is_finite() {
                (end - first) / delta
            } else {
                end / delta - first / delta
            };
            // A quotient that underflows is still one step.
            let least = if end != first && (end > first) == (delta > 0.0) { 1.0 } else { 0.0 };
            let len = steps.ceil().max(least);
            if len >= isize::MAX as f64 || (len > 1.0 && ((len - 1.0) * delta).is_infinite()) {
                return Err(too_long());
            }
            let delta = if len > 1.0 { delta } else { 0.0 };
            (first.into(), (first + (len - 1.0) * delta).into(), delta.into(), len as usize)
        }
    };
    let dtype = rules.requested_or(dtype, rules.default_for(first))?;
    rules.accept(dtype, Kind::REAL_VALUED, Kind::NUMERIC)?;
    if len > 0 {
        rules::check_scalar(first, dtype)?;
        rules::check_scalar(last, dtype)?;
    }
    Ok(Op::Ramp { start: first, step: delta, len, last: None, dtype })
}

pub(super) fn linspace<X: NamespaceBase>(
    c: &Call<'_, X>,
    start: Scalar,
    stop: Scalar,
    len: usize,
    options: Linspace,
) -> Result<Raw<X>> {
    let complex = [start, stop].iter().any(|end| matches!(end, Scalar::Complex(_)));
    let natural =
        if complex { c.rules.default_real().to_complex() } else { c.rules.default_real() };
    let dtype = c.rules.requested_or(options.dtype, natural)?;
    c.rules.accept(dtype, Kind::FLOATING, Kind::NUMERIC)?;
    rules::check_scalar(start, dtype)?;
    rules::check_scalar(stop, dtype)?;

    let (start, stop) = (Complex64::from_scalar(start), Complex64::from_scalar(stop));
    let ramp = |scale: f64, dtype| {
        let (start, stop) = (start * scale, stop * scale);
        let intervals = if options.open { len } else { len.saturating_sub(1) };
        let step = if len > 1 { (stop - start) / intervals as f64 } else { Complex64::ZERO };
        let scalar = |z: Complex64| if complex { Scalar::Complex(z) } else { Scalar::Float(z.re) };
        let last = (!options.open && len > 1).then(|| scalar(stop));
        c.run(Op::Ramp { start: scalar(start), step: scalar(step), len, last, dtype }, &[])
    };
    if !dtype.is(Kind::FLOATING) {
        let exact = ramp(1.0, c.rules.closest(DType::Float64))?;
        c.cast(&c.unary(UnaryOp::Floor, &exact)?, dtype)
    } else if start.is_finite() && stop.is_finite() && !(stop - start).is_finite() {
        // The distance between the ends overflows, though no number between them does.
        let halves = ramp(0.5, dtype)?;
        c.binary(BinaryOp::Add, &halves, &halves)
    } else {
        ramp(1.0, dtype)
    }
}
