//! Complex exponentials, logarithms, powers and hyperbolic functions.

use std::f64::consts::LN_2;

use num_complex::{Complex, Complex64};

use super::{
    arithmetic::{NAN, divide, rescaled, sqrt},
    product::multiply,
    unbounded::Unbounded,
};
use crate::math::real::{Fma, Real, exact_sum};

/// The greatest integer whose exponential is finite.
const EXP_LIMIT: f64 = 709.0;

/// `scale * exp(x) * (cos y + i sin y)`. A part may be finite though `exp(x)` is not.
fn scaled_exp(mut x: f64, y: f64, mut scale: f64) -> Complex64 {
    let (sin, cos) = y.sin_cos();
    let mut result = Complex::new(cos, sin);
    for _ in 0..2 {
        if x > EXP_LIMIT {
            result *= scale * EXP_LIMIT.exp();
            (x, scale) = (x - EXP_LIMIT, 1.0);
        }
    }
    result * (scale * x.exp())
}

pub(super) fn exp(z: Complex64) -> Complex64 {
    if z.im == 0.0 {
        Complex::new(z.re.exp(), z.im)
    } else if z.im.is_finite() || !z.re.is_infinite() {
        scaled_exp(z.re, z.im, 1.0)
    } else if z.re > 0.0 {
        Complex::new(z.re, f64::NAN)
    } else {
        Complex::new(0.0, if z.im < 0.0 { -0.0 } else { 0.0 })
    }
}

pub(super) fn expm1(z: Complex64) -> Complex64 {
    if z.im == 0.0 {
        // The standard wants +0 from -0.
        Complex::new(z.re.exp_m1() + 0.0, z.im)
    } else if z.re.abs() < 1.0 {
        let ((sin, cos), half_sin) = (z.im.sin_cos(), (0.5 * z.im).sin());
        Complex::new(z.re.exp_m1() * cos - 2.0 * half_sin * half_sin, z.re.exp() * sin)
    } else {
        exp(z) - 1.0
    }
}

/// `offset + x² + y²`, accurate even if the terms cancel.
fn plus_squares(offset: f64, x: f64, y: f64) -> f64 {
    let (xx, yy) = (Fma(false).exact_product(x, x), Fma(false).exact_product(y, y));
    let mut terms = [offset, xx.0, yy.0, xx.1, yy.1];
    // Each sweep keeps the total and gathers it in the last term.
    for _ in 0..2 {
        for index in 1..terms.len() {
            (terms[index], terms[index - 1]) = exact_sum(terms[index], terms[index - 1]);
        }
    }
    terms.iter().sum()
}

pub(super) fn log_modulus(z: Complex64) -> f64 {
    match z.norm_sqr() {
        0.4..2.5 => 0.5 * plus_squares(-1.0, z.re, z.im).ln_1p(),
        square @ 1e-290..1e300 => 0.5 * square.ln(),
        _ => {
            let (z, exponent) = rescaled(z);
            libm::hypot(z.re, z.im).ln() + f64::from(exponent) * LN_2
        }
    }
}

pub(super) fn log(z: Complex64) -> Complex64 {
    Complex::new(log_modulus(z), z.arg())
}

pub(super) fn log1p(z: Complex64) -> Complex64 {
    let sum = Complex::new(1.0 + z.re, z.im);
    if z.im == 0.0 && z.re >= -1.0 {
        Complex::new(z.re.ln_1p(), z.im)
    } else if (0.4..8.0).contains(&sum.norm_sqr()) {
        Complex::new(0.5 * plus_squares(2.0 * z.re, z.re, z.im).ln_1p(), sum.arg())
    } else {
        log(sum)
    }
}

/// The logarithm to another base, given as its real function and the factor that converts to it.
pub(super) fn log_in_base(z: Complex64, real: fn(f64) -> f64, factor: f64) -> Complex64 {
    // On the real axis, powers of the base get whole results.
    let re = if z.im == 0.0 { real(z.re.abs()) } else { log_modulus(z) * factor };
    Complex::new(re, z.arg() * factor)
}

