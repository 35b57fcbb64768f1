//! Checks a transform's arguments, and runs it one axis at a time.

use array_api_core::{Dims, FftKind, Kind, Op, Result, Scalar, Slice, ensure, error};

use super::options::{FftNorm, Frequencies, Transform, TransformN};
use crate::{
    ErrorKind, NamespaceBase,
    call::{Call, Raw},
    options::Axes,
    primitives::Widened,
    rules::Rules,
    shapes,
};

pub(super) fn along_one<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    kind: FftKind,
    options: Transform,
) -> Result<Raw<X>> {
    let axis = options.axis.resolve(-1, x.shape())?;
    run(c, x, kind, &[step(x.shape(), kind, axis, options.n, options.norm)?])
}

pub(super) fn along_many<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    kind: FftKind,
    options: &TransformN,
) -> Result<Raw<X>> {
    run(c, x, kind, &steps(c.rules, x.shape(), kind, options)?)
}

fn run<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    kind: FftKind,
    steps: &[Op<'_>],
) -> Result<Raw<X>> {
    let real = kind == FftKind::RealForward;
    if real {
        c.rules.accept(x.dtype, Kind::REAL_FLOATING, Kind::REAL_VALUED | Kind::BOOL)?;
    }
    let wide = Widened::new(c, x, if real { Kind::REAL_FLOATING } else { Kind::COMPLEX_FLOATING })?;
    let complex = c.rules.requested(wide.x.dtype.to_complex())?;
    let first = if real { wide.x.clone() } else { c.cast_distinct(&wide.x, complex)? };
    wide.restore(c, steps.iter().try_fold(first, |x, &step| c.run(step, &[&x]))?)
}

/// The transform of one axis, of `n` points or of all that the input gives.
fn step(
    shape: &[usize],
    kind: FftKind,
    axis: usize,
    n: Option<i128>,
    norm: FftNorm,
) -> Result<Op<'static>> {
    let len = shape[axis] as i128;
    let n = n.unwrap_or(if kind == FftKind::RealInverse { 2 * (len - 1) } else { len });
    ensure!(n >= 1, Value, "cannot transform {n} points along axis {axis} of shape {shape:?}");
    let n = usize::try_from(n).map_err(|_| error!(Memory, "cannot allocate {n} points"))?;
    let inverse = matches!(kind, FftKind::Inverse | FftKind::RealInverse);
    let scale = match (norm, inverse) {
        (FftNorm::Ortho, _) => (n as f64).sqrt().recip(),
        (FftNorm::Backward, true) | (FftNorm::Forward, false) => (n as f64).recip(),
        _ => 1.0,
    };
    Ok(Op::Fft { kind, axis, n, scale })
}

/// The last axis gets `kind`. It goes first, unless it is the step that makes the result real.
fn steps(
    rules: Rules,
    shape: &[usize],
    kind: FftKind,
    options: &TransformN,
) -> Result<Vec<Op<'static>>> {
    let mut axes = listed_axes(rules, shape, &options.axes)?;
    if let Some(s) = &options.s {
        rules.require_specified(options.axes.0.is_some(), ErrorKind::Value, || {
            "`s` without `axes`".into()
        })?;
        if options.axes.0.is_none() {
            axes.drain(..axes.len().saturating_sub(s.len()));
        }
        ensure!(s.len() == axes.len(), Value, "cannot pair lengths {s:?} with axes {axes:?}");
    }
    let others = match kind {
        FftKind::RealForward => FftKind::Forward,
        FftKind::RealInverse => FftKind::Inverse,
        complex => complex,
    };
    ensure!(kind == others || !axes.is_empty(), Axis, "no axis of shape {shape:?} is transformed");
    let each = axes.iter().enumerate().map(|(place, &axis)| {
        let n = options.s.as_ref().map(|s| s[place]).filter(|&n| n != -1);
        step(shape, if place + 1 == axes.len() { kind } else { others }, axis, n, options.norm)
    });
    if kind == FftKind::RealInverse { each.collect() } else { each.rev().collect() }
}

/// The axes in the order given, by default all. One that is repeated is worked on again.
fn listed_axes(rules: Rules, shape: &[usize], axes: &Axes) -> Result<Dims> {
    let Some(given) = &axes.0 else { return axes.resolve(shape) };
    let resolved = given.iter().map(|&axis| shapes::axis(axis, shape)).collect::<Result<_>>()?;
    let distinct = axes.resolve(shape).is_ok();
    rules
        .require_specified(distinct, ErrorKind::Axis, || format!("the repeat in axes {given:?}"))?;
    Ok(resolved)
}

pub(super) fn shift<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    axes: &Axes,
    distance: fn(usize) -> usize,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::FLOATING, Kind::ANY)?;
    let mut shifts = Dims::from_elem(0, x.ndim());
    for axis in listed_axes(c.rules, x.shape(), axes)? {
        let len = x.shape()[axis];
        shifts[axis] = (shifts[axis] + distance(len)) % len.max(1);
    }
    c.run(Op::Roll { shifts: &shifts }, &[x])
}

pub(super) fn frequencies<X: NamespaceBase>(
    c: &Call<'_, X>,
    n: usize,
    Frequencies { d, dtype }: Frequencies,
    with_negative: bool,
) -> Result<Raw<X>> {
    let dtype = c.rules.requested_or(dtype, c.rules.default_real())?;
    c.rules.accept(dtype, Kind::REAL_FLOATING, Kind::REAL_FLOATING)?;
    ensure!(n > 0 && d != 0.0, Value, "{n} points with a spacing of {d} have no frequencies");
    let unit = (n as f64 * d).recip();
    let multiples = |unit, len| {
        let (start, step) = (Scalar::Float(0.0), Scalar::Float(unit));
        c.run(Op::Ramp { start, step, len, last: None, dtype }, &[])
    };
    if !with_negative {
        return multiples(unit, n / 2 + 1);
    }
    // Counting down from zero keeps the small ones as exact as their opposites.
    c.check_allocatable(n, dtype)?;
    let down = multiples(-unit, n / 2 + 1)?;
    let up = down
        .with_layout(down.layout.clone().sliced(0, Slice { start: n / 2, len: n / 2, step: -1 }));
    c.run(Op::Concat { axis: 0, dtype }, &[&multiples(unit, n.div_ceil(2))?, &up])
}
