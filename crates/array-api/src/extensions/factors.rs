//! More linear algebra.

mod lstsq;
pub(crate) mod results;

use array_api_core::{Kind, LinalgOp, Op, Result};

use self::{
    lstsq::lstsq,
    results::{Lstsq, Lu},
};
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call_with},
    options::Tolerance,
    primitives::Widened,
    shapes,
};

/// More linear algebra, on matrices or stacks of them. An extension, with the feature `linalg`.
pub trait Factors: NamespaceBase {
    /// The least-squares solution of `a @ x = b`, for `a` of any shape and rank.
    ///
    /// `b` is as for `solve`: one vector, or matrices with a right-hand side in each column.
    /// Singular values are cut off by `rtol` as in `pinv`, but the default is lower. As in NumPy,
    /// `a` is factored in double precision whatever its dtype, and the default is `max(m, n)` times
    /// the epsilon of `float64`. Pass an `rtol` to drop columns that differ only by rounding.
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
