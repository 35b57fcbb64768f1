//! `quantile`, and with it `median`.

use array_api_core::{
    BinaryOp::*, DType, Dims, Kind, Op, Result, Storage, UnaryOp, View, bf16, element_count,
    ensure, error, f16,
};

use super::options::{Quantile, QuantileMethod};
use crate::{
    NamespaceBase,
    args::Source,
    call::{Call, Raw},
    host,
    primitives::{detached, nan_to_num, with_slope},
    rules::{at_least_single, finfo},
    shapes,
};

/// The argument `q`, read on the host.
pub(super) struct Fractions<X: NamespaceBase> {
    values: Vec<f64>,
    shape: Dims,
    dtype: DType,
    /// The array itself, if it carries a gradient.
    tracked: Option<Raw<X>>,
}

impl<X: NamespaceBase> Fractions<X> {
    pub(super) fn half() -> Self {
        Self { values: vec![0.5], shape: Dims::new(), dtype: DType::Float64, tracked: None }
    }

    pub(super) fn read(c: &Call<'_, X>, q: Source<X>) -> Result<Self> {
        match q {
            Source::Host(q) => Self::checked(host::view(&q)?, None),
            Source::Array(q) => {
                let q = c.input(&q)?;
                Self::checked(c.read(q)?.view()?, q.storage.has_gradient().then(|| q.clone()))
            }
        }
    }

    fn checked(q: View<'_>, tracked: Option<Raw<X>>) -> Result<Self> {
        let (shape, dtype) = (Dims::from_slice(q.shape()), q.dtype());
        ensure!(dtype.is(Kind::REAL_VALUED), DType, "q must be real, not {dtype}");
        let doubles = array_api_kernels::run(&Op::Cast { dtype: DType::Float64 }, &[q])?;
        let values: Vec<f64> = host::to_vec(host::view(&doubles)?)?;
        match values.iter().find(|q| !(0.0..=1.0).contains(*q)) {
            Some(q) => Err(error!(Value, "q must be from 0 to 1, not {q}")),
            None => Ok(Self { values, shape, dtype, tracked }),
        }
    }

    /// Where each fraction falls in a sorted lane of `len` elements.
    ///
    /// A `float32` 0.7 is a little under 0.7, yet of eleven elements it means number 7. So for a
    /// method that jumps, the position is rounded to the precision of `q`, as in NumPy, provided that
    /// it can tell all the elements and their midpoints apart.
    fn positions(&self, len: usize, method: QuantileMethod) -> impl Iterator<Item = f64> {
        let last = (len - 1) as f64;
        let resolves = finfo(self.dtype).is_ok_and(|limits| last * limits.eps <= 1.0);
        let rounded_to = (resolves && method != QuantileMethod::Linear).then_some(self.dtype);
        self.values.iter().map(move |q| match rounded_to {
            Some(DType::Float16) => f16::from_f64(q * last).into(),
            Some(DType::BFloat16) => bf16::from_f64(q * last).into(),
            Some(DType::Float32) => f64::from((q * last) as f32),
            _ => q * last,
        })
    }
}

/// Where a quantile lies in a sorted lane: `weight`, at most a half, of the way from `near` to `far`.
struct Place {
    near: i64,
    far: i64,
    weight: f64,
}

impl Place {
    fn new(exact: f64, method: QuantileMethod) -> Self {
        let (below, above) = (exact.floor(), exact.ceil());
        let (near, far, weight) = match method {
            QuantileMethod::Lower => (below, below, 0.5),
            QuantileMethod::Higher => (above, above, 0.5),
            QuantileMethod::Nearest => (exact.round_ties_even(), above, 0.5),
            QuantileMethod::Midpoint => (above, below, 0.5),
            // A weight of 0 would turn an infinite element into NaN.
            QuantileMethod::Linear if below == above => (below, above, 0.5),
            QuantileMethod::Linear if exact - below < 0.5 => (below, above, exact - below),
            QuantileMethod::Linear => (above, below, above - exact),
        };
        Self { near: near as i64, far: far as i64, weight }
    }
}

