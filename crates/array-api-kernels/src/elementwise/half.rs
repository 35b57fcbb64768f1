//! Inner loops that take a half type as it is, where others have it converted in steps of their own.

use array_api_core::{BinaryOp, DType, Kind, Op, UnaryOp, bf16, f16};

use crate::engine::inner_loop::{InnerLoop, vector_loop};

const SIGN: u16 = 1 << 15;

/// Such a loop, its arity, and the half type.
#[inline]
pub(super) fn find(op: &Op<'_>) -> Option<(InnerLoop, usize, DType)> {
    let (Op::Unary { dtype, .. } | Op::Binary { dtype, .. }) = *op else { return None };
    let (run, arity) = match *op {
        _ if !dtype.is(Kind::HALF) => return None,
        Op::Unary { op: UnaryOp::Abs, .. } => (vector_loop!(|x: u16| -> u16 { x & !SIGN }), 1),
        Op::Unary { op: UnaryOp::Negative, .. } => (vector_loop!(|x: u16| -> u16 { x ^ SIGN }), 1),
        Op::Binary { op: BinaryOp::CopySign, .. } => {
            (vector_loop!(|a: u16, b: u16| -> u16 { a & !SIGN | b & SIGN }), 2)
        }
        Op::Binary { op: BinaryOp::NextAfter, .. } => (next_after(dtype), 2),
        #[cfg(target_arch = "x86_64")]
        _ if dtype == DType::Float16 => in_registers::find(op)?,
        _ => return None,
    };
    Some((run, arity, dtype))
}

/// `f32` does not share the steps of a half type.
fn next_after(dtype: DType) -> InnerLoop {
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

/// Arithmetic that widens `float16` and narrows the result with no trip through memory.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod in_registers {
    use std::{arch::x86_64::*, mem::MaybeUninit};

    use array_api_core::{BinaryOp, Op, UnaryOp, f16};
    use bytemuck::cast;

    use crate::engine::{
        inner_loop::{InnerLoop, slice_loop},
        memory::fill::{Filler, recast, write_each},
        simd::{Level, level},
    };

    #[inline]
    pub(super) fn find(op: &Op<'_>) -> Option<(InnerLoop, usize)> {
        macro_rules! arithmetic {
            (|$x:ident| $formula:expr) => {
                (slice_loop!(|x: f16; output: f16| map(x, x, output, |$x, _| $formula)), 1)
            };
            (|$x:ident, $y:ident| $formula:expr) => {
                (slice_loop!(|x: f16, y: f16; output: f16| map(x, y, output, |$x, $y| $formula)), 2)
            };
        }
        Some(match *op {
            _ if level() == Level::Portable => return None,
            Op::Unary { op: UnaryOp::Reciprocal, .. } => arithmetic!(|x| 1.0 / x),
            Op::Unary { op: UnaryOp::Sqrt, .. } => arithmetic!(|x| x.sqrt()),
            Op::Unary { op: UnaryOp::Square, .. } => arithmetic!(|x| x * x),
            Op::Binary { op: BinaryOp::Add, .. } => arithmetic!(|x, y| x + y),
            Op::Binary { op: BinaryOp::Divide, .. } => arithmetic!(|x, y| x / y),
            Op::Binary { op: BinaryOp::Multiply, .. } => arithmetic!(|x, y| x * y),
            Op::Binary { op: BinaryOp::Subtract, .. } => arithmetic!(|x, y| x - y),
            _ => return None,
        })
    }

    #[inline(always)]
    fn map<'o>(
        left: &[f16],
        right: &[f16],
        output: &'o mut [MaybeUninit<f16>],
        formula: impl Fn(f32, f32) -> f32 + Copy,
    ) -> &'o [f16] {
        assert!(level() != Level::Portable);
        let ((left, left_rest), (right, right_rest)) = (left.as_chunks(), right.as_chunks());
        let mut output = Filler::new(output);
        // SAFETY: every level above the portable one has AVX and F16C.
        output
            .next(8 * left.len(), |output| unsafe { eights(left, right, recast(output), formula) });
        let one = |at: usize| f16::from_f32(formula(left_rest[at].into(), right_rest[at].into()));
        output.next(left_rest.len(), |output| write_each(output, one));
        output.finish()
    }

    #[target_feature(enable = "avx,f16c")]
    fn eights<'o>(
        left: &[[f16; 8]],
        right: &[[f16; 8]],
        output: &'o mut [MaybeUninit<[f16; 8]>],
        formula: impl Fn(f32, f32) -> f32,
    ) -> &'o [f16] {
        let (right, output) = (&right[..left.len()], &mut output[..left.len()]);
        let eight = |index: usize| {
            let mut x: [f32; 8] = cast(_mm256_cvtph_ps(cast(left[index])));
            let y: [f32; 8] = cast(_mm256_cvtph_ps(cast(right[index])));
            for lane in 0..8 {
                x[lane] = formula(x[lane], y[lane]);
            }
            cast(_mm256_cvtps_ph(cast(x), _MM_FROUND_TO_NEAREST_INT))
        };
        write_each(output, eight).as_flattened()
    }
}
