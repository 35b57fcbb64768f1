//! What the algorithms need of `f32` and `f64`, and arithmetic that keeps its rounding errors.

use num_traits::{Float, PrimInt, WrappingAdd, WrappingSub};

/// `f32` or `f64`.
pub(super) trait Real: Float + 'static {
    /// The unsigned integer of the same width.
    type Bits: PrimInt + WrappingAdd + WrappingSub;
    /// The number of stored bits after the binary point.
    const FRACTION_BITS: usize;
    /// Adding this to a number of small magnitude rounds it to an integer, held in the low bits.
    const ROUNDER: Self;

    /// Rounds to this type.
    fn of(value: f64) -> Self;
    fn widen(self) -> f64;
    fn bits(self) -> Self::Bits;
    fn with_bits(bits: Self::Bits) -> Self;

    /// This number with the low half of its digits cleared, so that products of two are exact.
    #[inline(always)]
    fn upper_half(self) -> Self {
        let cleared = Self::FRACTION_BITS / 2 + 1;
        Self::with_bits(self.bits() >> cleared << cleared)
    }

    /// Negated if the sign bit of `other` is set.
    #[inline(always)]
    fn times_sign_of(self, other: Self) -> Self {
        Self::with_bits(self.bits() ^ (other.bits() & Self::neg_zero().bits()))
    }
}

macro_rules! real {
    ($($type:ty, $bits:ty);*) => {$(
        impl Real for $type {
            type Bits = $bits;
            const FRACTION_BITS: usize = Self::MANTISSA_DIGITS as usize - 1;
            const ROUNDER: Self = 1.5 / Self::EPSILON;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn bits(self) -> $bits {
                self.to_bits()
            }

            #[inline(always)]
            fn with_bits(bits: $bits) -> Self {
                Self::from_bits(bits)
            }
        }
    )*};
}
real!(f32, u32; f64, u64);

/// `if`, with both sides computed, which is what a vector does.
#[inline(always)]
pub(super) fn select<T>(condition: bool, yes: T, no: T) -> T {
    if condition { yes } else { no }
}

/// A rounded result and the error that rounding left: their sum is the value.
pub(super) type Pair<T> = (T, T);

/// `a + b`, exactly.
#[inline(always)]
pub(super) fn exact_sum<T: Real>(a: T, b: T) -> Pair<T> {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

/// `large + small`, exactly if `large` is a multiple of the last place of `small`.
#[inline(always)]
pub(super) fn ordered_sum<T: Real>(large: T, small: T) -> Pair<T> {
    let sum = large + small;
    (sum, small - (sum - large))
}

/// Whether a fused multiply-add is one instruction. Without one, none is used.
#[derive(Clone, Copy)]
pub(super) struct Fma(pub(super) bool);

impl Fma {
    /// `a * b + c`, rounded once or twice.
    #[inline(always)]
    pub(super) fn mul_add<T: Real>(self, a: T, b: T, c: T) -> T {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }

    /// `a * b`, exactly, barring overflow and underflow.
    #[inline(always)]
    pub(super) fn exact_product<T: Real>(self, a: T, b: T) -> Pair<T> {
        let product = a * b;
        if self.0 {
            return (product, a.mul_add(b, -product));
        }
        let ((a1, a2), (b1, b2)) = (halves(a), halves(b));
        (product, a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2)
    }

    /// `c - a * b` where the two nearly cancel, with one rounding.
    #[inline(always)]
    pub(super) fn residual<T: Real>(self, c: T, a: T, b: T) -> T {
        if self.0 {
            return (-a).mul_add(b, c);
        }
        let (product, error) = self.exact_product(a, b);
        c - product - error
    }

    /// The polynomial with these coefficients, the constant one first.
    #[inline(always)]
    pub(super) fn polynomial<T: Real>(self, x: T, coefficients: &[T]) -> T {
        let mut index = coefficients.len() - 1;
        let mut sum = coefficients[index];
        while index > 0 {
            index -= 1;
            sum = self.mul_add(sum, x, coefficients[index]);
        }
        sum
    }
}

/// Veltkamp's split into two numbers of half the digits each.
#[inline(always)]
fn halves<T: Real>(x: T) -> Pair<T> {
    let spread = x * T::of(f64::from((1u32 << (T::FRACTION_BITS / 2 + 1)) + 1));
    let upper = spread - (spread - x);
    (upper, x - upper)
}