pub(super) fn quantile<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    q: &Fractions<X>,
    Quantile { reduce, method }: &Quantile,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::BOOL)?;
    let axes = reduce.resolve(x.shape())?;
    let kept: Dims = (0..x.ndim()).filter(|axis| !axes.contains(axis)).collect();
    let [lanes, len] = [&kept, &axes].map(|axes| axes.iter().map(|&i| x.shape()[i]).product());
    let mut shape = q.shape.clone();
    for (axis, &len) in x.shape().iter().enumerate() {
        shape.extend(if kept.contains(&axis) { Some(len) } else { reduce.keepdims.then_some(1) });
    }
    let interpolates = matches!(method, QuantileMethod::Linear | QuantileMethod::Midpoint);
    let dtype = if interpolates { c.rules.floating_or_default(x.dtype) } else { x.dtype };
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, dtype);
    }
    if len == 0 {
        if !dtype.is(Kind::FLOATING) {
            shapes::check_not_empty(x.shape(), &axes)?;
        }
        return c.full(&shape, f64::NAN, dtype);
    }

    let order: Dims = kept.iter().chain(&axes).copied().collect();
    let rows = c.reshape(&x.with_layout(x.layout.permuted(&order)), &[lanes, len])?;
    let places: Vec<_> = q.positions(len, *method).map(|at| Place::new(at, *method)).collect();
    let sorted = match c.is_plain(x) && q.tracked.is_none() {
        true => sorted_at(c, &rows, &places)?,
        false => c.run(Op::Sort { axis: 1, descending: false }, &[&rows])?,
    };
    let pick = |position: fn(&Place) -> i64| {
        let picked = c.gather(&sorted, &c.vector(places.iter().map(position).collect())?, 1)?;
        c.cast(&picked, at_least_single(dtype))
    };
    let mut values = pick(|place| place.near)?;
    if interpolates {
        let weights = floats(c, places.iter().map(|place| place.weight), values.dtype)?;
        values = interpolate(c, &values, &pick(|place| place.far)?, &weights)?;
    }
    if let Some(tracked) = q.tracked.as_ref().filter(|_| dtype.is(Kind::FLOATING)) {
        let slopes = match method {
            QuantileMethod::Linear => linear_slopes(c, &detached(&sorted), q, values.dtype)?,
            _ => c.scalar(0, values.dtype)?,
        };
        values = with_slope(c, &values, &c.cast(&c.flatten(tracked)?, values.dtype)?, &slopes)?;
    }
    if x.dtype.is(Kind::FLOATING) {
        let greatest = c.narrow(&sorted, 1, len - 1..len);
        values = c.select(&c.unary(UnaryOp::IsNan, &greatest)?, &greatest, &values)?;
    }
    c.reshape(&c.transpose(&c.cast(&values, dtype)?), &shape)
}

/// `rows` as if sorted, at `places` and, where a NaN may show there, at the end.
fn sorted_at<X: NamespaceBase>(c: &Call<'_, X>, rows: &Raw<X>, places: &[Place]) -> Result<Raw<X>> {
    let ends = places.iter().flat_map(|place| [place.near as usize, place.far as usize]);
    let last = rows.dtype.is(Kind::FLOATING).then(|| rows.shape()[1] - 1);
    let mut places: Vec<_> = ends.chain(last).collect();
    places.sort_unstable();
    places.dedup();
    c.run(Op::Partition { axis: 1, places: &places }, &[rows])
}

fn interpolate<X: NamespaceBase>(
    c: &Call<'_, X>,
    near: &Raw<X>,
    far: &Raw<X>,
    weights: &Raw<X>,
) -> Result<Raw<X>> {
    let gap = c.binary(Subtract, far, near)?;
    let stepped = c.binary(Add, near, &c.binary(Multiply, &gap, weights)?)?;
    // Less exact, but right where an end is infinite or the gap overflows.
    let rest = c.binary(Subtract, &c.scalar(1, weights.dtype)?, weights)?;
    let mixed =
        c.binary(Add, &c.binary(Multiply, near, &rest)?, &c.binary(Multiply, far, weights)?)?;
    c.select(&c.unary(UnaryOp::IsFinite, &gap)?, &stepped, &mixed)
}

/// The derivative by `q` of the linear method, for each of the `sorted` rows.
fn linear_slopes<X: NamespaceBase>(
    c: &Call<'_, X>,
    sorted: &Raw<X>,
    q: &Fractions<X>,
    dtype: DType,
) -> Result<Raw<X>> {
    let len = sorted.shape()[1];
    let last = (len - 1) as f64;
    // The nearest elements that lie strictly on either side, where there are any.
    let around = |at: f64| [(at.ceil() - 1.0).max(0.0), (at.floor() + 1.0).min(last)];
    let spans: Vec<_> = q.positions(len, QuantileMethod::Linear).map(around).collect();
    let pick = |side: usize| {
        let indices = c.vector(spans.iter().map(|span| span[side] as i64).collect())?;
        c.cast(&c.gather(sorted, &indices, 1)?, dtype)
    };
    let rates = floats(c, spans.iter().map(|[low, high]| last / (high - low).max(1.0)), dtype)?;
    nan_to_num(c, &c.binary(Multiply, &c.binary(Subtract, &pick(1)?, &pick(0)?)?, &rates)?, 0.0)
}

/// A vector of single or double precision.
fn floats<X: NamespaceBase>(
    c: &Call<'_, X>,
    values: impl Iterator<Item = f64>,
    dtype: DType,
) -> Result<Raw<X>> {
    match dtype {
        DType::Float64 => c.vector(values.collect()),
        _ => c.vector(values.map(|value| value as f32).collect()),
    }
}
