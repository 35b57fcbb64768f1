//! The functions that are built of products, factorizations and element-wise work.

use array_api_core::{BinaryOp, DType, Kind, LinalgOp, Op, ReduceOp, Result, UnaryOp, ensure};

use super::options::Tolerance;
use crate::{
    NamespaceBase,
    call::{Call, Raw},
    options::{Along, Diagonal},
    primitives::{
        Widened,
        singular_values::{leading, significant, tolerance},
        without_axis,
    },
    rules::at_least_single,
    shapes,
};

pub(super) fn cross<X: NamespaceBase>(
    c: &Call<'_, X>,
    x1: &Raw<X>,
    x2: &Raw<X>,
    axis: Along,
) -> Result<Raw<X>> {
    let dtype = c.rules.product([x1.dtype, x2.dtype], Kind::NUMERIC)?;
    c.rules.accept(dtype, Kind::NUMERIC, Kind::NUMERIC)?;
    let (first, second) = (x1.shape(), x2.shape());
    let axes = shapes::vector_axes(c.rules, [first, second], axis.or(-1)?)?;
    let len = first[axes[0]];
    ensure!(len == 3, Shape, "shapes {first:?} and {second:?} hold vectors of length {len}, not 3");
    let [x1, x2] =
        [(x1, axes[0]), (x2, axes[1])].map(|(x, axis)| c.move_axis(x, axis, x.ndim() - 1));
    let term = |i: usize, j: usize| {
        let factors = [(&x1, i), (&x2, j)].map(|(x, at)| c.narrow(x, x.ndim() - 1, at..at + 1));
        let multiply = Op::Binary { op: BinaryOp::Multiply, dtype: at_least_single(dtype) };
        c.run_broadcast(multiply, factors.each_ref())
    };
    let part = |i, j| c.binary(BinaryOp::Subtract, &term(i, j)?, &term(j, i)?);
    let parts = [part(1, 2)?, part(2, 0)?, part(0, 1)?];
    let last = parts[0].ndim() - 1;
    let joined = c.run(Op::Concat { axis: last, dtype }, &parts.each_ref())?;
    Ok(c.move_axis(&joined, last, axis.resolve(-1, joined.shape())?))
}

pub(super) fn outer<X: NamespaceBase>(c: &Call<'_, X>, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
    c.rules.product([x1.dtype, x2.dtype], Kind::NUMERIC)?;
    let (first, second) = (x1.shape(), x2.shape());
    let vectors = first.len() == 1 && second.len() == 1;
    ensure!(vectors, Shape, "expected 1-D arrays, got shapes {first:?} and {second:?}");
    c.binary(BinaryOp::Multiply, &c.unsqueeze(x1, &[1])?, x2)
}

pub(super) fn diagonal<X: NamespaceBase>(x: &Raw<X>, offset: Diagonal) -> Result<Raw<X>> {
    shapes::matrix(x.shape())?;
    Ok(x.with_layout(x.layout.clone().diagonal(offset.saturated())))
}

pub(super) fn solve<X: NamespaceBase>(c: &Call<'_, X>, a: &Raw<X>, b: &Raw<X>) -> Result<Raw<X>> {
    let dtype = c.rules.solution([a.dtype, b.dtype])?;
    let n = shapes::check_square(a.shape())?;
    ensure!(
        matches!(*b.shape(), [rows] | [.., rows, _] if rows == n),
        Shape,
        "shape {:?} needs right-hand sides of {n} rows, not shape {:?}",
        a.shape(),
        b.shape()
    );
    let columns = c.unsqueeze(b, if b.ndim() == 1 { &[1] } else { &[] })?;
    let x = c.run_stacked(Op::Linalg(LinalgOp::Solve), [a, &columns], at_least_single(dtype))?;
    let last = x.ndim() - 1;
    c.cast(&if b.ndim() == 1 { without_axis(x, last) } else { x }, dtype)
}

