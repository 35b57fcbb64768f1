//! Norms of vectors and matrices, composed so that no power overflows or underflows needlessly.

use array_api_core::{
    BinaryOp, DType, Dims, Kind, LinalgOp, Op, ReduceOp, Result, Storage, UnaryOp, ensure,
};

use super::options::{MatrixNorm, MatrixOrd, VectorNorm};
use crate::{
    NamespaceBase,
    call::{Call, Raw},
    lazy::Composition,
    primitives::{Widened, detached},
    shapes,
};

impl Composition<1> for VectorNorm {
    fn run<X: NamespaceBase>(&self, c: &Call<'_, X>, [x]: [&Raw<X>; 1]) -> Result<Raw<X>> {
        let Self { ref reduce, ord } = *self;
        ensure!(!ord.is_nan(), Value, "the order must be a number, not NaN");
        let axes = reduce.resolve(x.shape())?;
        let wide = Widened::new(c, x, Kind::FLOATING)?;
        let (x, magnitudes) = (&wide.x, || c.unary(UnaryOp::Abs, &wide.x));
        let norm = match ord {
            0.0 => {
                let sum = Op::Reduce { op: ReduceOp::Sum, axes: &axes, dtype: x.dtype.to_real() };
                c.run(sum, &[&c.binary_scalar(BinaryOp::NotEqual, x, 0)?])?
            }
            1.0 => c.reduce(ReduceOp::Sum, &magnitudes()?, &axes)?,
            2.0 => euclidean(c, x, &axes)?,
            _ if ord.is_infinite() => extreme(c, &magnitudes()?, &axes, ord > 0.0)?,
            _ => with_slopes(c, x, &axes, ord, &|x| {
                power_norm(c, &c.unary(UnaryOp::Abs, x)?, &axes, ord)
            })?,
        };
        reduce.finish(wide.restore(c, norm)?, &axes)
    }
}

impl Composition<1> for MatrixNorm {
    fn run<X: NamespaceBase>(&self, c: &Call<'_, X>, [x]: [&Raw<X>; 1]) -> Result<Raw<X>> {
        let Self { ord, keepdims } = *self;
        use MatrixOrd::*;
        shapes::matrix(x.shape())?;
        let axes @ [rows, columns] = [x.ndim() - 2, x.ndim() - 1];
        let (least_over, greatest): (&[usize], _) = match ord {
            NegativeOne => (&axes[1..], false),
            NegativeInfinity => (&axes[..1], false),
            NegativeTwo => (&axes, false),
            _ => (&[], true),
        };
        shapes::check_not_empty(x.shape(), least_over)?;
        let wide = Widened::new(c, x, Kind::FLOATING)?;
        let sums = |axis| c.reduce(ReduceOp::Sum, &c.unary(UnaryOp::Abs, &wide.x)?, &[axis]);
        let singular_values = || c.run(Op::Linalg(LinalgOp::SvdVals), &[&wide.x]);
        let norm = match ord {
            _ if x.size() == 0 => c.full(&x.shape()[..rows], 0, wide.x.dtype.to_real())?,
            Frobenius => euclidean(c, &wide.x, &axes)?,
            Nuclear => c.reduce(ReduceOp::Sum, &singular_values()?, &[rows])?,
            One | NegativeOne => extreme(c, &sums(rows)?, &[rows], greatest)?,
            Two | NegativeTwo => extreme(c, &singular_values()?, &[rows], greatest)?,
            Infinity | NegativeInfinity => extreme(c, &sums(columns)?, &[rows], greatest)?,
        };
        c.unsqueeze(&wide.restore(c, norm)?, if keepdims { &axes } else { &[] })
    }
}

/// The greatest of no magnitudes is 0. There is no least.
fn extreme<X: NamespaceBase>(
    c: &Call<'_, X>,
    magnitudes: &Raw<X>,
    axes: &[usize],
    greatest: bool,
) -> Result<Raw<X>> {
    match shapes::check_not_empty(magnitudes.shape(), axes) {
        Ok(()) => c.reduce(if greatest { ReduceOp::Max } else { ReduceOp::Min }, magnitudes, axes),
        Err(_) if greatest => c.reduce(ReduceOp::Sum, magnitudes, axes),
        Err(error) => Err(error),
    }
}

fn euclidean<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, axes: &[usize]) -> Result<Raw<X>> {
    let parts = |x: &Raw<X>| match x.dtype.is(Kind::COMPLEX_FLOATING) {
        true => [UnaryOp::Real, UnaryOp::Imag].iter().map(|&part| c.unary(part, x)).collect(),
        false => Ok(vec![x.clone()]),
    };
    let total = |parts: &[Raw<X>]| {
        parts[1..].iter().try_fold(sum_of_squares(c, &parts[0], axes)?, |sum, part| {
            c.binary(BinaryOp::Add, &sum, &sum_of_squares(c, part, axes)?)
        })
    };
    // A plain sum below `floor` may have lost terms. After a `shift` up from there, or down from an
    // overflow, every square that matters is a normal number.
    let plain = total(&parts(x)?)?;
    let (floor, shift) = if plain.dtype == DType::Float32 { (-100, 90) } else { (-900, 600) };
    let small = c.binary_scalar(BinaryOp::Less, &plain, 2f64.powi(floor))?;
    let large = c.binary_scalar(BinaryOp::Equal, &plain, f64::INFINITY)?;
    // On a device, asking whether there are any would stall the queue.
    if c.is_on_host() {
        let doubtful = c.binary(BinaryOp::LogicalOr, &small, &large)?;
        if c.run(Op::Nonzero, &[&doubtful])?.size() == 0 {
            return c.unary(UnaryOp::Sqrt, &plain);
        }
    }
    let power = |exponent| c.scalar(2f64.powi(exponent), plain.dtype);
    let factor =
        c.select(&small, &power(shift)?, &c.select(&large, &power(-shift)?, &power(0)?)?)?;
    let spread = c.unsqueeze(&factor, axes)?;
    with_slopes(c, x, axes, 2.0, &|x| {
        let parts = parts(x)?;
        let scaled = parts.iter().map(|part| c.binary(BinaryOp::Multiply, part, &spread));
        let root = c.unary(UnaryOp::Sqrt, &total(&scaled.collect::<Result<Vec<_>>>()?)?)?;
        c.binary(BinaryOp::Divide, &root, &factor)
    })
}

