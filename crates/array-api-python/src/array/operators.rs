//! Python's operators, as the standard's functions.
#![allow(unsafe_op_in_unsafe_fn, reason = "from the code that PyO3 generates inside a macro")]

use array_api::{BinaryOp, Error, ErrorKind, Index, Kind, prelude::*};
use pyo3::{exceptions::PyTypeError, prelude::*, pyclass::CompareOp};

use super::{PyArray, aliasing};
use crate::{
    args::{Huge, Operand, unexpected},
    backend::Native,
    call::{Binary, Calls, UNBOUNDED, Unary, attempt, raise},
};

/// An operator's other operand. PyO3 answers any error in an argument with `NotImplemented`, so
/// Ctrl-C is carried past it as a value.
struct Other(PyResult<Operand>);

impl FromPyObject<'_, '_> for Other {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let operand = attempt(object.py(), object.extract()).transpose();
        operand.map(Self).ok_or_else(|| unexpected("an array or a number", &object))
    }
}

impl PyArray {
    fn unary(&self, function: Unary) -> PyResult<Self> {
        self.namespace().unary(Operand::Array(self.value()), function)
    }

    fn binary(&self, other: Other, function: Binary) -> PyResult<Self> {
        self.namespace().binary(Operand::Array(self.value()), other.0?, Huge::Refuse, function)
    }

    fn update(&self, op: BinaryOp, other: Other) -> PyResult<()> {
        let dtype = self.describe(Native::dtype);
        let mut other = other.0?.resolve(&self.namespace(), Some(dtype), Huge::Refuse)?;
        other.array_mut().map_or(Ok(()), aliasing::discount).map_err(raise)?;
        self.write(0, |x| x.update(op, other.value()))
    }

    fn factor(&self, other: Other) -> PyResult<Native> {
        let other = other.0?.resolve(&self.namespace(), None, Huge::Refuse)?;
        other.array().cloned().ok_or_else(|| PyTypeError::new_err("matmul: a scalar is no operand"))
    }
}

fn refuse_modulus(modulus: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
    modulus.map_or(Ok(()), |_| Err(PyTypeError::new_err("pow: arrays take no modulus")))
}

macro_rules! operators {
    ($($function:ident $op:ident: $forward:ident $reflected:ident $in_place:ident;)*) => {
        #[pymethods]
        impl PyArray {$(
            fn $forward(&self, other: Other) -> PyResult<Self> {
                self.binary(other, |xp, this, other| xp.$function(this, other))
            }

            fn $reflected(&self, other: Other) -> PyResult<Self> {
                self.binary(other, |xp, this, other| xp.$function(other, this))
            }

            fn $in_place(&self, other: Other) -> PyResult<()> {
                self.update(BinaryOp::$op, other)
            }
        )*}
    };
}

operators! {
    add Add: __add__ __radd__ __iadd__;
    subtract Subtract: __sub__ __rsub__ __isub__;
    multiply Multiply: __mul__ __rmul__ __imul__;
    divide Divide: __truediv__ __rtruediv__ __itruediv__;
    floor_divide FloorDivide: __floordiv__ __rfloordiv__ __ifloordiv__;
    remainder Remainder: __mod__ __rmod__ __imod__;
    bitwise_and BitwiseAnd: __and__ __rand__ __iand__;
    bitwise_or BitwiseOr: __or__ __ror__ __ior__;
    bitwise_xor BitwiseXor: __xor__ __rxor__ __ixor__;
    bitwise_left_shift BitwiseLeftShift: __lshift__ __rlshift__ __ilshift__;
    bitwise_right_shift BitwiseRightShift: __rshift__ __rrshift__ __irshift__;
}

#[pymethods]
impl PyArray {
    /// Makes NumPy's operators leave a mixed expression to this array.
    #[classattr]
    fn __array_priority__() -> f64 {
        100.0
    }

    fn __abs__(&self) -> PyResult<Self> {
        self.unary(|xp, x| xp.abs(x))
    }

    fn __neg__(&self) -> PyResult<Self> {
        self.unary(|xp, x| xp.negative(x))
    }

    fn __pos__(&self) -> PyResult<Self> {
        self.unary(|xp, x| xp.positive(x))
    }

    fn __invert__(&self) -> PyResult<Self> {
        self.unary(|xp, x| xp.bitwise_invert(x))
    }

    fn __richcmp__(&self, other: Other, op: CompareOp) -> PyResult<Self> {
        let function: Binary = match op {
            CompareOp::Lt => |xp, x1, x2| xp.less(x1, x2),
            CompareOp::Le => |xp, x1, x2| xp.less_equal(x1, x2),
            CompareOp::Eq => |xp, x1, x2| xp.equal(x1, x2),
            CompareOp::Ne => |xp, x1, x2| xp.not_equal(x1, x2),
            CompareOp::Gt => |xp, x1, x2| xp.greater(x1, x2),
            CompareOp::Ge => |xp, x1, x2| xp.greater_equal(x1, x2),
        };
        self.namespace().binary(Operand::Array(self.value()), other.0?, Huge::Saturate, function)
    }

    fn __pow__(&self, other: Other, modulus: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        refuse_modulus(modulus)?;
        self.binary(other, |xp, this, other| xp.pow(this, other))
    }

    fn __rpow__(&self, other: Other, modulus: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        refuse_modulus(modulus)?;
        self.binary(other, |xp, this, other| xp.pow(other, this))
    }

    fn __ipow__(&self, other: Other, modulus: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        refuse_modulus(modulus)?;
        self.update(BinaryOp::Pow, other)
    }

    fn __matmul__(&self, other: Other) -> PyResult<Self> {
        let (x1, x2) = (self.value(), self.factor(other)?);
        x1.namespace().compute([&x1, &x2], |xp| xp.matmul(&x1, &x2))
    }

    fn __rmatmul__(&self, other: Other) -> PyResult<Self> {
        let (x1, x2) = (self.factor(other)?, self.value());
        x1.namespace().compute([&x1, &x2], |xp| xp.matmul(&x1, &x2))
    }

    fn __imatmul__(&self, other: Other) -> PyResult<()> {
        let mut other = self.factor(other)?;
        aliasing::discount(&mut other).map_err(raise)?;
        self.write(UNBOUNDED, |x| {
            let product = x.namespace().matmul(&*x, &other)?;
            let (from, to) = (product.dtype(), x.dtype());
            let kind = match product.shape() == x.shape() {
                true if from == to || to.is(Kind::FLOATING) => {
                    return x.set([Index::Ellipsis], product);
                }
                true => ErrorKind::DType,
                false => ErrorKind::Shape,
            };
            let (new, old) = (product.shape(), x.shape());
            Err(Error::new(
                kind,
                format!("matmul: {new:?} of {from} cannot replace {old:?} of {to}"),
            ))
        })
    }
}
