//! Inner loops for the functions of real floats that take an instruction or a few.

use array_api_core::{BinaryOp, DType, Kind, Op, UnaryOp, bf16, f16};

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

const SIGN: u16 = 1 << 15;

/// A loop that works on the bits of a half type with no conversion, its arity, and that type.
#[inline]
pub(super) fn on_half_bits(op: &Op<'_>) -> Option<(InnerLoop, usize, DType)> {
    let (Op::Unary { dtype, .. } | Op::Binary { dtype, .. }) = *op else { return None };
    let (run, arity) = match *op {
        _ if !dtype.is(Kind::HALF) => return None,
        Op::Unary { op: UnaryOp::Abs, .. } => (vector_loop!(|x: u16| -> u16 { x & !SIGN }), 1),
        Op::Unary { op: UnaryOp::Negative, .. } => (vector_loop!(|x: u16| -> u16 { x ^ SIGN }), 1),
        Op::Binary { op: BinaryOp::CopySign, .. } => {
            (vector_loop!(|a: u16, b: u16| -> u16 { a & !SIGN | b & SIGN }), 2)
        }
        Op::Binary { op: BinaryOp::NextAfter, .. } => (half_next_after(dtype), 2),
        _ => return None,
    };
    Some((run, arity, dtype))
}

/// `f32` does not share the steps of a half type.
fn half_next_after(dtype: DType) -> InnerLoop {
    fn with_infinity<const INFINITY: u16>() -> InnerLoop {
        vector_loop!(|from: u16, towards: u16| -> u16 {
            let rank =
                |bits: u16| if bits & SIGN == 0 { bits as i16 } else { -((bits ^ SIGN) as i16) };
            if from & !SIGN > INFINITY {
                from
            } else if towards & !SIGN > INFINITY || rank(from) == rank(towards) {
                towards
            } else if rank(from) == 0 {
                towards & SIGN | 1
            } else if (rank(from) < rank(towards)) == (rank(from) > 0) {
                from + 1
            } else {
                from - 1
            }
        })
    }
    match dtype {
        DType::Float16 => with_infinity::<{ f16::INFINITY.to_bits() }>(),
        _ => with_infinity::<{ bf16::INFINITY.to_bits() }>(),
    }
}
