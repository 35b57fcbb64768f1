//! Inner loops for transcendental functions and for complex arithmetic.
//!
//! Each real function is one branch-free formula for both precisions, which the compiler
//! vectorizes. Arguments outside a formula's range go to scalar code. `docs/accuracy.md` has
//! the errors.

mod algebraic;
mod circular;
mod coefficients;
mod common_powers;
mod complex;
mod exponential;
mod logarithm;
mod power;
mod real;
mod repeated;
#[cfg(test)]
mod tests;
mod two_pass;

use array_api_core::{BinaryOp, DType, UnaryOp};
use real::Real;
pub(crate) use repeated::repeated;
use two_pass::two_pass_loop;

use crate::engine::inner_loop::{InnerLoop, slice_loop, vector_loop};

/// The loop of a real transcendental function, or of any function of complex numbers.
pub(crate) fn unary(op: UnaryOp, dtype: DType) -> Option<InnerLoop> {
    match dtype {
        DType::Float32 => real_unary::<f32>(op),
        DType::Float64 => real_unary::<f64>(op),
        DType::Complex64 => complex::unary::<f32>(op),
        DType::Complex128 => complex::unary::<f64>(op),
        _ => None,
    }
}

/// As [`unary`], for two arguments.
pub(crate) fn binary(op: BinaryOp, dtype: DType) -> Option<InnerLoop> {
    match dtype {
        DType::Float32 => real_binary::<f32>(op),
        DType::Float64 => real_binary::<f64>(op),
        DType::Complex64 => complex::binary::<f32>(op),
        DType::Complex128 => complex::binary::<f64>(op),
        _ => None,
    }
}

fn real_unary<T: Real>(op: UnaryOp) -> Option<InnerLoop> {
    macro_rules! function {
        ($formula:path, $fallback:path) => {
            two_pass_loop!(|fma, x: T| -> T { $formula(fma, x) } else { T::of($fallback(x.widen())) })
        };
    }
    Some(match op {
        UnaryOp::Exp => function!(exponential::exp, libm::exp),
        UnaryOp::Expm1 => function!(exponential::expm1, libm::expm1),
        UnaryOp::Sinh => function!(exponential::sinh, libm::sinh),
        UnaryOp::Cosh => function!(exponential::cosh, libm::cosh),
        UnaryOp::Tanh => function!(exponential::tanh, libm::tanh),
        UnaryOp::Log => function!(logarithm::log, libm::log),
        UnaryOp::Log2 => function!(logarithm::log2, libm::log2),
        UnaryOp::Log10 => function!(logarithm::log10, libm::log10),
        UnaryOp::Log1p => function!(logarithm::log1p, libm::log1p),
        UnaryOp::Asinh => function!(logarithm::asinh, libm::asinh),
        UnaryOp::Acosh => function!(logarithm::acosh, logarithm::checked_acosh),
        UnaryOp::Atanh => function!(logarithm::atanh, libm::atanh),
        UnaryOp::Sin => function!(circular::sin, circular::far_sin::<T>),
        UnaryOp::Cos => function!(circular::cos, circular::far_cos::<T>),
        UnaryOp::Tan => function!(circular::tan, circular::far_tan::<T>),
        UnaryOp::Asin => function!(circular::asin, libm::asin),
        UnaryOp::Acos => function!(circular::acos, libm::acos),
        UnaryOp::Atan => function!(circular::atan, libm::atan),
        _ => return None,
    })
}

fn real_binary<T: Real>(op: BinaryOp) -> Option<InnerLoop> {
    macro_rules! function {
        ($formula:path, $fallback:path) => {
            two_pass_loop!(|fma, x, y: T| -> T {
                $formula(fma, x, y)
            } else {
                T::of($fallback(x.widen(), y.widen()))
            })
        };
    }
    Some(match op {
        BinaryOp::Atan2 => function!(circular::atan2, libm::atan2),
        BinaryOp::Hypot => function!(algebraic::hypot, libm::hypot),
        BinaryOp::LogAddExp => function!(power::log_add_exp, power::careful_log_add_exp::<T>),
        BinaryOp::Pow => slice_loop!(|x: T, y: T; output: T| power::pow_slices(x, y, output)),
        BinaryOp::NextAfter => vector_loop!(|x: T, y: T| -> T { algebraic::next_after(x, y) }),
        BinaryOp::FloorDivide => two_pass_loop!(|fma, x, y: T| -> T {{
            let ((floor, _), outside) = algebraic::floor_and_remainder(fma, x, y);
            (floor, outside)
        }} else {
            algebraic::floor_divide(x, y)
        }),
        BinaryOp::Remainder => two_pass_loop!(|fma, x, y: T| -> T {{
            let ((_, remainder), outside) = algebraic::floor_and_remainder(fma, x, y);
            (remainder, outside)
        }} else {
            algebraic::remainder(x, y)
        }),
        _ => return None,
    })
}
