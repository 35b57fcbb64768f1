//! Products, and the `linalg` extension.

use array_api::{Element, prelude::*};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyString};

use super::{LinalgExtension, Standard};
use crate::{
    args::{
        Arr, Huge, Ints, Operand, Resolved, Whole, choose, reduce, saturated, unexpected, when,
        with,
    },
    array::PyArray,
    backend::{Native, Xp},
    call::{Calls, attempt, named},
    dtype::Ty,
};

/// The `axes` of `tensordot`.
enum Contracted {
    Count(i64),
    Pairs([Ints; 2]),
}

// Not derived, since that would turn Ctrl-C into a `TypeError`.
impl FromPyObject<'_, '_> for Contracted {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if let Some(count) = attempt(object.py(), object.extract())? {
            return Ok(Self::Count(count));
        }
        let pairs = attempt(object.py(), object.extract())?.map(Self::Pairs);
        pairs.ok_or_else(|| unexpected("a number of axes, or two lists of them", &object))
    }
}

/// The `ord` of `matrix_norm`.
struct Order(MatrixOrd);

impl FromPyObject<'_, '_> for Order {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if object.is_none() || object.is_instance_of::<PyString>() {
            let name = object.extract::<Option<&str>>()?.unwrap_or("fro");
            let names = [("fro", MatrixOrd::Frobenius), ("nuc", MatrixOrd::Nuclear)];
            return choose("ord", name, &names).map(Self);
        }
        Ok(Self(match object.extract::<f64>()? {
            1.0 => MatrixOrd::One,
            -1.0 => MatrixOrd::NegativeOne,
            2.0 => MatrixOrd::Two,
            -2.0 => MatrixOrd::NegativeTwo,
            f64::INFINITY => MatrixOrd::Infinity,
            f64::NEG_INFINITY => MatrixOrd::NegativeInfinity,
            other => {
                return Err(PyValueError::new_err(format!("no matrix norm has order {other}")));
            }
        }))
    }
}

#[pymethods]
impl Standard {
    /// The matrix product, over stacks that broadcast.
    #[pyo3(signature = (x1, x2, /))]
    fn matmul(&self, x1: Arr, x2: Arr) -> PyResult<PyArray> {
        self.0.compute([&*x1, &*x2], |xp| xp.matmul(&x1, &x2))
    }

    /// The transpose of each matrix in a stack.
    #[pyo3(signature = (x, /))]
    fn matrix_transpose(&self, x: Whole<'_>) -> PyResult<PyArray> {
        self.0.rearrange(x, |xp, x| xp.matrix_transpose(x))
    }

    /// Sums products over the last `axes` axes of `x1` and the first of `x2`, or over two lists.
    #[pyo3(
        signature = (x1, x2, /, *, axes=Contracted::Count(2)),
        text_signature = "($self, x1, x2, /, *, axes=2)"
    )]
    fn tensordot(&self, x1: Arr, x2: Arr, axes: Contracted) -> PyResult<PyArray> {
        let axes: Contract = match axes {
            Contracted::Count(count) => count.into(),
            Contracted::Pairs([first, second]) => (first.0, second.0).into(),
        };
        self.0.compute([&*x1, &*x2], |xp| xp.tensordot(&x1, &x2, axes))
    }

    /// The dot product of the vectors along `axis`, with those of `x1` conjugated.
    #[pyo3(signature = (x1, x2, /, *, axis=-1), text_signature = "($self, x1, x2, /, *, axis=-1)")]
    fn vecdot(&self, x1: Arr, x2: Arr, axis: i64) -> PyResult<PyArray> {
        self.0.compute([&*x1, &*x2], |xp| xp.vecdot(&x1, &x2, axis))
    }
}

impl LinalgExtension {
    fn with_tolerance(
        &self,
        x: &Native,
        rtol: Option<Operand>,
        function: fn(&Xp, &Native, Tolerance<Xp>) -> array_api::Result<Native>,
    ) -> PyResult<PyArray> {
        let rtol = match rtol.map(|rtol| rtol.resolve(&self.0, Some(x.dtype()), Huge::Refuse)) {
            None => ().into(),
            Some(rtol) => match rtol? {
                Resolved::Array(rtol) => rtol.into(),
                Resolved::Scalar(rtol) => f64::from_scalar(rtol).into(),
            },
        };
        self.0.compute([x], |xp| function(xp, x, rtol))
    }
}

macro_rules! of_matrices {
    ($($name:ident: $doc:literal;)* => $($factor:ident $class:literal [$($field:ident)*]: $factor_doc:literal;)*) => {
        #[pymethods]
        impl LinalgExtension {
            $(
                #[doc = $doc]
                #[pyo3(signature = (x, /))]
                fn $name(&self, x: Arr) -> PyResult<PyArray> {
                    self.0.compute([&*x], |xp| xp.$name(&x))
                }
            )*
            $(
                #[doc = $factor_doc]
                #[pyo3(signature = (x, /))]
                fn $factor<'py>(&self, py: Python<'py>, x: Arr) -> PyResult<Bound<'py, PyAny>> {
                    let parts = self.0.apply([&*x], |xp| xp.$factor(&x))?;
                    named(py, $class, [$(parts.$field),*])
                }
            )*
        }
    };
}

of_matrices! {
    det: "The determinant of each matrix.";
    eigvals: "The complex eigenvalues of each matrix.";
    eigvalsh: "The eigenvalues of each Hermitian matrix, ascending.";
    inv: "The inverse of each matrix.";
    svdvals: "The singular values of each matrix, descending.";
    =>
    eig "Eigen" [eigenvalues eigenvectors]: "The complex eigenvalues and eigenvectors of each matrix.";
    eigh "Eigen" [eigenvalues eigenvectors]: "The eigenvalues and eigenvectors of each Hermitian matrix.";
    slogdet "SlogDet" [sign logabsdet]: "The sign of each determinant, and the log of its magnitude.";
}

