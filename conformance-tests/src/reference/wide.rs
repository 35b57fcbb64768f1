//! Numbers of about 100 bits, each the unrounded sum of two `f64`.
//!
//! A textbook formula can lose 20 bits to cancellation on the properties' inputs. With these it
//! still gives the nearest `f64`, so the reference needs no allowance for an error of its own.

use std::ops::{Add, Div, Mul, Neg, Sub};

use array_api_core::Complex64;

#[derive(Clone, Copy, Debug)]
struct Real {
    high: f64,
    /// What rounding to `high` left out.
    low: f64,
}

impl Real {
    const fn of(high: f64) -> Self {
        Self { high, low: 0.0 }
    }

    /// `a + b`, exactly.
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    fn plus(self, other: Self) -> Self {
        let Self { high, low } = Self::sum(self.high, other.high);
        Self::sum(high, low + self.low + other.low)
    }

    fn negated(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }

    fn times(self, other: Self) -> Self {
        let high = self.high * other.high;
        let lost = self.high.mul_add(other.high, -high);
        Self::sum(high, lost + self.high * other.low + self.low * other.high)
    }

    fn over(self, divisor: Self) -> Self {
        let first = self.high / divisor.high;
        let rest = self.plus(divisor.times(Self::of(-first)));
        Self::sum(first, rest.high / divisor.high)
    }
}

/// A complex number. A real one has an imaginary part of zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    re: Real,
    im: Real,
}

impl Wide {
    pub(super) const ONE: Self = Self::new(1.0, 0.0);
    pub(super) const TWO: Self = Self::new(2.0, 0.0);
    pub(super) const I: Self = Self::new(0.0, 1.0);

    pub(super) const fn new(re: f64, im: f64) -> Self {
        Self { re: Real::of(re), im: Real::of(im) }
    }

    /// The nearest `f64` parts. A zero is positive, which is the upper side of a branch cut.
    pub(super) fn rounded(self) -> Complex64 {
        Complex64::new(self.re.high + 0.0, self.im.high + 0.0)
    }

    pub(super) fn conj(self) -> Self {
        Self { im: self.im.negated(), ..self }
    }

    fn over_real(self, divisor: Real) -> Self {
        Self { re: self.re.over(divisor), im: self.im.over(divisor) }
    }

    /// Taylor's series at `self / 256`, squared eight times. It holds 90 bits up to a modulus of 40.
    pub(super) fn exp(self) -> Self {
        let small = self.over_real(Real::of(256.0));
        let series = (1..=18).rev().fold(Self::ONE, |tail, index| {
            Self::ONE + (small * tail).over_real(Real::of(index.into()))
        });
        (0..8).fold(series, |power, _| power * power)
    }

    /// One step of Newton's method, which doubles the correct digits of the `f64` logarithm.
    pub(super) fn ln(self) -> Self {
        let guess = Self::from(self.rounded().ln());
        guess + (self * (-guess).exp() - Self::ONE)
    }

    /// The same for the square root.
    pub(super) fn sqrt(self) -> Self {
        let guess = Self::from(self.rounded().sqrt());
        if self.rounded() == Complex64::ZERO { self } else { (guess + self / guess) / Self::TWO }
    }
}

impl From<Complex64> for Wide {
    fn from(z: Complex64) -> Self {
        Self::new(z.re, z.im)
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re.plus(other.re), im: self.im.plus(other.im) }
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self { re: self.re.negated(), im: self.im.negated() }
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.times(other.re).plus(self.im.times(other.im).negated()),
            im: self.re.times(other.im).plus(self.im.times(other.re)),
        }
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        self.mul(divisor.conj()).over_real(divisor.mul(divisor.conj()).re)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each expected value is mpmath's, as the nearest `f64` and the nearest to the rest.
    #[test]
    fn results_have_ninety_correct_bits() {
        let z = Wide::new(-3.0, 39.0);
        let checks = [
            (z.exp().re, 0.013275369903211917, -2.3894369271734185e-19),
            (z.exp().im, 0.047984546789557714, 1.5159827118395977e-18),
            (z.ln().re, 3.6665115071932406, -1.9709661771028096e-17),
            (z.ln().im, 1.6475682180646747, -2.481574998253139e-17),
            (z.sqrt().re, 4.249424339320321, 3.446741364592566e-16),
            (z.sqrt().im, 4.588856852812904, -1.0447872382813318e-16),
            ((Wide::ONE / z).re, -0.00196078431372549, -2.7211348642773444e-20),
            ((Wide::ONE / z).im, -0.025490196078431372, -3.5374753235605478e-19),
        ];
        for (found, high, low) in checks {
            let error = found.plus(Real { high, low }.negated()).high;
            assert!(error.abs() < high.abs() * 2_f64.powi(-90), "{found:?} is off by {error:e}");
        }
    }
}