pub(super) fn pow(z: Complex64, w: Complex64) -> Complex64 {
    if w == Complex::ZERO {
        return Complex::ONE;
    }
    if z == Complex::ZERO && w.re > 0.0 && w.is_finite() {
        return Complex::ZERO;
    }
    if w.im == 0.0 && w.re.is_finite() && z.is_finite() && z != Complex::ZERO {
        return real_power(z, w.re);
    }
    if w.im == 0.0 && is_small_whole(w.re) && z.is_infinite() {
        let power = (1..w.re.abs() as u32).fold(z, |power, _| multiply(power, z));
        if power.re.is_infinite() || power.im.is_infinite() {
            return if w.re < 0.0 { divide(Complex::ONE, power) } else { power };
        }
    }
    exp(w * log(z))
}

/// Whether a power is best multiplied out.
fn is_small_whole(exponent: f64) -> bool {
    exponent.abs() <= 100.0 && exponent.fract() == 0.0
}

fn real_power(z: Complex64, exponent: f64) -> Complex64 {
    if exponent == 0.5 {
        return sqrt(z);
    }
    if z.im == 0.0 && z.re > 0.0 {
        return Complex::new(z.re.powf(exponent), z.im.times_sign_of(exponent));
    }
    if exponent == -0.5 {
        return divide(Complex::ONE, sqrt(z));
    }
    if is_small_whole(exponent) {
        let count = exponent.abs() as u32;
        let power = z.powu(count);
        if power.is_finite() && (exponent > 0.0 || power.l1_norm() > 1e-290) {
            return if exponent < 0.0 { divide(Complex::ONE, power) } else { power };
        }
        let power = Unbounded::new(z).power(count);
        return if exponent < 0.0 {
            Unbounded::new(Complex::ONE).over(power)
        } else {
            power.rounded()
        };
    }
    // `powf` keeps the digits that a large `exponent * ln |z|` would lose.
    let (log, angle) = (log_modulus(z), exponent * z.arg());
    let modulus = libm::hypot(z.re, z.im);
    if log.abs() > 1.0 && modulus.is_normal() && (exponent * log).abs() < 700.0 {
        return Complex::from_polar(modulus.powf(exponent), angle);
    }
    exp(Complex::new(exponent * log, angle))
}

pub(super) fn sinh(z: Complex64) -> Complex64 {
    if z.im == 0.0 {
        Complex::new(z.re.sinh(), z.im)
    } else if !z.im.is_finite() && (z.re == 0.0 || z.re.is_infinite()) {
        Complex::new(z.re, f64::NAN)
    } else if z.re.abs() > EXP_LIMIT {
        let half = scaled_exp(z.re.abs(), z.im, 0.5);
        Complex::new(half.re.times_sign_of(z.re), half.im)
    } else {
        let (sin, cos) = z.im.sin_cos();
        Complex::new(z.re.sinh() * cos, z.re.cosh() * sin)
    }
}

pub(super) fn cosh(z: Complex64) -> Complex64 {
    if z.im == 0.0 {
        Complex::new(z.re.cosh(), z.im.times_sign_of(z.re))
    } else if !z.im.is_finite() && z.re == 0.0 {
        Complex::new(f64::NAN, z.re.times_sign_of(z.im))
    } else if !z.im.is_finite() && z.re.is_infinite() {
        Complex::new(f64::INFINITY, f64::NAN)
    } else if z.re.abs() > EXP_LIMIT {
        let half = scaled_exp(z.re.abs(), z.im, 0.5);
        Complex::new(half.re, half.im.times_sign_of(z.re))
    } else {
        let (sin, cos) = z.im.sin_cos();
        Complex::new(z.re.cosh() * cos, z.re.sinh() * sin)
    }
}

pub(super) fn tanh(z: Complex64) -> Complex64 {
    if z.re.is_infinite() {
        Complex::new(z.re.signum(), 0f64.copysign(z.im))
    } else if z.im == 0.0 {
        Complex::new(z.re.tanh(), z.im)
    } else if z.re == 0.0 {
        Complex::new(z.re, z.im.tan())
    } else if !z.im.is_finite() {
        NAN
    } else if z.re.abs() > 22.0 {
        let ((sin, cos), decay) = (z.im.sin_cos(), (-z.re.abs()).exp());
        Complex::new(z.re.signum(), 4.0 * sin * cos * decay * decay)
    } else {
        // The denominator is a sum of squares, so nothing cancels near the poles.
        let ((sin, cos), sinh) = (z.im.sin_cos(), z.re.sinh());
        Complex::new(sinh * z.re.cosh(), sin * cos) / (sinh * sinh + cos * cos)
    }
}
