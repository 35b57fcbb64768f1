//! More linear algebra.

use array_api_core::{BinaryOp::*, Kind, LinalgOp, Op, ReduceOp, Result, UnaryOp, ensure};

use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call_with},
    chapters::{
        linalg::{
            composed::{significant, tolerance},
            options::Tolerance,
        },
        linear_algebra::{Widened, at_least_single, product_dtype, without_axis},
    },
    shapes,
};

/// The result of `lstsq`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lstsq<X: NamespaceBase> {
    /// The shortest `x` among those that bring `a @ x` nearest to `b`.
    pub solution: Array<X>,
    /// The squared length of `b - a @ x`, for each right-hand side.
    pub residuals: Array<X>,
    /// How many singular values of `a` were used.
    pub rank: Array<X>,
    /// The singular values of `a`, largest first.
    pub singular_values: Array<X>,
}

/// The result of `lu`, with `x = (l @ u)[p]`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lu<X: NamespaceBase> {
    /// For each row of `x`, the `int64` index of its row in `l @ u`.
    pub p: Array<X>,
    /// One on the diagonal, and zero above it.
    pub l: Array<X>,
    /// Zero below the diagonal.
    pub u: Array<X>,
}

/// More linear algebra, on matrices or stacks of them. An extension, with the feature `linalg`.
pub trait Factors: NamespaceBase {
    /// The least-squares solution of `a @ x = b`, for `a` of any shape and rank.
    ///
    /// `b` is as for `solve`: one vector, or matrices with a right-hand side in each column.
    /// Singular values are cut off by `rtol` as in `pinv`.
    ///
    /// # Errors
    /// If the shapes do not fit, or `a` is not finite.
    #[doc = example!(
        "let a = xp.asarray([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], ())?;",
        "let line = xp.lstsq(&a, xp.asarray([1.0, 3.0, 5.0], ())?, ())?.solution.to_vec::<f64>()?;",
        "assert!((line[0] - 1.0).abs() < 1e-12 && (line[1] - 2.0).abs() < 1e-12);"
    )]
    fn lstsq(
        &self,
        a: impl AsRef<Array<Self>>,
        b: impl AsRef<Array<Self>>,
        rtol: impl Into<Tolerance<Self>>,
    ) -> Result<Lstsq<Self>> {
        call_with(self, "lstsq", |c| lstsq(c, c.input(&a)?, c.input(&b)?, &rtol.into()))
    }

    /// The LU factorization with row pivoting. For `m` rows, `n` columns and `k = min(m, n)`, `l` is
    /// `m` by `k` and `u` is `k` by `n`. A singular matrix has one too.
    ///
    /// # Errors
    /// If the array has fewer than two axes.
    #[doc = example!(
        "let lu = xp.lu(xp.asarray([[1.0, 3.0], [2.0, 2.0]], ())?)?;",
        "assert_eq!(lu.u.to_vec::<f64>()?, [2.0, 2.0, 0.0, 2.0]);",
        "let x = xp.take(xp.matmul(&lu.l, &lu.u)?, &lu.p, 0)?;",
        "assert_eq!(x.to_vec::<f64>()?, [1.0, 3.0, 2.0, 2.0]);"
    )]
    fn lu(&self, x: impl AsRef<Array<Self>>) -> Result<Lu<Self>> {
        call_with(self, "lu", |c| lu(c, c.input(&x)?))
    }
}

impl<X: NamespaceBase> Factors for X {}

fn lu<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>) -> Result<Lu<X>> {
    shapes::matrix(x.shape())?;
    let wide = Widened::new(c, x, Kind::FLOATING)?;
    let [p, l, u] = c.run_many(Op::Linalg(LinalgOp::Lu), &[&wide.x])?;
    Ok(Lu { p: c.output(p), l: c.output(wide.restore(c, l)?), u: c.output(wide.restore(c, u)?) })
}

fn lstsq<X: NamespaceBase>(
    c: &Call<'_, X>,
    a: &Raw<X>,
    b: &Raw<X>,
    rtol: &Tolerance<X>,
) -> Result<Lstsq<X>> {
    product_dtype(c.rules, [a.dtype, b.dtype], Kind::FLOATING)?;
    let [first, second] = [a.dtype, b.dtype].map(|dtype| c.rules.floating_or_default(dtype));
    let dtype = c.rules.promote(first, second)?;
    let (equations, _) = shapes::matrix(a.shape())?;
    let (left, right, work) = (a.shape(), b.shape(), at_least_single(dtype));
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

    let rtol = tolerance(c, &a, rtol)?;
    let [u, values, vh] = c.run_many(Op::Linalg(LinalgOp::Svd { full: false }), &[&a])?;
    let used = significant(c, &values, &rtol)?;
    let product = |x1: &Raw<X>, x2: &Raw<X>| c.run_stacked(Op::Matmul, [x1, x2], work);
    let adjoint = |x| c.conjugate(&c.transpose(x));
    let per_row = |x| c.unsqueeze(x, &[values.ndim()]);
    let divisors = c.select(&used, &values, &c.scalar(1, values.dtype)?)?;
    let scaled = c.binary(Divide, &product(&adjoint(&u)?, &b)?, &per_row(&divisors)?)?;
    let scaled = c.select(&per_row(&used)?, &scaled, &c.scalar(0, work)?)?;
    let solution = product(&adjoint(&vh)?, &scaled)?;

    let misses = c.unary(UnaryOp::Abs, &c.binary(Subtract, &b, &product(&a, &solution)?)?)?;
    let squares = c.unary(UnaryOp::Square, &misses)?;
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
