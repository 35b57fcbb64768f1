//! Real functions of two arguments that need no approximation.

use num_traits::{One, WrappingAdd, WrappingSub};

use super::{
    real::{Fma, Real, select},
    two_pass::Attempt,
};

#[inline(always)]
pub(super) fn hypot<T: Real>(fma: Fma, x: T, y: T) -> Attempt<T> {
    // Ordering the two makes the rounding symmetric.
    let (x, y) = (x.abs(), y.abs());
    let (large, small) = (select(x > y, x, y), select(x > y, y, x));
    let sum = fma.mul_add(large, large, small * small);
    let inside = (sum >= T::min_positive_value() / T::epsilon()) & (sum <= T::max_value());
    (sum.sqrt(), !(inside | (x + y == T::zero())))
}

#[inline(always)]
pub(super) fn next_after<T: Real>(from: T, to: T) -> T {
    let one = T::Bits::one();
    let outwards = (to > from) == (from > T::zero());
    let bits = select(outwards, from.bits().wrapping_add(&one), from.bits().wrapping_sub(&one));
    let next = select(from == T::zero(), T::with_bits(one).copysign(to), T::with_bits(bits));
    select(from.is_nan() | to.is_nan(), T::nan(), select(from == to, to, next))
}

/// The floor of `x / y` and the remainder, while the quotient is small enough to be exact.
#[inline(always)]
pub(super) fn floor_and_remainder<T: Real>(fma: Fma, x: T, y: T) -> Attempt<(T, T)> {
    if !fma.0 {
        return ((x, y), true);
    }
    // Rounding can lift the quotient to the next integer, which the remainder's sign betrays.
    let guess = (x / y).floor();
    let too_high = (-guess).mul_add(y, x).times_sign_of(y) < T::zero();
    let floor = select(too_high, guess - T::one(), guess);
    let inside = (guess.abs() < T::of(0.25) / T::epsilon()) & (y.abs() <= T::max_value());
    ((floor, (-floor).mul_add(y, x).copysign(y)), !inside)
}

/// Rounds as NumPy does, but a division with an infinity keeps its IEEE 754 result.
pub(super) fn floor_divide<T: Real>(x: T, y: T) -> T {
    if x == T::zero() || y == T::zero() || !x.is_finite() || !y.is_finite() {
        return x / y;
    }
    let rest = x % y;
    let borrow = select(rest.times_sign_of(y) < T::zero(), T::one(), T::zero());
    let nearly_whole = (x - rest) / y - borrow;
    let floor = nearly_whole.floor();
    select(nearly_whole - floor > T::of(0.5), floor + T::one(), floor).copysign(x / y)
}

/// The remainder with the sign of the divisor.
pub(super) fn remainder<T: Real>(x: T, y: T) -> T {
    let rest = x % y;
    select(rest.times_sign_of(y) < T::zero(), rest + y, rest.copysign(y))
}