#[pymethods]
impl LinalgExtension {
    /// The triangular factor of each positive definite matrix.
    #[pyo3(signature = (x, /, *, upper=false))]
    fn cholesky(&self, x: Arr, upper: bool) -> PyResult<PyArray> {
        let triangle = if upper { Triangle::Upper } else { Triangle::Lower };
        self.0.compute([&*x], |xp| xp.cholesky(&x, triangle))
    }

    /// The cross product of the 3-vectors along `axis`.
    #[pyo3(signature = (x1, x2, /, *, axis=-1), text_signature = "($self, x1, x2, /, *, axis=-1)")]
    fn cross(&self, x1: Arr, x2: Arr, axis: i64) -> PyResult<PyArray> {
        self.0.compute([&*x1, &*x2], |xp| xp.cross(&x1, &x2, axis))
    }

    /// One diagonal of each matrix. A positive `offset` is above the main one.
    #[pyo3(signature = (x, /, *, offset=0))]
    fn diagonal(&self, x: Arr, #[pyo3(from_py_with = saturated)] offset: i64) -> PyResult<PyArray> {
        self.0.view(&x, |xp| xp.diagonal(&x, offset))
    }

    /// A norm of each matrix: 'fro', 'nuc', or of order 1, 2 or infinity, with either sign.
    #[pyo3(
        signature = (x, /, *, keepdims=false, ord=Order(MatrixOrd::Frobenius)),
        text_signature = "($self, x, /, *, keepdims=False, ord='fro')"
    )]
    fn matrix_norm(&self, x: Arr, keepdims: bool, ord: Order) -> PyResult<PyArray> {
        let options = when(MatrixNorm::ord(ord.0), keepdims, MatrixNorm::keepdims);
        self.0.compute([&*x], |xp| xp.matrix_norm(&x, options))
    }

    /// Each matrix multiplied by itself `n` times, or its inverse if `n` is negative.
    #[pyo3(signature = (x, n, /))]
    fn matrix_power(&self, x: Arr, n: i64) -> PyResult<PyArray> {
        self.0.compute([&*x], |xp| xp.matrix_power(&x, n))
    }

    /// How many singular values of each matrix are above `rtol` times the greatest.
    #[pyo3(signature = (x, /, *, rtol=None))]
    fn matrix_rank(&self, x: Arr, rtol: Option<Operand>) -> PyResult<PyArray> {
        self.with_tolerance(&x, rtol, |xp, x, rtol| xp.matrix_rank(x, rtol))
    }

    /// The product of each element of one vector with each of another.
    #[pyo3(signature = (x1, x2, /))]
    fn outer(&self, x1: Arr, x2: Arr) -> PyResult<PyArray> {
        self.0.compute([&*x1, &*x2], |xp| xp.outer(&x1, &x2))
    }

    /// The pseudo-inverse of each matrix, without singular values up to `rtol` times the greatest.
    #[pyo3(signature = (x, /, *, rtol=None))]
    fn pinv(&self, x: Arr, rtol: Option<Operand>) -> PyResult<PyArray> {
        self.with_tolerance(&x, rtol, |xp, x, rtol| xp.pinv(x, rtol))
    }

    /// Each matrix as orthonormal columns `Q` times an upper triangular `R`.
    #[pyo3(signature = (x, /, *, mode="reduced"))]
    fn qr<'py>(&self, py: Python<'py>, x: Arr, mode: &str) -> PyResult<Bound<'py, PyAny>> {
        let modes = [("reduced", QrMode::Reduced), ("complete", QrMode::Complete)];
        let mode = choose("mode", mode, &modes)?;
        let qr = self.0.apply([&*x], |xp| xp.qr(&x, mode))?;
        named(py, "QR", [qr.q, qr.r])
    }

    /// The `x` for which `x1 @ x` is `x2`.
    #[pyo3(signature = (x1, x2, /))]
    fn solve(&self, x1: Arr, x2: Arr) -> PyResult<PyArray> {
        self.0.compute([&*x1, &*x2], |xp| xp.solve(&x1, &x2))
    }

    /// Each matrix as `U`, its singular values `S`, and `Vh`.
    #[pyo3(signature = (x, /, *, full_matrices=true))]
    fn svd<'py>(
        &self,
        py: Python<'py>,
        x: Arr,
        full_matrices: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mode = if full_matrices { SvdMode::Full } else { SvdMode::Reduced };
        let svd = self.0.apply([&*x], |xp| xp.svd(&x, mode))?;
        named(py, "SVD", [svd.u, svd.s, svd.vh])
    }

    /// The sum of one diagonal of each matrix.
    #[pyo3(signature = (x, /, *, offset=0, dtype=None))]
    fn trace(
        &self,
        x: Arr,
        #[pyo3(from_py_with = saturated)] offset: i64,
        dtype: Option<Ty>,
    ) -> PyResult<PyArray> {
        let options = with(Trace::offset(offset), Ty::of(dtype), Trace::dtype);
        self.0.compute([&*x], |xp| xp.trace(&x, options))
    }

    /// The norm of order `ord` along some axes or all.
    #[pyo3(
        signature = (x, /, *, axis=None, keepdims=false, ord=2.0),
        text_signature = "($self, x, /, *, axis=None, keepdims=False, ord=2)"
    )]
    fn vector_norm(
        &self,
        x: Arr,
        axis: Option<Ints>,
        keepdims: bool,
        ord: f64,
    ) -> PyResult<PyArray> {
        let options = VectorNorm::from(reduce(axis, keepdims)).ord(ord);
        self.0.compute([&*x], |xp| xp.vector_norm(&x, options))
    }
}
