//! Dividing many integers by one, as a product with its scaled reciprocal and two shifts. This is
//! Granlund and Montgomery's method, which is exact.

use bytemuck::cast;

use super::Integer;
use crate::math::repeated;

/// An unsigned integer.
pub(super) trait Word: Copy {
    /// A word in the form that is best to multiply by.
    type Factor: Copy;

    /// The low bits of `value`.
    fn factor(value: u128) -> Self::Factor;

    /// The high half of the whole product.
    fn high_product(self, factor: Self::Factor) -> Self;
}

macro_rules! words {
    ($($type:ty: $double:ty),*) => {$(
        impl Word for $type {
            type Factor = Self;

            fn factor(value: u128) -> Self {
                value as Self
            }

            #[inline(always)]
            fn high_product(self, factor: Self) -> Self {
                ((<$double>::from(self) * <$double>::from(factor)) >> Self::BITS) as Self
            }
        }
    )*};
}
words!(u8: u16, u16: u32, u32: u64);

/// Vectors give whole products of 32 bits only. The factor's halves lie in words of their own, or the
/// compiler would put the scalar product together again.
impl Word for u64 {
    type Factor = [u64; 2];

    fn factor(value: u128) -> [u64; 2] {
        std::hint::black_box([value as u64, value as u64 >> 32])
    }

    #[inline(always)]
    fn high_product(self, [low, high]: [u64; 2]) -> Self {
        let halves = |word: u64| (word & u64::from(u32::MAX), word >> 32);
        let ((own_low, own_high), low, high) = (halves(self), halves(low).0, halves(high).0);
        let (middle, carry) = halves(own_high * low + ((own_low * low) >> 32));
        own_high * high + carry + ((own_low * high + middle) >> 32)
    }
}

/// A divisor that is not 0.
#[derive(Clone, Copy)]
pub(super) struct Divisor<T: Integer> {
    value: T,
    /// The scaled reciprocal of the magnitude, less its leading bit, for which there is no room.
    reciprocal: <T::Unsigned as Word>::Factor,
    shifts: [usize; 2],
}

impl<T: Integer> Divisor<T> {
    const BITS: usize = 8 * size_of::<T>();

    /// The divisor that fills `run`, if that is long enough to pay for the reciprocal.
    pub(super) fn of_run(run: &[T]) -> Option<Self> {
        const WORTHWHILE: usize = 32;
        if run.len() < WORTHWHILE {
            return None;
        }
        let value = repeated(run).filter(|value| !value.is_zero())?;
        let magnitude = value.to_i128()?.unsigned_abs();
        let log = magnitude.next_power_of_two().ilog2() as usize;
        let reciprocal =
            T::Unsigned::factor((((1 << log) - magnitude) << Self::BITS) / magnitude + 1);
        Some(Self { value, reciprocal, shifts: [log.min(1), log.saturating_sub(1)] })
    }

    /// As [`super::divide_floor`].
    #[inline(always)]
    pub(super) fn divide_floor(self, dividend: T) -> (T, T) {
        // For a positive `d` and a negative `n`, the floor of `n / d` is `!(!n / d)`.
        let (zero, is_positive) = (T::zero(), self.value > T::zero());
        let turned = if is_positive { dividend } else { dividend.wrapping_neg() };
        let is_signed = T::min_value() < zero;
        let is_below = if is_positive { dividend < zero } else { dividend > zero };
        let flip = if is_signed & is_below { !zero } else { zero };
        let magnitude: T::Unsigned = cast(turned ^ flip);
        let high = magnitude.high_product(self.reciprocal);
        let [first, second] = self.shifts.map(|shift| shift % Self::BITS);
        let quotient = cast::<_, T>((high + ((magnitude - high) >> first)) >> second) ^ flip;
        (quotient, dividend.wrapping_sub(&quotient.wrapping_mul(&self.value)))
    }
}
