//! The inner loops of the complex dtypes.
//!
//! Whatever rounds more than once is computed in double precision, for `complex64` too.

mod arithmetic;
mod common_powers;
mod exponential;
mod inverse;
mod product;
mod unbounded;

use std::f64::consts::{LOG2_E, LOG10_E};

use arithmetic::{direction, divide, has_nan, precedes, quotient, root};
use array_api_core::{BinaryOp, UnaryOp};
use num_complex::{Complex, Complex64};
use product::multiply_slices;

use super::{
    algebraic::hypot,
    real::{Real, select},
    two_pass::{Attempt, two_pass_loop},
};
use crate::engine::{
    inner_loop::{InnerLoop, slice_loop, vector_loop},
    memory::fill::write_each,
};

#[inline(always)]
fn widen<T: Real>(z: Complex<T>) -> Complex64 {
    Complex::new(z.re.widen(), z.im.widen())
}

#[inline(always)]
fn narrow<T: Real>(z: Complex64) -> Complex<T> {
    Complex::new(T::of(z.re), T::of(z.im))
}

#[inline(always)]
fn narrow_attempt<T: Real>((z, outside): Attempt<Complex64>) -> Attempt<Complex<T>> {
    (narrow(z), outside)
}

/// `i * z`, with the signs of zeros and infinities kept.
fn turn(z: Complex64) -> Complex64 {
    Complex::new(-z.im, z.re)
}

/// `-i * function(i * z)`, which makes a circular function of a hyperbolic one, and the reverse.
fn turned(function: fn(Complex64) -> Complex64, z: Complex64) -> Complex64 {
    -turn(function(turn(z)))
}

/// Rounds ties to even without the instruction for it, which the portable level lacks.
#[inline(always)]
fn round<T: Real>(x: T) -> T {
    let whole = T::one() / T::epsilon();
    select(x.abs() < whole, (x.abs() + whole - whole).copysign(x), x)
}

pub(super) fn unary<T: Real>(op: UnaryOp) -> Option<InnerLoop> {
    macro_rules! scalar {
        ($function:expr) => {
            slice_loop!(|input: Complex<T>; output: Complex<T>| {
                write_each(output, |index| narrow($function(widen(input[index]))))
            })
        };
    }
    macro_rules! two_pass {
        ($formula:expr, $fallback:expr) => {
            two_pass_loop!(|fma, z: Complex<T>| -> Complex<T> {
                narrow_attempt($formula(fma, widen(z)))
            } else {
                narrow($fallback(widen(z)))
            })
        };
    }
    Some(match op {
        UnaryOp::Real => vector_loop!(|z: Complex<T>| -> T { z.re }),
        UnaryOp::Imag => vector_loop!(|z: Complex<T>| -> T { z.im }),
        UnaryOp::Positive => vector_loop!(|z: Complex<T>| -> Complex<T> { z }),
        UnaryOp::Negative => vector_loop!(|z: Complex<T>| -> Complex<T> { -z }),
        UnaryOp::Conj => vector_loop!(|z: Complex<T>| -> Complex<T> { z.conj() }),
        UnaryOp::Square => {
            slice_loop!(|z: Complex<T>; output: Complex<T>| multiply_slices(z, z, output))
        }
        UnaryOp::Round => {
            vector_loop!(|z: Complex<T>| -> Complex<T> { Complex::new(round(z.re), round(z.im)) })
        }
        UnaryOp::IsNan => vector_loop!(|z: Complex<T>| -> bool { has_nan(z) }),
        UnaryOp::IsInf => {
            vector_loop!(|z: Complex<T>| -> bool { z.re.is_infinite() | z.im.is_infinite() })
        }
        UnaryOp::IsFinite => {
            vector_loop!(|z: Complex<T>| -> bool { z.re.is_finite() & z.im.is_finite() })
        }
        UnaryOp::Abs => two_pass_loop!(|fma, z: Complex<T>| -> T {
            hypot(fma, z.re, z.im)
        } else {
            T::of(libm::hypot(z.re.widen(), z.im.widen()))
        }),
        UnaryOp::Reciprocal => two_pass_loop!(|fma, z: Complex<T>| -> Complex<T> {
            narrow_attempt(quotient::<T>(fma, Complex::ONE, widen(z)))
        } else {
            narrow(divide(Complex::ONE, widen(z)))
        }),
        UnaryOp::Sign => two_pass!(direction, arithmetic::sign),
        UnaryOp::Sqrt => two_pass!(root, arithmetic::sqrt),
        UnaryOp::Exp => scalar!(exponential::exp),
        UnaryOp::Expm1 => scalar!(exponential::expm1),
        UnaryOp::Log => scalar!(exponential::log),
        UnaryOp::Log1p => scalar!(exponential::log1p),
        UnaryOp::Log2 => scalar!(|z| exponential::log_in_base(z, f64::log2, LOG2_E)),
        UnaryOp::Log10 => scalar!(|z| exponential::log_in_base(z, f64::log10, LOG10_E)),
        UnaryOp::Sinh => scalar!(exponential::sinh),
        UnaryOp::Cosh => scalar!(exponential::cosh),
        UnaryOp::Tanh => scalar!(exponential::tanh),
        UnaryOp::Sin => scalar!(|z| turned(exponential::sinh, z)),
        UnaryOp::Cos => scalar!(|z| exponential::cosh(turn(z))),
        UnaryOp::Tan => scalar!(|z| turned(exponential::tanh, z)),
        UnaryOp::Asin => scalar!(inverse::asin),
        UnaryOp::Acos => scalar!(inverse::acos),
        UnaryOp::Atan => scalar!(|z| turned(inverse::atanh, z)),
        UnaryOp::Asinh => scalar!(|z| turned(inverse::asin, z)),
        UnaryOp::Acosh => scalar!(inverse::acosh),
        UnaryOp::Atanh => scalar!(inverse::atanh),
        _ => return None,
    })
}

