//! Inner loops for transcendental functions and for complex arithmetic.

use array_api_core::{BinaryOp, DType, UnaryOp};

use crate::inner_loop::InnerLoop;

pub(crate) fn unary(_op: UnaryOp, _dtype: DType) -> Option<InnerLoop> {
    None
}

pub(crate) fn binary(_op: BinaryOp, _dtype: DType) -> Option<InnerLoop> {
    None
}
