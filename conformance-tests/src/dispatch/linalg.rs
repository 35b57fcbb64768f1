//! The products, and the linear algebra extension.

use array_api::prelude::*;

use super::{Answer, Arguments, Dispatcher};
use crate::expr::Expr;

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn linalg(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x, y) = (&self.xp, || self.array(&a[0]), || self.array(&a[1]));
        let offset = || a.with("offset", Diagonal::default(), |_, offset| offset.as_int().into());
        let rtol = || self.rtol(a);
        self.one(match a.name() {
            "cholesky" => {
                xp.cholesky(x(), a.with_flag("upper", Triangle::default(), |_| Triangle::Upper))
            }
            "cross" => xp.cross(x(), y(), a.along()),
            "det" => xp.det(x()),
            "diagonal" => xp.diagonal(x(), offset()),
            "eigvals" => xp.eigvals(x()),
            "eigvalsh" => xp.eigvalsh(x()),
            "inv" => xp.inv(x()),
            "matmul" | "__matmul__" => xp.matmul(x(), y()),
            "matrix_norm" => {
                let options = a.with("ord", MatrixNorm::default(), |_, ord| matrix_ord(ord).into());
                xp.matrix_norm(x(), a.with_flag("keepdims", options, MatrixNorm::keepdims))
            }
            "matrix_power" => xp.matrix_power(x(), a[1].as_int()),
            "matrix_rank" => xp.matrix_rank(x(), rtol()),
            "matrix_transpose" => xp.matrix_transpose(x()),
            "outer" => xp.outer(x(), y()),
            "pinv" => xp.pinv(x(), rtol()),
            "solve" => xp.solve(x(), y()),
            "svdvals" => xp.svdvals(x()),
            "tensordot" => {
                let axes = a.with("axes", Contract::default(), |_, axes| match axes.items() {
                    [first, second] => (first.as_ints(), second.as_ints()).into(),
                    _ => axes.as_int().into(),
                });
                xp.tensordot(x(), y(), axes)
            }
            "trace" => xp
                .trace(x(), a.with("dtype", Trace::offset(offset()), |o, d| o.dtype(d.as_dtype()))),
            "vecdot" => xp.vecdot(x(), y(), a.along()),
            "vector_norm" => xp.vector_norm(
                x(),
                a.with("ord", VectorNorm::from(a.reduce()), |o, ord| o.ord(ord.as_float())),
            ),
            _ => return self.decompositions(a),
        })
    }

    /// The cut-off for singular values, which is a number or an array.
    pub(super) fn rtol(&self, a: &Arguments<'_>) -> Tolerance<X> {
        a.with("rtol", Tolerance::default(), |_, rtol| match rtol {
            Expr::Scalar(_) => rtol.as_float().into(),
            handle => self.array(handle).into(),
        })
    }

    fn decompositions(&self, a: &Arguments<'_>) -> Answer {
        let (xp, x) = (&self.xp, || self.array(&a[0]));
        self.several(match a.name() {
            "eig" => xp.eig(x()).map(|found| vec![found.eigenvalues, found.eigenvectors])?,
            "eigh" => xp.eigh(x()).map(|found| vec![found.eigenvalues, found.eigenvectors])?,
            "qr" => {
                let mode = a
                    .choice("mode", [("reduced", QrMode::Reduced), ("complete", QrMode::Complete)]);
                xp.qr(x(), mode).map(|found| vec![found.q, found.r])?
            }
            "slogdet" => xp.slogdet(x()).map(|found| vec![found.sign, found.logabsdet])?,
            "svd" => {
                let mode = a.with("full_matrices", SvdMode::default(), |_, is_full| {
                    if is_full.as_bool() { SvdMode::Full } else { SvdMode::Reduced }
                });
                xp.svd(x(), mode).map(|found| vec![found.u, found.s, found.vh])?
            }
            _ => return Ok(None),
        })
    }
}

fn matrix_ord(ord: &Expr) -> MatrixOrd {
    match ord.to_string().trim_matches('"') {
        "fro" => MatrixOrd::Frobenius,
        "nuc" => MatrixOrd::Nuclear,
        "1" => MatrixOrd::One,
        "-1" => MatrixOrd::NegativeOne,
        "2" => MatrixOrd::Two,
        "-2" => MatrixOrd::NegativeTwo,
        "inf" => MatrixOrd::Infinity,
        "-inf" => MatrixOrd::NegativeInfinity,
        _ => ord.is_not("the order of a matrix norm"),
    }
}