fn sum_of_squares<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, axes: &[usize]) -> Result<Raw<X>> {
    let mut order: Dims = (0..x.ndim()).filter(|axis| !axes.contains(axis)).collect();
    let mut shape: Dims = order.iter().map(|&axis| x.shape()[axis]).collect();
    shape.push(axes.iter().map(|&axis| x.shape()[axis]).product());
    order.extend(x.layout.memory_order().into_iter().filter(|axis| axes.contains(axis)));
    match x.layout.permuted(&order).reshaped(&shape) {
        Some(layout) => {
            let vectors = x.with_layout(layout);
            c.dot(&vectors, &vectors)
        }
        None => c.reduce(ReduceOp::Sum, &c.unary(UnaryOp::Square, x)?, axes),
    }
}

type Norm<'f, X> = dyn Fn(&Raw<X>) -> Result<Raw<X>> + 'f;

/// `norm(x)`, of the order `ord`. A gradient would leave the range on its way back through the
/// rescaling in `norm`, so it goes through an added term that is zero, but has the norm's slopes.
fn with_slopes<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    axes: &[usize],
    ord: f64,
    norm: &Norm<'_, X>,
) -> Result<Raw<X>> {
    if !x.storage.has_gradient() || x.size() == 0 {
        return norm(x);
    }
    let values = detached(x);
    let finite = c.select(&c.unary(UnaryOp::IsFinite, &values)?, x, &c.scalar(0, x.dtype)?)?;
    let zeros = c.binary(BinaryOp::Subtract, &finite, &detached(&finite))?;
    let terms = c.binary(BinaryOp::Multiply, &zeros, &slopes(c, &values, axes, ord)?)?;
    c.binary(BinaryOp::Add, &norm(&values)?, &c.reduce(ReduceOp::Sum, &terms, axes)?)
}

/// `sign(x) * (|x| / norm)^(ord - 1)`, which is finite unless the norm is NaN.
fn slopes<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    axes: &[usize],
    ord: f64,
) -> Result<Raw<X>> {
    let magnitudes = c.unary(UnaryOp::Abs, x)?;
    let leader = c.unsqueeze(&extreme(c, &magnitudes, axes, ord > 0.0)?, axes)?;
    let is_leader = c.binary(BinaryOp::Equal, &magnitudes, &leader)?;
    let ratios = c.binary(BinaryOp::Divide, &magnitudes, &leader)?;
    let ratios = c.select(&is_leader, &c.scalar(1, x.dtype)?, &ratios)?;
    let sum = c.reduce(ReduceOp::Sum, &c.binary_scalar(BinaryOp::Pow, &ratios, ord)?, axes)?;
    let greatest = if x.dtype == DType::Float32 { f32::MAX.into() } else { f64::MAX };
    let capped = |x: Raw<X>| c.binary_scalar(BinaryOp::Minimum, &x, greatest);
    let own = capped(c.binary_scalar(BinaryOp::Pow, &ratios, ord - 1.0)?)?;
    let common = capped(c.binary_scalar(BinaryOp::Pow, &sum, ord.recip() - 1.0)?)?;
    let sizes = capped(c.binary(BinaryOp::Multiply, &own, &c.unsqueeze(&common, axes)?)?)?;
    c.binary(BinaryOp::Multiply, &sizes, &c.unary(UnaryOp::Sign, x)?)
}

fn power_norm<X: NamespaceBase>(
    c: &Call<'_, X>,
    magnitudes: &Raw<X>,
    axes: &[usize],
    ord: f64,
) -> Result<Raw<X>> {
    let plain = |magnitudes: &Raw<X>| {
        let sum =
            c.reduce(ReduceOp::Sum, &c.binary_scalar(BinaryOp::Pow, magnitudes, ord)?, axes)?;
        c.binary_scalar(BinaryOp::Pow, &sum, ord.recip())
    };
    if ord.abs() < 1.0 || magnitudes.size() == 0 {
        return plain(magnitudes);
    }
    // In units of the entry with the largest power, the sum lies between 1 and the count.
    let leader = extreme(c, magnitudes, axes, ord > 0.0)?;
    let positive = c.binary_scalar(BinaryOp::Greater, &leader, 0)?;
    let usable =
        c.binary(BinaryOp::LogicalAnd, &positive, &c.unary(UnaryOp::IsFinite, &leader)?)?;
    let unit = c.select(&usable, &leader, &c.scalar(1, leader.dtype)?)?;
    let relative = c.binary(BinaryOp::Divide, magnitudes, &c.unsqueeze(&unit, axes)?)?;
    c.binary(BinaryOp::Multiply, &plain(&relative)?, &unit)
}
