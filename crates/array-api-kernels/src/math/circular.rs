//! The trigonometric functions and their inverses.

use std::f64::consts::FRAC_2_PI;

use super::{
    real::{Fma, Pair, Real, ordered_sum, select},
    two_pass::Attempt,
};

/// `ROUNDER + n` and `x - n π/2`, for the nearest `n` to a non-negative `x`.
#[inline(always)]
fn reduce<T: Real>(fma: Fma, x: T) -> Attempt<(T, Pair<T>)> {
    let [first, second, third] = T::HALF_PI;
    let held = fma.mul_add(x, T::of(FRAC_2_PI), T::ROUNDER);
    let n = held - T::ROUNDER;
    let (product, product_error) = fma.exact_product(n, -second);
    let (head, error) = ordered_sum(fma.residual(x, n, first), product);
    let tail = error + fma.mul_add(n, -third, product_error);
    // Further out, rounding picks `n` too badly, and three pieces of π/2 are too few.
    let limit = if size_of::<T>() == 4 { 1e5 } else { 1e12 };
    ((held, (head, tail)), x > T::of(limit))
}

/// The sine of `n π/2 + r`, where `held` is `ROUNDER + n`.
#[inline(always)]
fn sine_in_quadrant<T: Real>(fma: Fma, held: T, (r, tail): Pair<T>) -> T {
    let square = r * r;
    let sine = r + fma.mul_add(r * square, fma.polynomial(square, T::SIN), tail);
    let curve = fma.mul_add(square, fma.polynomial(square, T::COS), T::of(-0.5));
    let cosine = T::one() + fma.mul_add(square, curve, -(r * tail));
    select(held.holds_odd(), cosine, sine).times_sign_of(held.bit_as_sign(1))
}

#[inline(always)]
pub(super) fn sin<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let ((held, r), outside) = reduce(fma, x.abs());
    (sine_in_quadrant(fma, held, r).times_sign_of(x), outside)
}

#[inline(always)]
pub(super) fn cos<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let ((held, r), outside) = reduce(fma, x.abs());
    (sine_in_quadrant(fma, held + T::one(), r), outside)
}

#[inline(always)]
pub(super) fn tan<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let ((held, (r, tail)), outside) = reduce(fma, x.abs());
    let square = r * r;
    let rest = fma.mul_add(square, fma.mul_add(r, fma.polynomial(square, T::TAN), tail), tail);
    let (tangent, error) = ordered_sum(r, rest);
    let inverse = tangent.recip();
    let shortfall = fma.mul_add(-inverse, error, fma.residual(T::one(), inverse, tangent));
    let cotangent = fma.mul_add(inverse, shortfall, inverse);
    (select(held.holds_odd(), -cotangent, tangent).times_sign_of(x), outside)
}

/// Defines the functions for angles that [`reduce`] declines. The platform's are the quicker for
/// `f32`. For `f64`, glibc's are many ULP off next to a multiple of π/2.
macro_rules! far {
    ($($name:ident $function:ident),*) => {$(
        pub(super) fn $name<T: Real>(x: f64) -> f64 {
            if size_of::<T>() == 4 { (x as f32).$function().into() } else { libm::$function(x) }
        }
    )*};
}
far!(far_sin sin, far_cos cos, far_tan tan);

/// `quarters * π/4 + head + tail`, for `quarters` from 0 to 4.
#[inline(always)]
fn plus_quarters<T: Real>(fma: Fma, quarters: T, (head, tail): Pair<T>) -> T {
    let (sum, error) = ordered_sum(quarters * T::QUARTER_PI[0], head);
    sum + (error + fma.mul_add(quarters, T::QUARTER_PI[1], tail))
}

/// Whether `|x|` is above ½, and then `acos |x|`, or else `asin |x|`.
#[inline(always)]
fn nearer_angle<T: Real>(fma: Fma, x: T) -> (bool, Pair<T>) {
    let (size, half) = (x.abs(), T::of(0.5));
    let steep = size > half;
    let square = select(steep, fma.mul_add(size, -half, half), size * size);
    let head = select(steep, T::of(2.0) * square.sqrt(), size);
    (steep, (head, head * square * fma.polynomial(square, T::ASIN)))
}

#[inline(always)]
pub(super) fn asin<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let (steep, (head, tail)) = nearer_angle(fma, x);
    let complement = plus_quarters(fma, T::of(2.0), (-head, -tail));
    (select(steep, complement, head + tail).times_sign_of(x), false)
}

#[inline(always)]
pub(super) fn acos<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    let (steep, (head, tail)) = nearer_angle(fma, x);
    let quarters = select(steep, select(x < T::zero(), T::of(4.0), T::zero()), T::of(2.0));
    let sign = select(steep, x, -x);
    (plus_quarters(fma, quarters, (head.times_sign_of(sign), tail.times_sign_of(sign))), false)
}

/// The angle of `(x, y)` for `y >= 0`, if the longer of the two is not zero or near overflow.
#[inline(always)]
fn angle<T: Real>(fma: Fma, y: T, x: T) -> T {
    let (steep, two) = (y > x.abs(), T::of(2.0));
    let (short, long) = (select(steep, x.abs(), y), select(steep, y, x.abs()));
    // Near a diagonal, the angle is measured from it.
    let diagonal = short > T::of(0.5625) * long;
    let ratio = select(diagonal, short - long, short) / select(diagonal, short + long, long);
    // Quarters and the direction of `ratio`, counted back from the vertical.
    let before_vertical = select(diagonal, T::one(), select(steep, T::zero(), two));
    let ratio = select(steep, -ratio, ratio).times_sign_of(x);
    let quarters = two - before_vertical.times_sign_of(x);
    plus_quarters(fma, quarters, (ratio, fma.odd_tail(ratio, T::ATAN)))
}

#[inline(always)]
pub(super) fn atan<T: Real>(fma: Fma, x: T) -> Attempt<T> {
    (angle(fma, x.abs(), T::one()).times_sign_of(x), false)
}

#[inline(always)]
pub(super) fn atan2<T: Real>(fma: Fma, y: T, x: T) -> Attempt<T> {
    let sum = x.abs() + y.abs();
    let inside = (sum >= T::min_positive_value() / T::epsilon()) & (sum < T::infinity());
    (angle(fma, y.abs(), x).times_sign_of(y), !inside)
}
