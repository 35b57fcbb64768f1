//! What real and complex elements have in common.

use std::ops::Neg;

use num_complex::Complex;
use num_traits::{Float, NumAssign};

/// `f32`, `f64`, or a complex number of either.
pub trait Number: Copy + NumAssign + Neg<Output = Self> + Send + Sync + 'static {
    /// The type of the real and imaginary parts.
    type Part: Number<Part = Self::Part> + Float;

    /// Whether there is an imaginary part.
    const COMPLEX: bool;

    /// The real and imaginary parts.
    fn parts(self) -> Complex<Self::Part>;

    /// The number with this real part and no imaginary one.
    fn from_real(real: Self::Part) -> Self;

    /// Applies `function` to each part that there is.
    #[must_use]
    fn map_parts(self, function: impl Fn(Self::Part) -> Self::Part) -> Self;

    /// The complex conjugate.
    #[must_use]
    fn conjugate(self) -> Self;

    /// The larger magnitude of the two parts, or NaN if either is.
    fn size(self) -> Self::Part;

    /// The quotient, without squaring the divisor, which could overflow.
    #[must_use]
    fn over(self, divisor: Self) -> Self;
}

macro_rules! number {
    ($($part:ty),*) => {$(
        impl Number for $part {
            type Part = Self;
            const COMPLEX: bool = false;

            #[inline]
            fn parts(self) -> Complex<Self> {
                Complex::new(self, 0.0)
            }

            #[inline]
            fn from_real(real: Self) -> Self {
                real
            }

            #[inline]
            fn map_parts(self, function: impl Fn(Self) -> Self) -> Self {
                function(self)
            }

            #[inline]
            fn conjugate(self) -> Self {
                self
            }

            #[inline]
            fn size(self) -> Self {
                self.abs()
            }

            #[inline]
            fn over(self, divisor: Self) -> Self {
                self / divisor
            }
        }

        impl Number for Complex<$part> {
            type Part = $part;
            const COMPLEX: bool = true;

            #[inline]
            fn parts(self) -> Self {
                self
            }

            #[inline]
            fn from_real(real: $part) -> Self {
                Self::new(real, 0.0)
            }

            #[inline]
            fn map_parts(self, function: impl Fn($part) -> $part) -> Self {
                Self::new(function(self.re), function(self.im))
            }

            #[inline]
            fn conjugate(self) -> Self {
                self.conj()
            }

            #[inline]
            fn size(self) -> $part {
                let (re, im) = (self.re.abs(), self.im.abs());
                if re > im || re.is_nan() { re } else { im }
            }

            #[inline]
            fn over(self, divisor: Self) -> Self {
                // Exactly 1, so that elimination finds repeated rows.
                if self == divisor && self.is_finite() && divisor != Self::ZERO {
                    return Self::ONE;
                }
                let size = divisor.size();
                let unit = divisor / size;
                self / size * (unit.conj() / unit.norm_sqr())
            }
        }
    )*};
}
number!(f32, f64);
