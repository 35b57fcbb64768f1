//! Inner loops for transcendental functions and for complex arithmetic.

mod algebraic;
mod complex;
mod real;
mod two_pass;

use array_api_core::{BinaryOp, DType, UnaryOp};
use real::Real;
use two_pass::two_pass_loop;

use crate::inner_loop::{InnerLoop, vector_loop};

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
        ($function:path) => {
            vector_loop!(|x: T| -> T { T::of($function(x.widen())) })
        };
    }
    Some(match op {
        UnaryOp::Exp => function!(libm::exp),
        UnaryOp::Expm1 => function!(libm::expm1),
        UnaryOp::Sinh => function!(libm::sinh),
        UnaryOp::Cosh => function!(libm::cosh),
        UnaryOp::Tanh => function!(libm::tanh),
        UnaryOp::Log => function!(libm::log),
        UnaryOp::Log2 => function!(libm::log2),
        UnaryOp::Log10 => function!(libm::log10),
        UnaryOp::Log1p => function!(libm::log1p),
        UnaryOp::Asinh => function!(libm::asinh),
        UnaryOp::Acosh => function!(libm::acosh),
        UnaryOp::Atanh => function!(libm::atanh),
        UnaryOp::Sin => function!(libm::sin),
        UnaryOp::Cos => function!(libm::cos),
        UnaryOp::Tan => function!(libm::tan),
        UnaryOp::Asin => function!(libm::asin),
        UnaryOp::Acos => function!(libm::acos),
        UnaryOp::Atan => function!(libm::atan),
        _ => return None,
    })
}

fn real_binary<T: Real>(op: BinaryOp) -> Option<InnerLoop> {
    macro_rules! function {
        ($function:path) => {
            vector_loop!(|x: T, y: T| -> T { T::of($function(x.widen(), y.widen())) })
        };
    }
    Some(match op {
        BinaryOp::Atan2 => function!(libm::atan2),
        BinaryOp::Pow => function!(libm::pow),
        BinaryOp::LogAddExp => function!(log_add_exp),
        BinaryOp::Hypot => two_pass_loop!(|fma, x, y: T| -> T {
            algebraic::hypot(fma, x, y)
        } else {
            T::of(libm::hypot(x.widen(), y.widen()))
        }),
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

fn log_add_exp(x: f64, y: f64) -> f64 {
    if x == y { x + std::f64::consts::LN_2 } else { x.max(y) + (-(x - y).abs()).exp().ln_1p() }
}
