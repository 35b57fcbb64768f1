//! What the algorithms need of `f32` and `f64`, and arithmetic that keeps its rounding errors.

use bytemuck::Pod;
use num_traits::{Float, One, PrimInt, WrappingAdd, WrappingSub, Zero};

use super::coefficients::Coefficients;

/// `f32` or `f64`.
pub(super) trait Real: Float + Coefficients + Pod {
    /// The unsigned integer of the same width.
    type Bits: PrimInt + WrappingAdd + WrappingSub;
    /// The number of stored bits after the binary point.
    const FRACTION_BITS: usize;
    /// Adding this to a number of small magnitude rounds it to an integer, held in the low bits.
    const ROUNDER: Self;
    /// The greatest integer whose exponential is finite.
    const EXP_LIMIT: Self;
    /// An integer whose exponential rounds to zero, and so overflows when negated.
    const EXP_FLOOR: Self;

    /// Rounds to this type.
    fn of(value: f64) -> Self;
    fn widen(self) -> f64;
    fn bits(self) -> Self::Bits;
    fn with_bits(bits: Self::Bits) -> Self;

    /// `2^n`, a normal number, from `ROUNDER + n`.
    #[inline(always)]
    fn power_of_two(self) -> Self {
        Self::with_bits((self.bits() << Self::FRACTION_BITS).wrapping_add(&Self::one().bits()))
    }

    /// Whether `n` is odd, from `ROUNDER + n`.
    #[inline(always)]
    fn holds_odd(self) -> bool {
        self.bits() & Self::Bits::one() != Self::Bits::zero()
    }

    /// A number whose sign bit is bit `bit` of `n`, from `ROUNDER + n`.
    #[inline(always)]
    fn bit_as_sign(self, bit: usize) -> Self {
        Self::with_bits(self.bits() << (8 * size_of::<Self>() - 1 - bit))
    }

    /// The nearest number from `low` to `high`. NaN stays.
    #[inline(always)]
    fn clamped(self, low: Self, high: Self) -> Self {
        let raised = select(low > self, low, self);
        select(high < raised, high, raised)
    }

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
    ($($type:ty, $bits:ty, $limit:expr, $floor:expr);*) => {$(
        impl Real for $type {
            type Bits = $bits;
            const FRACTION_BITS: usize = Self::MANTISSA_DIGITS as usize - 1;
            const ROUNDER: Self = 1.5 / Self::EPSILON;
            const EXP_LIMIT: Self = $limit;
            const EXP_FLOOR: Self = $floor;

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
real!(f32, u32, 88.0, -105.0; f64, u64, 709.0, -746.0);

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

/// The sum of two pairs whose leading parts suit [`ordered_sum`].
#[inline(always)]
pub(super) fn pair_sum<T: Real>(large: Pair<T>, small: Pair<T>) -> Pair<T> {
    let (sum, error) = ordered_sum(large.0, small.0);
    (sum, error + (large.1 + small.1))
}

/// `large + small`, where `large` has no error and the two suit [`ordered_sum`].
#[inline(always)]
pub(super) fn add_to<T: Real>(large: T, small: Pair<T>) -> Pair<T> {
    let (sum, error) = ordered_sum(large, small.0);
    (sum, error + small.1)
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

    /// The product of two pairs, to nearly twice the precision.
    #[inline(always)]
    pub(super) fn pair_product<T: Real>(self, a: Pair<T>, b: Pair<T>) -> Pair<T> {
        let (product, error) = self.exact_product(a.0, b.0);
        (product, self.mul_add(a.0, b.1, self.mul_add(a.1, b.0, error)))
    }

    /// The quotient of two pairs, to nearly twice the precision.
    #[inline(always)]
    pub(super) fn pair_quotient<T: Real>(self, a: Pair<T>, b: Pair<T>) -> Pair<T> {
        let reciprocal = b.0.recip();
        let quotient = a.0 * reciprocal;
        let rest = self.residual(a.0, quotient, b.0) + self.mul_add(-quotient, b.1, a.1);
        (quotient, rest * reciprocal)
    }

    /// The square root of a positive pair, to nearly twice the precision.
    #[inline(always)]
    pub(super) fn pair_root<T: Real>(self, a: Pair<T>) -> Pair<T> {
        let root = a.0.sqrt();
        (root, (self.residual(a.0, root, root) + a.1) / (root + root))
    }

    /// `x + x³ P(x²)`, less its first term.
    #[inline(always)]
    pub(super) fn odd_tail<T: Real>(self, x: T, coefficients: &[T]) -> T {
        let square = x * x;
        x * square * self.polynomial(square, coefficients)
    }

    /// The polynomial with these coefficients, the constant one first.
    #[inline(always)]
    pub(super) fn polynomial<T: Real>(self, x: T, coefficients: &[impl Real]) -> T {
        let at = |index: usize| T::of(coefficients[index].widen());
        // Terms are taken in pairs, which halves the chain of dependent operations. An odd one out
        // is the first, where a step of its own also rounds best.
        let (square, first) = (x * x, coefficients.len() % 2);
        let mut index = coefficients.len() - 2;
        let mut sum = self.mul_add(at(index + 1), x, at(index));
        while index > first {
            index -= 2;
            sum = self.mul_add(sum, square, self.mul_add(at(index + 1), x, at(index)));
        }
        if first == 1 { self.mul_add(sum, x, at(0)) } else { sum }
    }
}

/// Veltkamp's split into two numbers of half the digits each.
#[inline(always)]
fn halves<T: Real>(x: T) -> Pair<T> {
    let spread = x * T::of(f64::from((1u32 << (T::FRACTION_BITS / 2 + 1)) + 1));
    let upper = spread - (spread - x);
    (upper, x - upper)
}
