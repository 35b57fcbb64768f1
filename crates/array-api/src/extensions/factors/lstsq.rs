//! `lstsq`, by the singular value decomposition.

use array_api_core::{
    BinaryOp::*, DType, LinalgOp, Op, ReduceOp, Result, Storage, UnaryOp, ensure,
};
use array_api_kernels as kernels;

use super::results::Lstsq;
use crate::{
    Cost, NamespaceBase,
    call::{Call, Raw},
    cost, host,
    options::Tolerance,
    primitives::{
        detached,
        singular_values::{significant, tolerance},
        without_axis,
    },
    rules::finfo,
    shapes,
};

pub(super) fn lstsq<X: NamespaceBase>(
    c: &Call<'_, X>,
    a: &Raw<X>,
    b: &Raw<X>,
    rtol: &Tolerance<X>,
) -> Result<Lstsq<X>> {
    let dtype = c.rules.solution([a.dtype, b.dtype])?;
    let (equations, _) = shapes::matrix(a.shape())?;
    let (left, right, work) = (a.shape(), b.shape(), c.rules.most_precise(dtype));
    let fits = matches!(*right, [rows] | [.., rows, _] if rows == equations);
    ensure!(
        fits,
        Shape,
        "shape {left:?} needs right-hand sides of {equations} rows, not {right:?}"
    );
    let is_vector = b.ndim() == 1;
    let b = c.unsqueeze(&c.cast_distinct(b, work)?, if is_vector { &[1] } else { &[] })?;
    shapes::broadcast(&[&left[..left.len() - 2], &b.shape()[..b.ndim() - 2]])?;
    let a = c.cast_distinct(a, work)?;

    let rtol = cut_off(c, &a, rtol)?;
    let (a, scale_of_a) = with_headroom(c, &a, &[a.ndim() - 2, a.ndim() - 1])?;
    let (b, scale_of_b) = with_headroom(c, &b, &[b.ndim() - 2])?;
    let [u, values, vh] = svd_in_double(c, &a)?;
    let used = significant(c, &values, &rtol)?;
    let product = |x1: &Raw<X>, x2: &Raw<X>| c.run_stacked(Op::Matmul, [x1, x2], work);
    let adjoint = |x| c.conjugate(&c.transpose(x));
    let per_row = |x| c.unsqueeze(x, &[values.ndim()]);
    let divisors = c.select(&used, &values, &c.scalar(1, values.dtype)?)?;
    let scaled = c.binary(Divide, &product(&adjoint(&u)?, &b)?, &per_row(&divisors)?)?;
    let scaled = c.select(&per_row(&used)?, &scaled, &c.scalar(0, work)?)?;
    let solution = product(&adjoint(&vh)?, &scaled)?;

    let misses = c.unary(UnaryOp::Abs, &c.binary(Subtract, &b, &product(&a, &solution)?)?)?;
    let squares = c.unary(UnaryOp::Square, &c.binary(Divide, &misses, &scale_of_b)?)?;
    let solution = c.binary(Multiply, &solution, &c.binary(Divide, &scale_of_a, &scale_of_b)?)?;
    let values = c.binary(Divide, &values, &without_axis(scale_of_a, a.ndim() - 1))?;
    let residuals = c.reduce(ReduceOp::Sum, &squares, &[squares.ndim() - 2])?;
    let integral = c.rules.default_integral();
    let count = Op::Reduce { op: ReduceOp::Sum, axes: &[used.ndim() - 1], dtype: integral };
    let per_side = |x: Raw<X>, dtype| {
        let last = x.ndim() - 1;
        c.cast(&if is_vector { without_axis(x, last) } else { x }, dtype).map(|x| c.output(x))
    };
    Ok(Lstsq {
        solution: per_side(solution, dtype)?,
        residuals: per_side(residuals, dtype.to_real())?,
        rank: c.output(c.run(count, &[&used])?),
        singular_values: c.output(c.cast(&values, dtype.to_real())?),
    })
}

/// The caller's tolerance, or else the default of double precision, even if `a` is in single.
fn cut_off<X: NamespaceBase>(c: &Call<'_, X>, a: &Raw<X>, rtol: &Tolerance<X>) -> Result<Raw<X>> {
    let usual = tolerance(c, a, rtol)?;
    if rtol.0.is_some() || a.dtype.to_real() == DType::Float64 {
        return Ok(usual);
    }
    c.binary_scalar(Multiply, &usual, f64::EPSILON / f64::from(f32::EPSILON))
}

/// `x` times a power of two that keeps its norms over `axes` finite, and that factor.
fn with_headroom<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    axes: &[usize],
) -> Result<(Raw<X>, Raw<X>)> {
    const SHRINK: f64 = 1.0 / (1u64 << 32) as f64;
    let (real, sizes) = (x.dtype.to_real(), c.unary(UnaryOp::Abs, &detached(x))?);
    let is_huge = c.binary_scalar(Greater, &sizes, finfo(real)?.max * SHRINK)?;
    let any_huge = c.unsqueeze(&c.reduce(ReduceOp::Any, &is_huge, axes)?, axes)?;
    let scale = c.select(&any_huge, &c.scalar(SHRINK, real)?, &c.scalar(1, real)?)?;
    Ok((c.binary(Multiply, x, &scale)?, scale))
}

/// The reduced SVD, in the dtype of `a`. For a device without double precision the host computes it
/// in that, since in single precision a small singular value cannot be told from zero.
fn svd_in_double<X: NamespaceBase>(c: &Call<'_, X>, a: &Raw<X>) -> Result<[Raw<X>; 3]> {
    let (svd, double) =
        (Op::Linalg(LinalgOp::Svd { full: false }), a.dtype.promote(DType::Float64));
    // What becomes of a gradient is for the backend to say.
    if a.dtype == double || a.storage.has_gradient() {
        return c.run_many(svd, &[a]);
    }
    c.check_host_fallback(&[a])?;
    let wide = kernels::run(&Op::Cast { dtype: double }, &[c.read(a)?.view()?])?;
    let factors = kernels::run_many(&svd, &[host::view(&wide)?])?;
    let forms: Vec<_> = factors.iter().map(|x| (x.dtype, &x.layout)).collect();
    c.charge(Cost { route: c.kernel_route(), ..cost::of(&svd, &[(double, &wide.layout)], &forms) });
    let rounded = |place: usize, dtype| {
        c.store(kernels::run(&Op::Cast { dtype }, &[host::view(&factors[place])?])?)
    };
    Ok([rounded(0, a.dtype)?, rounded(1, a.dtype.to_real())?, rounded(2, a.dtype)?])
}
