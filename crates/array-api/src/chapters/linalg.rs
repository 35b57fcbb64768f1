//! The linear algebra extension.

mod composed;
mod norms;
pub(crate) mod options;
pub(crate) mod results;

use array_api_core::{Kind, LinalgOp, Op, ReduceOp, Result};

use self::{
    options::{MatrixNorm, QrMode, SvdMode, Tolerance, Trace, Triangle, VectorNorm},
    results::{Eigen, Qr, SlogDet, Svd},
};
use crate::{
    Array, NamespaceBase,
    args::Integer,
    array::slice_copies::call_for_view,
    call::{Call, Raw, call, call_with},
    options::{Along, Diagonal},
    primitives::Widened,
    shapes,
};

/// Factorizations, solutions and norms. The extension's other four functions are in
/// [`LinearAlgebra`](super::LinearAlgebra).
///
/// The last two axes hold the matrices, and any before them make a stack. Where a floating dtype is
/// needed, integers take the default one, and half precision is computed in `float32` and rounded
/// back. An error about a matrix gives its index in the stack.
pub trait Linalg: NamespaceBase {
    /// The triangular factor of a Hermitian positive-definite matrix. Only the triangle that is
    /// asked for is read.
    ///
    /// # Errors
    /// If the matrices are not square, or one is not positive definite or not finite.
    #[doc = example!(
        "let x = xp.asarray([[4.0, 2.0], [2.0, 5.0]], ())?;",
        "assert_eq!(xp.cholesky(&x, ())?.to_vec::<f64>()?, [2.0, 0.0, 1.0, 2.0]);",
        "assert_eq!(xp.cholesky(&x, Triangle::Upper)?.to_vec::<f64>()?, [2.0, 1.0, 0.0, 2.0]);"
    )]
    fn cholesky(
        &self,
        x: impl AsRef<Array<Self>>,
        triangle: impl Into<Triangle>,
    ) -> Result<Array<Self>> {
        call(self, "cholesky", |c| {
            let x = c.input(&x)?;
            shapes::check_square(x.shape())?;
            Ok(match triangle.into() {
                Triangle::Lower => with_one_output(c, x, LinalgOp::Cholesky)?,
                Triangle::Upper => {
                    c.transpose(&with_one_output(c, &c.transpose(x), LinalgOp::Cholesky)?)
                }
            })
        })
    }

    /// The cross products of the 3-vectors along an axis, by default the last. The other axes
    /// broadcast.
    ///
    /// # Errors
    /// If the axis is out of range or not of length 3, the other axes do not broadcast, or both
    /// arrays are `bool`.
    #[doc = example!(
        "let (i, j) = (xp.asarray([1, 0, 0], ())?, xp.asarray([0, 1, 0], ())?);",
        "assert_eq!(xp.cross(&i, &j, ())?.to_vec::<i32>()?, [0, 0, 1]);"
    )]
    fn cross(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
        axis: impl Into<Along>,
    ) -> Result<Array<Self>> {
        call(self, "cross", |c| composed::cross(c, c.input(&x1)?, c.input(&x2)?, axis.into()))
    }

    /// The determinant. It overflows only if the result does.
    ///
    /// # Errors
    /// If the matrices are not square.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 2.0], [4.0, 2.0]], ())?;",
        "assert_eq!(xp.det(&x)?.item::<f64>()?, -6.0);"
    )]
    fn det(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "det", |c| with_one_output(c, c.input(&x)?, LinalgOp::Det))
    }

    /// A view of the main diagonal, or of the one `offset` places above it.
    ///
    /// # Errors
    /// If there are fewer than two axes.
    #[doc = example!(
        "let x = xp.asarray([[1, 2, 3], [4, 5, 6]], ())?;",
        "assert_eq!(xp.diagonal(&x, 1)?.to_vec::<i32>()?, [2, 6]);"
    )]
    fn diagonal(
        &self,
        x: impl AsRef<Array<Self>>,
        offset: impl Into<Diagonal>,
    ) -> Result<Array<Self>> {
        call_for_view(self, "diagonal", x.as_ref(), |c| {
            composed::diagonal::<Self>(c.input(&x)?, offset.into())
        })
    }

    /// The eigenvalues, in no set order, and right eigenvectors. Both are always complex.
    ///
    /// The matrix is balanced first, and single precision is computed in double. The eigenvalues
    /// of a triangular matrix are its diagonal. If the matrix is diagonalizable, a repeated
    /// eigenvalue has independent eigenvectors.
    ///
    /// # Errors
    /// If the matrices are not square, or one holds a NaN or an infinity.
    #[doc = example!(
        "let quarter_turn = xp.asarray([[0.0, -1.0], [1.0, 0.0]], ())?;",
        "let eigen = xp.eig(&quarter_turn)?;",
        "let turned = xp.matmul(&quarter_turn, &eigen.eigenvectors)?;",
        "let error = turned - &eigen.eigenvectors * &eigen.eigenvalues;",
        "assert!(xp.matrix_norm(error, ())?.item::<f64>()? < 1e-14);"
    )]
    fn eig(&self, x: impl AsRef<Array<Self>>) -> Result<Eigen<Self>> {
        call_with(self, "eig", |c| {
            let [eigenvalues, eigenvectors] = with_outputs(c, c.input(&x)?, LinalgOp::Eig)?;
            Ok(Eigen { eigenvalues, eigenvectors })
        })
    }

    /// The ascending real eigenvalues and orthonormal eigenvectors of a Hermitian matrix. Only the
    /// lower triangle is read.
    ///
    /// # Errors
    /// If the matrices are not square, or one holds a NaN or an infinity.
    #[doc = example!(
        "let eigen = xp.eigh(xp.asarray([[3.0, 0.0], [0.0, 2.0]], ())?)?;",
        "assert_eq!(eigen.eigenvalues.to_vec::<f64>()?, [2.0, 3.0]);",
        "assert_eq!(xp.abs(eigen.eigenvectors)?.to_vec::<f64>()?, [0.0, 1.0, 1.0, 0.0]);"
    )]
    fn eigh(&self, x: impl AsRef<Array<Self>>) -> Result<Eigen<Self>> {
        call_with(self, "eigh", |c| {
            let [eigenvalues, eigenvectors] = with_outputs(c, c.input(&x)?, LinalgOp::Eigh)?;
            Ok(Eigen { eigenvalues, eigenvectors })
        })
    }

    /// The eigenvalues of [`eig`](Self::eig) alone, which is quicker.
    ///
    /// # Errors
    /// If the matrices are not square, or one holds a NaN or an infinity.
    #[doc = example!(
        "let values = xp.eigvals(xp.asarray([[2.0, 7.0], [0.0, 3.0]], ())?)?;",
        "assert_eq!(xp.sort(xp.real(values)?, ())?.to_vec::<f64>()?, [2.0, 3.0]);"
    )]
    fn eigvals(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "eigvals", |c| with_one_output(c, c.input(&x)?, LinalgOp::EigVals))
    }

    /// The eigenvalues of [`eigh`](Self::eigh) alone, which is quicker.
    ///
    /// # Errors
    /// If the matrices are not square, or one holds a NaN or an infinity.
    #[doc = example!(
        "let x = xp.asarray([[2.0, 1.0], [1.0, 2.0]], ())?;",
        "assert_eq!(xp.eigvalsh(&x)?.to_vec::<f64>()?, [1.0, 3.0]);"
    )]
    fn eigvalsh(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "eigvalsh", |c| with_one_output(c, c.input(&x)?, LinalgOp::EigValsh))
    }

    /// The inverse. To apply it to something, [`solve`](Self::solve) is quicker and more accurate.
    ///
    /// # Errors
    /// If the matrices are not square, or one is exactly singular.
    #[doc = example!(
        "let x = xp.asarray([[2.0, 1.0], [1.0, 1.0]], ())?;",
        "assert_eq!(xp.inv(&x)?.to_vec::<f64>()?, [1.0, -1.0, -1.0, 2.0]);"
    )]
    fn inv(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "inv", |c| {
            let x = c.input(&x)?;
            c.tiny_solve(x, None).unwrap_or_else(|| with_one_output(c, x, LinalgOp::Inv))
        })
    }

    /// A norm of each matrix, by default the Frobenius norm. The result is real.
    ///
    /// # Errors
    /// If there are fewer than two axes, a negative order finds nothing to take the least of, or
    /// singular values are needed of a matrix that is not finite.
    #[doc = example!(
        "let x = xp.asarray([[3.0, 0.0], [-4.0, 0.0]], ())?;",
        "assert_eq!(xp.matrix_norm(&x, ())?.item::<f64>()?, 5.0);",
        "assert_eq!(xp.matrix_norm(&x, MatrixOrd::One)?.item::<f64>()?, 7.0);"
    )]
    fn matrix_norm(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<MatrixNorm>,
    ) -> Result<Array<Self>> {
        call(self, "matrix_norm", |c| c.fused(&options.into(), [c.input(&x)?]))
    }

    /// The product of `n` copies of a matrix, or of `-n` copies of its inverse. Integers keep their
    /// dtype unless `n` is negative.
    ///
    /// # Errors
    /// If the matrices are not square, or `n` is negative and one is singular.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 1.0], [1.0, 0.0]], ())?;",
        "assert_eq!(xp.matrix_power(&x, 10)?.to_vec::<f64>()?, [89.0, 55.0, 55.0, 34.0]);"
    )]
    fn matrix_power(&self, x: impl AsRef<Array<Self>>, n: impl Integer) -> Result<Array<Self>> {
        call(self, "matrix_power", |c| composed::matrix_power(c, c.input(&x)?, n.widen()))
    }

    /// The number of singular values above the tolerance.
    ///
    /// # Errors
    /// As [`svdvals`](Self::svdvals), or if an array of tolerances does not broadcast to the
    /// leading axes.
    #[doc = example!(
        "let x = xp.asarray([[1.0, 0.0], [0.0, 1e-6]], ())?;",
        "assert_eq!(xp.matrix_rank(&x, ())?.item::<i64>()?, 2);",
        "assert_eq!(xp.matrix_rank(&x, 1e-3)?.item::<i64>()?, 1);"
    )]
    fn matrix_rank(
        &self,
        x: impl AsRef<Array<Self>>,
        rtol: impl Into<Tolerance<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "matrix_rank", |c| composed::matrix_rank(c, c.input(&x)?, &rtol.into()))
    }

    /// The matrix of `x1[i] * x2[j]`.
    ///
    /// # Errors
    /// If an array is not 1-D.
    #[doc = example!(
        "let x = xp.asarray([1, 3], ())?;",
        "assert_eq!(xp.outer(&x, &x)?.to_vec::<i32>()?, [1, 3, 3, 9]);"
    )]
    fn outer(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "outer", |c| composed::outer(c, c.input(&x1)?, c.input(&x2)?))
    }

    /// The Moore-Penrose pseudo-inverse, from the singular values above the tolerance.
    ///
    /// # Errors
    /// As [`matrix_rank`](Self::matrix_rank).
    #[doc = example!(
        "let x = xp.asarray([[2.0, 0.0], [0.0, 0.0]], ())?;",
        "assert_eq!(xp.pinv(&x, ())?.to_vec::<f64>()?, [0.5, 0.0, 0.0, 0.0]);"
    )]
    fn pinv(
        &self,
        x: impl AsRef<Array<Self>>,
        rtol: impl Into<Tolerance<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "pinv", |c| composed::pinv(c, c.input(&x)?, &rtol.into()))
    }

    /// Factorizes into orthonormal columns and an upper triangle.
    ///
    /// # Errors
    /// If there are fewer than two axes.
    #[doc = example!(
        "let x = xp.asarray([[3.0], [4.0]], ())?;",
        "assert!((xp.qr(&x, ())?.r.item::<f64>()?.abs() - 5.0).abs() < 1e-14);",
        "assert_eq!(xp.qr(&x, QrMode::Complete)?.q.shape(), [2, 2]);"
    )]
    fn qr(&self, x: impl AsRef<Array<Self>>, mode: impl Into<QrMode>) -> Result<Qr<Self>> {
        call_with(self, "qr", |c| {
            let complete = mode.into() == QrMode::Complete;
            let [q, r] = with_outputs(c, c.input(&x)?, LinalgOp::Qr { complete })?;
            Ok(Qr { q, r })
        })
    }

    /// The determinant as a sign and a logarithm, which cannot overflow. A singular matrix gives 0
    /// and minus infinity.
    ///
    /// # Errors
    /// If the matrices are not square.
    #[doc = example!(
        "let both = xp.slogdet(xp.asarray([[0.0, 1.0], [1.0, 0.0]], ())?)?;",
        "assert_eq!((both.sign.item::<f64>()?, both.logabsdet.item::<f64>()?), (-1.0, 0.0));"
    )]
    fn slogdet(&self, x: impl AsRef<Array<Self>>) -> Result<SlogDet<Self>> {
        call_with(self, "slogdet", |c| {
            let [sign, logabsdet] = with_outputs(c, c.input(&x)?, LinalgOp::SlogDet)?;
            Ok(SlogDet { sign, logabsdet })
        })
    }

    /// The `x` for which `x1 @ x = x2`. A 1-D `x2` is one column. Leading axes broadcast, and a
    /// matrix that they repeat is factorized once.
    ///
    /// # Errors
    /// If the matrices of `x1` are not square, the shapes do not fit, or a matrix is exactly
    /// singular.
    #[doc = example!(
        "let a = xp.asarray([[2.0, 1.0], [1.0, 3.0]], ())?;",
        "assert_eq!(xp.solve(&a, xp.asarray([4.0, 7.0], ())?)?.to_vec::<f64>()?, [1.0, 2.0]);"
    )]
    fn solve(
        &self,
        x1: impl AsRef<Array<Self>>,
        x2: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        call(self, "solve", |c| {
            let (a, b) = (c.input(&x1)?, c.input(&x2)?);
            c.tiny_solve(a, Some(b)).unwrap_or_else(|| composed::solve(c, a, b))
        })
    }

    /// The singular value decomposition.
    ///
    /// # Errors
    /// If there are fewer than two axes, or a matrix holds a NaN or an infinity.
    #[doc = example!(
        "let svd = xp.svd(xp.asarray([[3.0, 0.0, 0.0], [0.0, 4.0, 0.0]], ())?, SvdMode::Reduced)?;",
        "assert_eq!(svd.s.to_vec::<f64>()?, [4.0, 3.0]);",
        "assert_eq!(svd.vh.shape(), [2, 3]);"
    )]
    fn svd(&self, x: impl AsRef<Array<Self>>, mode: impl Into<SvdMode>) -> Result<Svd<Self>> {
        call_with(self, "svd", |c| {
            let full = mode.into() == SvdMode::Full;
            let [u, s, vh] = with_outputs(c, c.input(&x)?, LinalgOp::Svd { full })?;
            Ok(Svd { u, s, vh })
        })
    }

    /// The singular values alone: real, and largest first.
    ///
    /// # Errors
    /// If there are fewer than two axes, or a matrix holds a NaN or an infinity.
    #[doc = example!(
        "let x = xp.asarray([[3.0, 0.0], [0.0, -4.0]], ())?;",
        "assert_eq!(xp.svdvals(&x)?.to_vec::<f64>()?, [4.0, 3.0]);"
    )]
    fn svdvals(&self, x: impl AsRef<Array<Self>>) -> Result<Array<Self>> {
        call(self, "svdvals", |c| with_one_output(c, c.input(&x)?, LinalgOp::SvdVals))
    }

    /// The sum of a diagonal. The dtype is as for [`sum`](super::Statistical::sum).
    ///
    /// # Errors
    /// If there are fewer than two axes, or a real dtype is asked of complex input.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.trace(&x, ())?.item::<i64>()?, 5);"
    )]
    fn trace(&self, x: impl AsRef<Array<Self>>, options: impl Into<Trace>) -> Result<Array<Self>> {
        call(self, "trace", |c| {
            let (x, options) = (c.input(&x)?, options.into());
            let dtype = c.rules.accumulator(x.dtype, options.dtype)?;
            let diagonal = composed::diagonal::<Self>(x, options.offset)?;
            c.run(
                Op::Reduce { op: ReduceOp::Sum, axes: &[diagonal.ndim() - 1], dtype },
                &[&diagonal],
            )
        })
    }

    /// A norm of the vectors along some axes, by default the Euclidean norm of the whole array. The
    /// result is real, and is right even where the powers would overflow or underflow.
    ///
    /// # Errors
    /// If an axis is out of range or repeated, the order is NaN, or it is minus infinity and an
    /// axis is empty.
    #[doc = example!(
        "let x = xp.asarray([[3.0, -4.0], [1e300, 0.0]], ())?;",
        "assert_eq!(xp.vector_norm(&x, 1)?.to_vec::<f64>()?, [5.0, 1e300]);",
        "assert_eq!(xp.vector_norm(&x, VectorNorm::all().ord(0))?.item::<f64>()?, 3.0);"
    )]
    fn vector_norm(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<VectorNorm>,
    ) -> Result<Array<Self>> {
        call(self, "vector_norm", |c| c.fused(&options.into(), [c.input(&x)?]))
    }
}

impl<X: NamespaceBase> Linalg for X {}

fn admit<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, op: LinalgOp) -> Result<Widened<X>> {
    match op {
        LinalgOp::Qr { .. } | LinalgOp::Svd { .. } | LinalgOp::SvdVals => {
            _ = shapes::matrix(x.shape())?
        }
        _ => _ = shapes::check_square(x.shape())?,
    }
    Widened::new(c, x, Kind::FLOATING)
}

fn with_one_output<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, op: LinalgOp) -> Result<Raw<X>> {
    let wide = admit(c, x, op)?;
    wide.restore(c, c.run(Op::Linalg(op), &[&wide.x])?)
}

fn with_outputs<X: NamespaceBase, const N: usize>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    op: LinalgOp,
) -> Result<[Array<X>; N]> {
    let wide = admit(c, x, op)?;
    let mut results: [Raw<X>; N] = c.run_many(Op::Linalg(op), &[&wide.x])?;
    for result in &mut results {
        *result = wide.restore(c, result.clone())?;
    }
    Ok(results.map(|result| c.output(result)))
}
