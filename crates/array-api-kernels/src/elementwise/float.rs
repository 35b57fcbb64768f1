//! Inner loops for the functions of real floats that take an instruction or a few.

use array_api_core::{BinaryOp, DType, UnaryOp};

use super::kernel::ordering;
use crate::engine::{
    arithmetic::with_float,
    inner_loop::{InnerLoop, vector_loop},
};

pub(super) fn unary(op: UnaryOp, dtype: DType) -> Option<InnerLoop> {
    with_float!(dtype, T => Some(match op {
        UnaryOp::Abs => vector_loop!(|x: T| -> T { x.abs() }),
        UnaryOp::Ceil => vector_loop!(|x: T| -> T { x.ceil() }),
        UnaryOp::Floor => vector_loop!(|x: T| -> T { x.floor() }),
        UnaryOp::IsFinite => vector_loop!(|x: T| -> bool { x.is_finite() }),
        UnaryOp::IsInf => vector_loop!(|x: T| -> bool { x.is_infinite() }),
        UnaryOp::IsNan => vector_loop!(|x: T| -> bool { x.is_nan() }),
        UnaryOp::Negative => vector_loop!(|x: T| -> T { -x }),
        UnaryOp::Reciprocal => vector_loop!(|x: T| -> T { 1.0 / x }),
        UnaryOp::Round => vector_loop!(|x: T| -> T { x.round_ties_even() }),
        UnaryOp::Sign => vector_loop!(|x: T| -> T {
            if x.is_nan() { x } else if x == 0.0 { 0.0 } else { T::copysign(1.0, x) }
        }),
        UnaryOp::SignBit => vector_loop!(|x: T| -> bool { x.is_sign_negative() }),
        UnaryOp::Sqrt => vector_loop!(|x: T| -> T { x.sqrt() }),
        UnaryOp::Square => vector_loop!(|x: T| -> T { x * x }),
        UnaryOp::Trunc => vector_loop!(|x: T| -> T { x.trunc() }),
        _ => return None,
    }))
}

pub(super) fn binary(op: BinaryOp, dtype: DType) -> Option<InnerLoop> {
    with_float!(dtype, T => Some(match op {
        BinaryOp::Add => vector_loop!(|a: T, b: T| -> T { a + b }),
        BinaryOp::CopySign => vector_loop!(|a: T, b: T| -> T { a.copysign(b) }),
        BinaryOp::Divide => vector_loop!(|a: T, b: T| -> T { a / b }),
        BinaryOp::Equal => vector_loop!(|a: T, b: T| -> bool { a == b }),
        BinaryOp::Multiply => vector_loop!(|a: T, b: T| -> T { a * b }),
        BinaryOp::NotEqual => vector_loop!(|a: T, b: T| -> bool { a != b }),
        BinaryOp::Subtract => vector_loop!(|a: T, b: T| -> T { a - b }),
        _ => return ordering::<T>(op),
    }))
}
