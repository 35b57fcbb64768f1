//! Inner loops for integers and `bool`. Arithmetic wraps, and division by zero gives 0.
#![allow(unsafe_code)]

mod divisor;

use std::mem::MaybeUninit;

use array_api_core::{BinaryOp, DType, UnaryOp};
use num_traits::{AsPrimitive, PrimInt, WrappingAdd, WrappingMul, WrappingNeg, WrappingSub};

use self::divisor::{Divisor, Word};
use super::kernel::ordering;
use crate::engine::memory::fill::Slots as _;
use crate::engine::{
    inner_loop::{InnerLoop, slice_loop, vector_loop},
    memory::fill::{in_pieces, write_each},
    ranking::Ranked,
    simd::vectorized,
};

trait Integer:
    PrimInt + Ranked + WrappingAdd + WrappingSub + WrappingMul + WrappingNeg + AsPrimitive<u64>
{
    /// The type whose loops serve this one too, wherever the sign plays no part.
    type Unsigned: Integer + Word;

    /// Divides, rounding towards zero and wrapping. A divisor of 0 counts as 1.
    fn quotient(self, divisor: Self) -> Self;

    /// The low bits of `value`.
    fn truncate(value: i32) -> Self;
}

macro_rules! integers {
    ($($type:ty: $unsigned:ty),*; |$a:ident, $b:ident| $quotient:expr) => {$(
        impl Integer for $type {
            type Unsigned = $unsigned;

            #[inline(always)]
            fn truncate(value: i32) -> Self {
                value as Self
            }

            #[inline(always)]
            fn quotient(self, $b: Self) -> Self {
                let $a = self;
                $quotient
            }
        }
    )*};
}

// Only floats have vector division. Their quotient of numbers this small has the right whole part.
integers!(i8: u8, u8: u8, i16: u16, u16: u16; |a, b| {
    // SAFETY: the divisor is at least 1 in magnitude, so the quotient is finite and fits.
    unsafe { (f32::from(a) / f32::from(b.nonzero())).to_int_unchecked::<i32>() as Self }
});
integers!(i32: u32, u32: u32; |a, b| {
    // SAFETY: the divisor is at least 1 in magnitude, so the quotient is finite and fits.
    unsafe { (f64::from(a) / f64::from(b.nonzero())).to_int_unchecked::<i64>() as Self }
});
integers!(i64: u64, u64: u64; |a, b| a.wrapping_div(b.nonzero()));

trait Nonzero: PrimInt {
    /// 1 in place of 0.
    #[inline(always)]
    fn nonzero(self) -> Self {
        if self.is_zero() { Self::one() } else { self }
    }
}
impl<T: PrimInt> Nonzero for T {}

macro_rules! with_integer {
    ($dtype:expr, $function:ident($op:expr)) => {
        match $dtype {
            DType::Int8 => $function::<i8>($op),
            DType::Int16 => $function::<i16>($op),
            DType::Int32 => $function::<i32>($op),
            DType::Int64 => $function::<i64>($op),
            DType::UInt8 => $function::<u8>($op),
            DType::UInt16 => $function::<u16>($op),
            DType::UInt32 => $function::<u32>($op),
            DType::UInt64 => $function::<u64>($op),
            _ => None,
        }
    };
}

pub(super) fn unary(op: UnaryOp, dtype: DType) -> Option<InnerLoop> {
    use UnaryOp::*;
    match (dtype, op) {
        (DType::Bool, BitwiseInvert | LogicalNot) => Some(vector_loop!(|x: u8| -> bool { x == 0 })),
        // These map 0 and 1 to 0 or 1.
        (DType::Bool, Abs | Reciprocal | Sign | SignBit | Square) => typed_unary::<u8>(op),
        _ => with_integer!(dtype, typed_unary(op)),
    }
}

