//! Exact scaling by powers of two, which keeps a factorization clear of overflow and underflow.

use array_api_core::Complex;
use array_api_numerics::linalg::Number;
use num_traits::{Float, Zero};

use super::{Field, Real};
use crate::engine::simd::vectorized;

/// Multiplication by two to this power.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Scale(pub(super) i32);

/// An element whose magnitudes can be compared as integers, which the compiler vectorizes.
pub(super) trait Measured: Number {
    /// The largest real or imaginary part, in magnitude. A NaN is larger than all else.
    fn largest_part(entries: &[Self]) -> Self::Part;
}

macro_rules! measured {
    ($($type:ty: $real:ty, $bits:ty;)*) => {$(
        impl Measured for $type {
            #[inline(always)]
            fn largest_part(entries: &[Self]) -> $real {
                let mut largest = 0;
                for bits in bytemuck::cast_slice::<Self, $bits>(entries) {
                    largest = largest.max(bits & <$bits>::MAX);
                }
                <$real>::from_bits(largest.cast_unsigned())
            }
        }
    )*};
}
measured! {
    f32: f32, i32;
    f64: f64, i64;
    Complex<f32>: f32, i32;
    Complex<f64>: f64, i64;
}

/// The largest real or imaginary part, in magnitude. `None` if any is not finite.
#[inline]
pub(super) fn largest<T: Field>(entries: &[T]) -> Option<T::Real> {
    let size = if entries.len() < 32 { T::largest_part(entries) } else { largest_of_many(entries) };
    size.is_finite().then_some(size)
}

#[inline(never)]
fn largest_of_many<T: Field>(entries: &[T]) -> T::Real {
    vectorized(
        #[inline(always)]
        |_| T::largest_part(entries),
    )
}

/// Whether each entry is zero or far from both ends of the range.
pub(super) fn is_moderate<T: Field>(entries: &[T]) -> bool {
    let [low, high] = [-1, 1].map(|sign| T::Real::power_of_two(sign * T::Real::MAX_EXPONENT / 2));
    let sizes = entries.iter().map(|entry| entry.size());
    sizes.fold(true, |all, size| all & (size < high) & ((size > low) | size.is_zero()))
}

/// `value` times two to any power, rounded once.
#[inline]
pub(super) fn shifted<T: Field>(value: T, power: i32) -> T {
    if power.abs() < T::Real::MAX_EXPONENT {
        return value.map_parts(|part| part * T::Real::power_of_two(power));
    }
    value.map_parts(|part| Real::narrow(libm::scalbn(part.widen(), power)))
}

/// How many doublings are left for the sums and the growth within a factorization.
const HEADROOM: i32 = 16;

impl Scale {
    pub(super) const NONE: Self = Self(0);

    /// Brings a finite `size` into `1..2`, unless it is zero.
    pub(super) fn to_unit<R: Real>(size: R) -> Self {
        match size.is_normal() {
            true => Self(-size.exponent()),
            false => Self(if size.is_zero() { 0 } else { -libm::ilogb(size.widen()) }),
        }
    }

    /// Moves `size` only if it is near an end of the range, and down no further than need be, so
    /// that far smaller entries beside it survive. The power is even.
    pub(super) fn to_safety<R: Real>(size: R) -> Self {
        match Self::to_unit(size).0 {
            up if up > R::MAX_EXPONENT / 2 => Self(up & !1),
            up => Self((up + R::MAX_EXPONENT - HEADROOM).min(0) & !1),
        }
    }

    /// Moves `size` as far up as is safe, which takes far smaller entries beside it out of the
    /// subnormal range.
    pub(super) fn to_ceiling<R: Real>(size: R) -> Self {
        Self((Self::to_unit(size).0 + R::MAX_EXPONENT - HEADROOM).min(R::MAX_EXPONENT))
    }

    /// Whether scaling down would round any of the finite `entries`.
    pub(super) fn rounds<T: Field>(self, entries: &[T]) -> bool {
        self.0 < 0 && entries.iter().any(|&entry| self.inverse().of(self.of(entry)) != entry)
    }

    pub(super) fn inverse(self) -> Self {
        Self(-self.0)
    }

    #[inline]
    pub(super) fn of<T: Field>(self, value: T) -> T {
        // The whole power need not be representable.
        let [first, second] = [self.0 / 2, self.0 - self.0 / 2].map(T::Real::power_of_two);
        value.map_parts(|part| part * first * second)
    }

    #[inline]
    pub(super) fn apply<T: Field>(self, entries: &mut [T]) {
        if self != Self::NONE {
            entries.iter_mut().for_each(|entry| *entry = self.of(*entry));
        }
    }
}
