//! Complex division, roots, signs and order.

use num_complex::{Complex, Complex64};

use super::unbounded::Unbounded;
use crate::math::{
    algebraic::hypot,
    real::{Fma, Real, select},
    two_pass::Attempt,
};

pub(super) const NAN: Complex64 = Complex::new(f64::NAN, f64::NAN);

/// `a · b`, accurate even if the products cancel. The parts were of type `T`.
#[inline(always)]
pub(super) fn dot<T: Real>(fma: Fma, a: [f64; 2], b: [f64; 2]) -> f64 {
    let (first, second) = (fma.exact_product(a[0], b[0]), fma.exact_product(a[1], b[1]));
    let (sum, error) = (first.0 + second.0, first.1 + second.1);
    // Products of `f32` have no error, and adding none could change the sign of a zero.
    select((size_of::<T>() == 4) | (error == 0.0), sum, sum + error)
}

/// The textbook quotient, while no product can overflow or underflow.
#[inline(always)]
pub(super) fn quotient<T: Real>(fma: Fma, z: Complex64, w: Complex64) -> Attempt<Complex64> {
    // A divisor on an axis is shrunk to length 1, which leaves one real division for each part.
    let on_axis = (w.re == 0.0) | (w.im == 0.0);
    let (c, d) = (shrunk_if(on_axis, w.re), shrunk_if(on_axis, w.im));
    let norm = dot::<T>(fma, [w.re, w.im], [c, d]);
    let (re, im) = (dot::<T>(fma, [z.re, z.im], [c, d]), dot::<T>(fma, [z.im, -z.re], [c, d]));
    let result = Complex::new(re / norm, im / norm);
    let inside = is_moderate(z.re) & is_moderate(z.im) & is_moderate(w.re) & is_moderate(w.im);
    (result, !inside | (norm == 0.0))
}

#[inline(always)]
fn shrunk_if(condition: bool, part: f64) -> f64 {
    select(condition & (part != 0.0), 1f64.copysign(part), part)
}

#[inline(always)]
fn is_moderate(part: f64) -> bool {
    (part.abs() < 1e150) & ((part.abs() > 1e-140) | (part == 0.0))
}

pub(super) fn divide(z: Complex64, w: Complex64) -> Complex64 {
    if let (result, false) = quotient::<f64>(Fma(false), z, w) {
        result
    } else if w == Complex::ZERO {
        Complex::new(z.re / 0.0, z.im / 0.0)
    } else if z.is_finite() && w.is_finite() {
        Unbounded::new(z).over(Unbounded::new(w))
    } else if w.is_nan() {
        NAN
    } else {
        // An infinity is involved, so only the divisor's direction matters.
        let longest = w.re.abs().max(w.im.abs());
        let [c, d] = [w.re, w.im].map(|x| select(x.is_infinite(), x.signum(), x / longest));
        let scale = select(longest.is_infinite(), 0.0, 1.0);
        let (c, d) = (c * scale, d * scale);
        Complex::new(z.re * c + z.im * d, z.im * c - z.re * d)
    }
}

/// A copy of finite `z` whose modulus is a normal number, and the even power of two that undoes it.
pub(super) fn rescaled(z: Complex64) -> (Complex64, i32) {
    match z.re.abs().max(z.im.abs()) {
        1e300.. => (z / 16.0, 4),
        ..1e-290 => (z * 2f64.powi(108), -108),
        _ => (z, 0),
    }
}

/// The square root, while the squared modulus is a normal number.
#[inline(always)]
pub(super) fn root(fma: Fma, z: Complex64) -> Attempt<Complex64> {
    let (modulus, outside) = hypot(fma, z.re, z.im);
    (root_from_longer_part(z, (0.5 * (z.re.abs() + modulus)).sqrt()), outside)
}

#[inline(always)]
fn root_from_longer_part(z: Complex64, longer: f64) -> Complex64 {
    let shorter = select(longer == 0.0, 0.0, z.im.abs() / (2.0 * longer));
    let left = z.re < 0.0;
    Complex::new(select(left, shorter, longer), select(left, longer, shorter).copysign(z.im))
}

pub(super) fn sqrt(z: Complex64) -> Complex64 {
    if let (result, false) = root(Fma(false), z) {
        result
    } else if z.im.is_infinite() {
        Complex::new(f64::INFINITY, z.im)
    } else {
        let (scaled, exponent) = rescaled(z);
        let longer = (0.5 * (scaled.re.abs() + libm::hypot(scaled.re, scaled.im))).sqrt();
        root_from_longer_part(z, libm::scalbn(longer, exponent / 2))
    }
}

/// `z / |z|`, while the squared modulus is a normal number.
#[inline(always)]
pub(super) fn direction(fma: Fma, z: Complex64) -> Attempt<Complex64> {
    let (modulus, outside) = hypot(fma, z.re, z.im);
    (Complex::new(z.re / modulus, z.im / modulus), outside | (modulus == 0.0))
}

pub(super) fn sign(z: Complex64) -> Complex64 {
    match (z.re.is_infinite(), z.im.is_infinite()) {
        _ if z.is_nan() => NAN,
        _ if z == Complex::ZERO => Complex::ZERO,
        (true, true) => NAN,
        (true, false) => Complex::new(z.re.signum(), 0f64.copysign(z.im)),
        (false, true) => Complex::new(0f64.copysign(z.re), z.im.signum()),
        (false, false) => {
            let (z, _) = rescaled(z);
            z / libm::hypot(z.re, z.im)
        }
    }
}

#[inline(always)]
pub(super) fn has_nan<T: Real>(z: Complex<T>) -> bool {
    z.re.is_nan() | z.im.is_nan()
}

/// Orders by real part, then imaginary part. Any NaN makes it false.
#[inline(always)]
pub(super) fn precedes<T: Real>(z: Complex<T>, w: Complex<T>, or_equal: bool) -> bool {
    let by_imaginary = if or_equal { z.im <= w.im } else { z.im < w.im };
    ((z.re < w.re) & !z.im.is_nan() & !w.im.is_nan()) | ((z.re == w.re) & by_imaginary)
}
