//! Complex inverse trigonometric and hyperbolic functions.
//!
//! The sine and cosine go through `sqrt(1 - z)` and `sqrt(1 + z)`, as Kahan proposed: the signs of
//! zero then pick the side of each branch cut, and no sum cancels.

use std::f64::consts::{FRAC_PI_2, LN_2};

use num_complex::{Complex, Complex64};

use super::{
    arithmetic::{divide, sqrt},
    exponential::log_modulus,
};

/// Whether 1 is nothing beside `z`, and squares of `z` are in danger of overflow.
fn is_huge(z: Complex64) -> bool {
    z.re.abs() > 1e150 || z.im.abs() > 1e150
}

/// The imaginary part of `asin(z)`, and the two sides whose angles give the real parts.
fn roots(z: Complex64) -> (f64, Complex64, Complex64) {
    let below = sqrt(Complex::new(1.0 - z.re, -z.im));
    let above = sqrt(Complex::new(1.0 + z.re, z.im));
    // Halving a subnormal part, as the roots do, would drop its last digit.
    let sinh = if z.im.abs() < 1e-290 && z.re.abs() < 1.0 {
        z.im / (below.re * above.re)
    } else {
        below.re * above.im - below.im * above.re
    };
    (libm::asinh(sinh), below, above)
}

pub(super) fn asin(z: Complex64) -> Complex64 {
    if is_huge(z) {
        return Complex::new(z.re.atan2(z.im.abs()), (log_modulus(z) + LN_2).copysign(z.im));
    }
    let (im, below, above) = roots(z);
    let re = if z.re == 0.0 { z.re } else { z.re.atan2((below * above).re) };
    Complex::new(re, im)
}

pub(super) fn acos(z: Complex64) -> Complex64 {
    if is_huge(z) {
        return Complex::new(z.im.abs().atan2(z.re), (log_modulus(z) + LN_2).copysign(-z.im));
    }
    let (im, below, above) = roots(z);
    Complex::new(if z.re == 0.0 { FRAC_PI_2 } else { 2.0 * below.re.atan2(above.re) }, -im)
}

pub(super) fn acosh(z: Complex64) -> Complex64 {
    let angle = acos(z);
    Complex::new(angle.im.abs(), angle.re.copysign(z.im))
}

pub(super) fn atanh(z: Complex64) -> Complex64 {
    let (x, y) = (z.re.abs(), z.im.abs());
    let (re, im) = if is_huge(z) {
        let infinite = x.is_infinite() || y.is_infinite();
        let re = if infinite { 0.0 } else { divide(Complex::ONE, z).re };
        (re, if y.is_nan() || (x.is_nan() && !infinite) { f64::NAN } else { FRAC_PI_2 })
    } else if x == 0.0 {
        (0.0, y.atan())
    } else {
        let re = if x == 1.0 && y < 1e-150 {
            0.5 * (LN_2 - y.ln())
        } else {
            0.25 * (4.0 * x / ((1.0 - x) * (1.0 - x) + y * y)).ln_1p()
        };
        (re, 0.5 * (2.0 * y).atan2((1.0 - x) * (1.0 + x) - y * y))
    };
    Complex::new(re.copysign(z.re), im.copysign(z.im))
}
