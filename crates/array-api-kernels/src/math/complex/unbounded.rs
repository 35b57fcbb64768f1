//! Complex arithmetic in which no step overflows or underflows.

use num_complex::{Complex, Complex64};

use super::arithmetic::dot;
use crate::math::real::Fma;

/// A fraction times two to the power `exponent`.
#[derive(Clone, Copy)]
struct Part {
    fraction: f64,
    exponent: i32,
}

impl Part {
    /// Below the exponent of any other number, so that a zero term never sets the scale of a sum.
    const ZERO_EXPONENT: i32 = -(1 << 24);

    fn new(value: f64, power: i32) -> Self {
        let (fraction, exponent) = libm::frexp(value);
        Self {
            fraction,
            exponent: if value == 0.0 { Self::ZERO_EXPONENT } else { exponent + power },
        }
    }

    fn negated(self) -> Self {
        Self { fraction: -self.fraction, ..self }
    }

    fn dot(left: [Self; 2], right: [Self; 2]) -> Self {
        let exponents = [0, 1].map(|term| left[term].exponent + right[term].exponent);
        let top = exponents[0].max(exponents[1]);
        let aligned = [0, 1].map(|term| libm::scalbn(left[term].fraction, exponents[term] - top));
        Self::new(dot::<f64>(Fma(false), aligned, right.map(|part| part.fraction)), top)
    }
}

/// A finite complex number with a power of two for each part, since one may dwarf the other.
#[derive(Clone, Copy)]
pub(super) struct Unbounded([Part; 2]);

impl Unbounded {
    pub(super) fn new(z: Complex64) -> Self {
        Self([z.re, z.im].map(|part| Part::new(part, 0)))
    }

    pub(super) fn rounded(self) -> Complex64 {
        let [re, im] = self.0.map(|part| libm::scalbn(part.fraction, part.exponent));
        Complex::new(re, im)
    }

    pub(super) fn times(self, other: Self) -> Self {
        let [re, im] = self.0;
        Self([[re, im.negated()], [im, re]].map(|parts| Part::dot(parts, other.0)))
    }

    /// The rounded quotient. `divisor` is not zero.
    pub(super) fn over(self, divisor: Self) -> Complex64 {
        let ([re, im], norm) = (self.0, Part::dot(divisor.0, divisor.0));
        let parts = [[re, im], [im, re.negated()]].map(|parts| {
            let sum = Part::dot(parts, divisor.0);
            Part::new(sum.fraction / norm.fraction, sum.exponent - norm.exponent)
        });
        Self(parts).rounded()
    }

    /// The product of `count` copies, which is from 1 to a few thousand.
    pub(super) fn power(self, count: u32) -> Self {
        (0..count.ilog2()).rev().fold(self, |power, bit| {
            let square = power.times(power);
            if count >> bit & 1 == 1 { square.times(self) } else { square }
        })
    }
}
