//! Functions of each element, or of each pair of elements.

use array_api::{Kind, prelude::*};
use pyo3::prelude::*;

use super::Standard;
use crate::{
    args::{Arr, Huge, Operand, Resolved},
    array::{PyArray, aliasing, unexposed},
    call::{Calls, Unary, raise},
};

macro_rules! unary {
    ($($name:ident: $doc:literal;)*) => {
        #[pymethods]
        impl Standard {$(
            #[doc = $doc]
            #[pyo3(signature = (x, /))]
            fn $name(&self, x: Operand) -> PyResult<PyArray> {
                self.0.unary(x, |xp, x| xp.$name(x))
            }
        )*}
    };
}

macro_rules! binary {
    ($($name:ident $huge:ident: $doc:literal;)*) => {
        #[pymethods]
        impl Standard {$(
            #[doc = $doc]
            #[pyo3(signature = (x1, x2, /))]
            fn $name(&self, x1: Operand, x2: Operand) -> PyResult<PyArray> {
                self.0.binary(x1, x2, Huge::$huge, |xp, x1, x2| xp.$name(x1, x2))
            }
        )*}
    };
}

unary! {
    abs: "The magnitude of each element. A complex input gives a real result.";
    acos: "The inverse cosine of each element, in radians.";
    acosh: "The inverse hyperbolic cosine of each element.";
    asin: "The inverse sine of each element, in radians.";
    asinh: "The inverse hyperbolic sine of each element.";
    atan: "The inverse tangent of each element, in radians.";
    atanh: "The inverse hyperbolic tangent of each element.";
    bitwise_invert: "Flips every bit of each integer or `bool`.";
    ceil: "Rounds each element up to a whole number.";
    conj: "Negates the imaginary part of each element.";
    cos: "The cosine of each element, taken in radians.";
    cosh: "The hyperbolic cosine of each element.";
    exp: "e to the power of each element.";
    expm1: "`exp(x) - 1`, accurate for `x` near 0.";
    floor: "Rounds each element down to a whole number.";
    isfinite: "Whether each element is neither infinite nor NaN.";
    isinf: "Whether each element, or either of its parts, is infinite.";
    isnan: "Whether each element, or either of its parts, is NaN.";
    log: "The natural logarithm of each element.";
    log1p: "`log(1 + x)`, accurate for `x` near 0.";
    log2: "The base-2 logarithm of each element.";
    log10: "The base-10 logarithm of each element.";
    logical_not: "The opposite truth value of each element.";
    negative: "Each element with its sign flipped.";
    positive: "Each element as it is.";
    reciprocal: "One divided by each element.";
    round: "Rounds each element to the nearest whole number, and ties to the even one.";
    sign: "Each element divided by its magnitude, or 0 for 0.";
    signbit: "Whether the sign bit of each element is set, as it is in `-0.0`.";
    sin: "The sine of each element, taken in radians.";
    sinh: "The hyperbolic sine of each element.";
    square: "Each element times itself.";
    sqrt: "The square root of each element. That of a negative real number is NaN.";
    tan: "The tangent of each element, taken in radians.";
    tanh: "The hyperbolic tangent of each element.";
    trunc: "Rounds each element toward zero to a whole number.";
}

binary! {
    add Refuse: "The sum of each pair.";
    atan2 Refuse: "The angle of each point (`x2`, `x1`), in radians from -π to π.";
    bitwise_and Refuse: "The bits set in both of each pair.";
    bitwise_left_shift Refuse: "Shifts `x1` left by `x2` bits.";
    bitwise_or Refuse: "The bits set in either of each pair.";
    bitwise_right_shift Refuse: "Shifts `x1` right by `x2` bits, keeping its sign.";
    bitwise_xor Refuse: "The bits set in just one of each pair.";
    copysign Refuse: "The magnitude of `x1` with the sign of `x2`.";
    divide Refuse: "The true quotient of each pair, which is always floating.";
    equal Saturate: "Whether each pair is equal. NaN equals nothing.";
    floor_divide Refuse: "The quotient of each pair, rounded down. An integer divided by 0 gives 0.";
    greater Saturate: "Whether `x1 > x2`, for each pair.";
    greater_equal Saturate: "Whether `x1 >= x2`, for each pair.";
    hypot Refuse: "`sqrt(x1² + x2²)`, without needless overflow.";
    less Saturate: "Whether `x1 < x2`, for each pair.";
    less_equal Saturate: "Whether `x1 <= x2`, for each pair.";
    logaddexp Refuse: "`log(exp(x1) + exp(x2))`, without needless overflow.";
    logical_and Refuse: "Whether both of each pair are true.";
    logical_or Refuse: "Whether either of each pair is true.";
    logical_xor Refuse: "Whether just one of each pair is true.";
    maximum Refuse: "The greater of each pair, or NaN if either is.";
    minimum Refuse: "The lesser of each pair, or NaN if either is.";
    multiply Refuse: "The product of each pair.";
    nextafter Refuse: "The neighbour of `x1` in the direction of `x2`.";
    not_equal Saturate: "Whether each pair differs. NaN differs from everything.";
    pow Refuse: "`x1` to the power `x2`. An integer to a negative power is an error.";
    remainder Refuse: "What `floor_divide` leaves over, with the sign of `x2`.";
    subtract Refuse: "The difference of each pair.";
}

#[pymethods]
impl Standard {
    /// Brings each element within the bounds that are given.
    #[pyo3(signature = (x, /, min=None, max=None))]
    fn clip(&self, x: Arr, min: Option<Operand>, max: Option<Operand>) -> PyResult<PyArray> {
        let resolve = |bound: Operand| bound.resolve(&self.0, Some(x.dtype()), Huge::Saturate);
        let (min, max) = (min.map(resolve).transpose()?, max.map(resolve).transpose()?);
        let arrays = min.iter().chain(&max).filter_map(Resolved::array).chain([&*x]);
        self.0.compute(arrays, |xp| match (&min, &max) {
            (Some(min), Some(max)) => xp.clip(&x, (min.value(), max.value())),
            (Some(min), None) => xp.clip(&x, min.value()..),
            (None, Some(max)) => xp.clip(&x, ..=max.value()),
            (None, None) => xp.clip(&x, ()),
        })
    }
}

#[pymethods]
impl Standard {
    /// The imaginary part of each element.
    #[pyo3(signature = (x, /))]
    fn imag(&self, x: Operand) -> PyResult<PyArray> {
        self.part(x, true, |xp, x| xp.imag(x))
    }

    /// The real part of each element.
    #[pyo3(signature = (x, /))]
    fn real(&self, x: Operand) -> PyResult<PyArray> {
        self.part(x, false, |xp, x| xp.real(x))
    }
}

impl Standard {
    /// A view, as in NumPy, unless it is the zeros that are a real array's imaginary parts.
    fn part(&self, x: Operand, imaginary: bool, compute: Unary) -> PyResult<PyArray> {
        let operand = x.resolve(&self.0, None, Huge::Refuse)?;
        let computed = || self.0.apply(operand.array(), |xp| compute(xp, operand.value()));
        match operand.array().filter(|x| !imaginary || x.dtype().is(Kind::COMPLEX_FLOATING)) {
            Some(x) if aliasing::holds(x) => {
                PyArray::view(aliasing::part(x, imaginary).map_err(raise)?)
            }
            Some(_) => PyArray::view(unexposed(computed()?)?),
            None => PyArray::computed(computed()?),
        }
    }
}