pub(super) fn binary(op: BinaryOp, dtype: DType) -> Option<InnerLoop> {
    use BinaryOp::*;
    if dtype != DType::Bool {
        return with_integer!(dtype, typed_binary(op));
    }
    // Each of these maps 0 and 1 to 0 or 1.
    typed_binary::<u8>(match op {
        Add | BitwiseOr | LogicalOr | Maximum => BitwiseOr,
        BitwiseAnd | LogicalAnd | Minimum | Multiply => BitwiseAnd,
        BitwiseXor | LogicalXor | Subtract => BitwiseXor,
        BitwiseRightShift | FloorDivide | Pow | Remainder => op,
        _ if op.is_comparison() => op,
        _ => return None,
    })
}

fn typed_unary<T: Integer>(op: UnaryOp) -> Option<InnerLoop> {
    Some(match op {
        UnaryOp::Abs => {
            vector_loop!(|x: T| -> T { if x < T::zero() { x.wrapping_neg() } else { x } })
        }
        UnaryOp::Reciprocal => vector_loop!(|x: T| -> T { if is_unit(x) { x } else { T::zero() } }),
        UnaryOp::Sign => {
            vector_loop!(|x: T| -> T { if x < T::zero() { !T::zero() } else { x.min(T::one()) } })
        }
        UnaryOp::SignBit => vector_loop!(|x: T| -> bool { x < T::zero() }),
        _ => return signless_unary::<T::Unsigned>(op),
    })
}

fn signless_unary<T: Integer>(op: UnaryOp) -> Option<InnerLoop> {
    Some(match op {
        UnaryOp::BitwiseInvert => vector_loop!(|x: T| -> T { !x }),
        UnaryOp::Negative => vector_loop!(|x: T| -> T { x.wrapping_neg() }),
        UnaryOp::Square => vector_loop!(|x: T| -> T { x.wrapping_mul(&x) }),
        _ => return None,
    })
}

fn typed_binary<T: Integer>(op: BinaryOp) -> Option<InnerLoop> {
    Some(match op {
        BinaryOp::BitwiseRightShift if size_of::<T>() < 4 => {
            vector_loop!(|x: T, by: T| -> T { shift_widened(x, by, |x, by| x >> by) })
        }
        BinaryOp::BitwiseRightShift => vector_loop!(|x: T, by: T| -> T {
            let emptied = if x < T::zero() { !T::zero() } else { T::zero() };
            shift_count(by).map_or(emptied, |by| x >> by)
        }),
        BinaryOp::FloorDivide => {
            slice_loop!(|a: T, b: T; output: T| divide::<T, false>(a, b, output))
        }
        BinaryOp::Remainder => slice_loop!(|a: T, b: T; output: T| divide::<T, true>(a, b, output)),
        BinaryOp::Pow => slice_loop!(|bases: T, exponents: T; output: T| {
            vectorized(
                #[inline(always)]
                move |_| {
                    in_pieces(
                        output,
                        GROUP,
                        #[inline(always)]
                        |group, output| powers(&bases[group.clone()], &exponents[group], output),
                    )
                },
            )
        }),
        _ => return signless_binary::<T::Unsigned>(op).or_else(|| ordering::<T>(op)),
    })
}

fn signless_binary<T: Integer>(op: BinaryOp) -> Option<InnerLoop> {
    Some(match op {
        BinaryOp::Add => vector_loop!(|a: T, b: T| -> T { a.wrapping_add(&b) }),
        BinaryOp::BitwiseAnd => vector_loop!(|a: T, b: T| -> T { a & b }),
        BinaryOp::BitwiseLeftShift if size_of::<T>() < 4 => {
            vector_loop!(|x: T, by: T| -> T { shift_widened(x, by, |x, by| x << by) })
        }
        BinaryOp::BitwiseLeftShift => {
            vector_loop!(|x: T, by: T| -> T { shift_count(by).map_or(T::zero(), |by| x << by) })
        }
        BinaryOp::BitwiseOr => vector_loop!(|a: T, b: T| -> T { a | b }),
        BinaryOp::BitwiseXor => vector_loop!(|a: T, b: T| -> T { a ^ b }),
        BinaryOp::Equal => vector_loop!(|a: T, b: T| -> bool { a == b }),
        BinaryOp::Multiply => vector_loop!(|a: T, b: T| -> T { a.wrapping_mul(&b) }),
        BinaryOp::NotEqual => vector_loop!(|a: T, b: T| -> bool { a != b }),
        BinaryOp::Subtract => vector_loop!(|a: T, b: T| -> T { a.wrapping_sub(&b) }),
        _ => return None,
    })
}