pub(super) fn matrix_power<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    power: i128,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::FLOATING, Kind::ANY)?;
    let n = shapes::check_square(x.shape())?;
    let dtype = if power < 0 { c.rules.floating_or_default(x.dtype) } else { x.dtype };
    if x.size() == 0 {
        return c.cast(x, dtype);
    }
    if power == 0 {
        c.check_allocatable(x.size(), dtype)?;
        let places = c.ramp(0, 1, n)?;
        let identity = c.binary(BinaryOp::Equal, &places, &c.unsqueeze(&places, &[1])?)?;
        return c.pack(&c.broadcast(&c.cast(&identity, dtype)?, x.shape())?);
    }
    let mut base = c.cast_distinct(x, at_least_single(dtype))?;
    if power < 0 {
        base = c.run(Op::Linalg(LinalgOp::Inv), &[&base])?;
    }
    let (bits, mut result) = (power.unsigned_abs(), base.clone());
    for bit in (0..bits.ilog2()).rev() {
        result = c.run(Op::Matmul, &[&result, &result])?;
        if bits >> bit & 1 == 1 {
            result = c.run(Op::Matmul, &[&result, &base])?;
        }
    }
    c.cast(&result, dtype)
}

pub(super) fn matrix_rank<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    rtol: &Tolerance<X>,
) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::FLOATING)?;
    let rtol = tolerance(c, &wide.x, rtol)?;
    let singular_values = |x: &Raw<X>| c.run(Op::Linalg(LinalgOp::SvdVals), &[x]);
    let mut values = singular_values(&wide.x)?;
    if let Some(factors) = factors_into_range(c, &values)? {
        values = singular_values(&c.binary(BinaryOp::Multiply, &wide.x, &factors)?)?;
    }
    let dtype = c.rules.default_integral();
    let count = Op::Reduce { op: ReduceOp::Sum, axes: &[values.ndim() - 1], dtype };
    c.run(count, &[&significant(c, &values, &rtol)?])
}

pub(super) fn pinv<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    rtol: &Tolerance<X>,
) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::FLOATING)?;
    let rtol = tolerance(c, &wide.x, rtol)?;
    let svd = |x: &Raw<X>| c.run_many(Op::Linalg(LinalgOp::Svd { full: false }), &[x]);
    let [mut u, mut values, mut vh] = svd(&wide.x)?;
    let factors = factors_into_range(c, &values)?;
    if let Some(factors) = &factors {
        [u, values, vh] = svd(&c.binary(BinaryOp::Multiply, &wide.x, factors)?)?;
    }
    let infinity = c.scalar(f64::INFINITY, values.dtype)?;
    let kept = c.select(&significant(c, &values, &rtol)?, &values, &infinity)?;
    let weights = c.unsqueeze(&c.unary(UnaryOp::Reciprocal, &kept)?, &[values.ndim()])?;
    let weighted = c.binary(BinaryOp::Multiply, &vh, &weights)?;
    let mut product = c.run(Op::Matmul, &[&c.transpose(&weighted), &c.transpose(&u)])?;
    if let Some(factors) = &factors {
        product = c.binary(BinaryOp::Multiply, &product, factors)?;
    }
    wide.restore(c, c.conjugate(&product)?)
}

/// For each matrix, a power of two that takes its singular `values` and their reciprocals away from
/// the ends of the range. `None` if all are far from there already.
fn factors_into_range<X: NamespaceBase>(
    c: &Call<'_, X>,
    values: &Raw<X>,
) -> Result<Option<Raw<X>>> {
    let exponents = match values.dtype {
        DType::Float32 => [-60, 90, 100, -40],
        _ => [-500, 600, 900, -100],
    };
    let [floor, up, ceiling, down] = exponents.map(|exponent| 2f64.powi(exponent));
    let largest = leading(c, values);
    let small = c.binary_scalar(BinaryOp::Less, &largest, floor)?;
    let large = c.binary_scalar(BinaryOp::Greater, &largest, ceiling)?;
    if c.run(Op::Nonzero, &[&c.binary(BinaryOp::LogicalOr, &small, &large)?])?.size() == 0 {
        return Ok(None);
    }
    let factor = |value: f64| c.scalar(value, values.dtype);
    let unless_small = c.select(&large, &factor(down)?, &factor(1.0)?)?;
    c.unsqueeze(&c.select(&small, &factor(up)?, &unless_small)?, &[values.ndim()]).map(Some)
}