pub(super) fn binary<T: Real>(op: BinaryOp) -> Option<InnerLoop> {
    macro_rules! plain {
        (|$z:ident, $w:ident| -> $result:ty $body:block) => {
            vector_loop!(|$z: Complex<T>, $w: Complex<T>| -> $result $body)
        };
    }
    Some(match op {
        BinaryOp::Add => plain!(|z, w| -> Complex<T> { z + w }),
        BinaryOp::Subtract => plain!(|z, w| -> Complex<T> { z - w }),
        BinaryOp::Multiply => slice_loop!(|z: Complex<T>, w: Complex<T>; output: Complex<T>| {
            multiply_slices(z, w, output)
        }),
        BinaryOp::Equal => plain!(|z, w| -> bool { (z.re == w.re) & (z.im == w.im) }),
        BinaryOp::NotEqual => plain!(|z, w| -> bool { (z.re != w.re) | (z.im != w.im) }),
        BinaryOp::Less => plain!(|z, w| -> bool { precedes(z, w, false) }),
        BinaryOp::LessEqual => plain!(|z, w| -> bool { precedes(z, w, true) }),
        BinaryOp::Greater => plain!(|z, w| -> bool { precedes(w, z, false) }),
        BinaryOp::GreaterEqual => plain!(|z, w| -> bool { precedes(w, z, true) }),
        BinaryOp::Maximum => {
            plain!(|z, w| -> Complex<T> { select(has_nan(z) | precedes(w, z, true), z, w) })
        }
        BinaryOp::Minimum => {
            plain!(|z, w| -> Complex<T> { select(has_nan(z) | precedes(z, w, true), z, w) })
        }
        BinaryOp::Divide => two_pass_loop!(|fma, z, w: Complex<T>| -> Complex<T> {
            narrow_attempt(quotient::<T>(fma, widen(z), widen(w)))
        } else {
            narrow(divide(widen(z), widen(w)))
        }),
        BinaryOp::Pow => {
            slice_loop!(|bases: Complex<T>, exponents: Complex<T>; output: Complex<T>| {
                common_powers::pow_slices(bases, exponents, output)
            })
        }
        _ => return None,
    })
}