/// Whether `x` is 1 or -1.
#[inline(always)]
fn is_unit<T: Integer>(x: T) -> bool {
    x == T::one() || (x < T::zero() && x == !T::zero())
}

/// Shifts a narrow integer in 32 bits, the fewest that AVX2 can shift by a count for each lane. A count
/// that is negative or too large becomes 31, which shifts every bit out.
#[inline(always)]
fn shift_widened<T: Integer>(x: T, count: T, shift: impl Fn(i32, u32) -> i32) -> T {
    T::truncate(shift(x.as_() as i32, (count.as_() as u32).min(31)))
}

/// `None` if the count is negative, or would shift every bit out.
#[inline(always)]
fn shift_count<T: Integer>(count: T) -> Option<usize> {
    let count: u64 = count.as_();
    (count < 8 * size_of::<T>() as u64).then_some(count as usize)
}

/// The quotients rounded down, or else the remainders.
fn divide<'o, T: Integer, const REMAINDER: bool>(
    a: &[T],
    b: &[T],
    output: &'o mut [MaybeUninit<T>],
) -> &'o [T] {
    let divisor = Divisor::of_run(b);
    vectorized(
        #[inline(always)]
        move |_| {
            let (a, b) = (&a[..output.len()], &b[..output.len()]);
            let pick = |(quotient, remainder)| if REMAINDER { remainder } else { quotient };
            match divisor {
                Some(divisor) => write_each(
                    output,
                    #[inline(always)]
                    |index| pick(divisor.divide_floor(a[index])),
                ),
                None => write_each(
                    output,
                    #[inline(always)]
                    |index| pick(divide_floor(a[index], b[index])),
                ),
            }
        },
    )
}

/// The quotient rounded down, and the remainder, which has the divisor's sign.
#[inline(always)]
fn divide_floor<T: Integer>(a: T, b: T) -> (T, T) {
    let quotient = a.quotient(b);
    let remainder = a.wrapping_sub(&quotient.wrapping_mul(&b));
    if b.is_zero() {
        (T::zero(), T::zero())
    } else if !remainder.is_zero() && (remainder ^ b) < T::zero() {
        (quotient.wrapping_sub(&T::one()), remainder.wrapping_add(&b))
    } else {
        (quotient, remainder)
    }
}

/// The powers that are worked out together.
const GROUP: usize = 256;

/// Squares and multiplies a whole group at each bit of the exponents, which vectorizes.
#[inline(always)]
fn powers<'o, T: Integer>(
    bases: &[T],
    exponents: &[T],
    output: &'o mut [MaybeUninit<T>],
) -> &'o [T] {
    let (len, zero, one) = (output.len(), T::zero(), T::one());
    let (bases, exponents) = (&bases[..len], &exponents[..len]);
    let mut squares = [MaybeUninit::uninit(); GROUP];
    let squares = squares[..len].fill_from(bases);
    let mut bits = zero;
    let results = write_each(
        output,
        #[inline(always)]
        |index| {
            let (base, exponent) = (bases[index], exponents[index]);
            let lowest = if exponent & one == one { base } else { one };
            bits = bits | exponent.max(zero);
            if exponent < zero && !is_unit(base) { zero } else { lowest }
        },
    );
    // Further bits change nothing where the exponent is negative: the result is 0, or the square 1.
    for bit in 1..8 * size_of::<T>() - bits.leading_zeros() as usize {
        for index in 0..len {
            squares[index] = squares[index].wrapping_mul(&squares[index]);
            let factor = if exponents[index] >> bit & one == one { squares[index] } else { one };
            results[index] = results[index].wrapping_mul(&factor);
        }
    }
    results
}
