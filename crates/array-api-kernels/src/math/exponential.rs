//! The exponential, and the hyperbolic functions made of it.

use std::f64::consts::LOG2_E;

use super::{
    real::{Fma, Real, select},
    two_pass::Attempt,
};

/// `x = n ln 2 + head + tail`, where `|head + tail| <= 0.35` and `head` has no rounding error.
pub(super) struct Reduced<T> {
    /// `ROUNDER + n`.
    held: T,
    pub(super) n: T,
    pub(super) head: T,
}

impl<T: Real> Reduced<T> {
    #[inline(always)]
    pub(super) fn new(fma: Fma, x: T) -> Self {
        let held = fma.mul_add(x, T::of(LOG2_E), T::ROUNDER);
        let n = held - T::ROUNDER;
        Self { held, n, head: fma.mul_add(n, -T::LN_2[0], x) }
    }

    /// `head + tail`.
    #[inline(always)]
    fn rest(&self, fma: Fma) -> T {
        fma.mul_add(self.n, -T::LN_2[1], self.head)
    }

    /// `exp(x) / 2^n`.
    #[inline(always)]
    fn fraction(&self, fma: Fma) -> T {
        let r = self.rest(fma);
        T::one() + fma.mul_add(r * r, fma.polynomial(r, T::EXP), r)
    }

    /// `value * 2^n`, in two steps, so that it can overflow, and underflow gradually.
    #[inline(always)]
    pub(super) fn scale(&self, value: T) -> T {
        let half = self.held.bits() >> 1;
        let other_half = self.held.bits() - half;
        value * T::with_bits(half).power_of_two() * T::with_bits(other_half).power_of_two()
    }
}

#[inline(always)]
pub(super) fn exp<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let reduced = Reduced::new(fma, x.clamped(T::EXP_FLOOR, -T::EXP_FLOOR));
    (reduced.scale(reduced.fraction(fma)), false)
}

#[inline(always)]
pub(super) fn expm1<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let reduced = Reduced::new(fma, x.clamped(T::of(-40.0), T::infinity()));
    let (r, scale) = (reduced.rest(fma), reduced.held.power_of_two());
    let tail = fma.mul_add(r * r, fma.polynomial(r, T::EXPM1), reduced.n * -T::LN_2[1]);
    let head = fma.mul_add(scale, reduced.head, scale - T::one());
    (fma.mul_add(scale, tail, head).copysign(x), x > T::EXP_LIMIT)
}

/// `exp(x) / 2` and `exp(-x) / 2`, for `x` from 0 to `EXP_LIMIT`.
#[inline(always)]
fn halves<T: Real>(fma: Fma, x: T) -> (T, T) {
    let reduced = Reduced::new(fma, x);
    let rising = reduced.fraction(fma) * (reduced.held - T::one()).power_of_two();
    (rising, T::of(0.25) / rising)
}

#[inline(always)]
pub(super) fn sinh<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let size = x.abs();
    let (rising, falling) = halves(fma, size);
    let result = select(size < T::one(), size + fma.odd_tail(size, T::SINH), rising - falling);
    (result.times_sign_of(x), size > T::EXP_LIMIT)
}

#[inline(always)]
pub(super) fn cosh<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let (rising, falling) = halves(fma, x.abs());
    (rising + falling, x.abs() > T::EXP_LIMIT)
}

#[inline(always)]
pub(super) fn tanh<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let size = x.abs().clamped(T::neg_infinity(), T::of(20.0));
    let reduced = Reduced::new(fma, size + size);
    let sum = fma.mul_add(reduced.fraction(fma), reduced.held.power_of_two(), T::one());
    let near_zero = size + fma.odd_tail(size, T::TANH);
    (select(size < T::of(0.625), near_zero, T::one() - T::of(2.0) / sum).times_sign_of(x), false)
}
