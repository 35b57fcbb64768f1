use std::fmt::Debug;

use crate::{Complex, Complex32, Complex64, DType, Scalar, bf16, f16};

/// The Rust type of a [`DType`]'s elements. There is exactly one for each dtype.
pub trait Element:
    sealed::Sealed + Copy + Default + PartialEq + Debug + Send + Sync + 'static
{
    /// The dtype of an array of this type.
    const DTYPE: DType;

    /// This value, exactly.
    fn to_scalar(self) -> Scalar;

    /// Converts as `astype` does: integers wrap, floats round to nearest and saturate on the way
    /// to an integer, and an imaginary part is dropped unless the target is complex or `bool`.
    fn from_scalar(value: Scalar) -> Self;
}

mod sealed {
    pub trait Sealed {}
}

/// Runs `$body` with `$T` standing for the [`Element`] type of a run-time dtype.
///
/// ```
/// use array_api_core::{DType, with_element};
/// assert_eq!(with_element!(DType::Int16, T => size_of::<T>()), 2);
/// ```
#[macro_export]
macro_rules! with_element {
    ($dtype:expr, $T:ident => $body:expr) => {
        $crate::with_element!(@arms $dtype, $T, $body;
            Bool bool, Int8 i8, Int16 i16, Int32 i32, Int64 i64,
            UInt8 u8, UInt16 u16, UInt32 u32, UInt64 u64,
            Float16 $crate::f16, BFloat16 $crate::bf16, Float32 f32, Float64 f64,
            Complex64 $crate::Complex32, Complex128 $crate::Complex64)
    };
    (@arms $dtype:expr, $T:ident, $body:expr; $($name:ident $type:ty),*) => {
        match $dtype {
            $($crate::DType::$name => {
                type $T = $type;
                $body
            })*
            #[allow(unreachable_patterns)]
            _ => unreachable!("this macro ships with the list of dtypes"),
        }
    };
}

/// Rounds to `f32` so that a second rounding, to a half type, gives the correctly rounded result:
/// an inexact result gets an odd last bit, and so never looks like a tie.
#[doc(hidden)]
#[inline(always)]
pub fn narrow_to_odd(value: f64) -> f32 {
    let nearest = value as f32;
    let back = f64::from(nearest);
    let inexact = back != value && !value.is_nan();
    let truncated = nearest.to_bits() - u32::from(back.abs() > value.abs());
    f32::from_bits(truncated | u32::from(inexact))
}

/// As [`narrow_to_odd`], from an integer.
#[doc(hidden)]
#[inline]
pub fn widen_to_odd(value: i128) -> f32 {
    let magnitude = value.unsigned_abs();
    let excess = (128 - magnitude.leading_zeros()).saturating_sub(f32::MANTISSA_DIGITS);
    let sticky = u128::from(magnitude & ((1 << excess) - 1) != 0);
    let rounded = (((magnitude >> excess) | sticky) << excess) as f32;
    if value < 0 { -rounded } else { rounded }
}

macro_rules! element {
    ($type:ty, $dtype:ident, |$this:ident| $to:expr, |$value:ident| $from:expr) => {
        impl sealed::Sealed for $type {}
        impl Element for $type {
            const DTYPE: DType = DType::$dtype;

            #[inline]
            fn to_scalar(self) -> Scalar {
                let $this = self;
                $to
            }

            #[inline]
            fn from_scalar($value: Scalar) -> Self {
                $from
            }
        }
    };
}

macro_rules! primitives {
    ($variant:ident: $($type:ty => $dtype:ident),*) => {$(
        element!($type, $dtype, |this| Scalar::$variant(this.into()), |value| match value {
            Scalar::Bool(value) => u8::from(value) as Self,
            Scalar::Int(value) => value as Self,
            Scalar::Float(value) => value as Self,
            Scalar::Complex(value) => value.re as Self,
        });
    )*};
}
primitives!(Int: i8 => Int8, i16 => Int16, i32 => Int32, i64 => Int64);
primitives!(Int: u8 => UInt8, u16 => UInt16, u32 => UInt32, u64 => UInt64);
primitives!(Float: f32 => Float32, f64 => Float64);

macro_rules! halves {
    ($($type:ty => $dtype:ident),*) => {$(
        element!($type, $dtype, |this| Scalar::Float(this.into()), |value| match value {
            Scalar::Int(value) => Self::from_f32(widen_to_odd(value)),
            other => Self::from_f32(narrow_to_odd(f64::from_scalar(other))),
        });
    )*};
}
halves!(f16 => Float16, bf16 => BFloat16);

macro_rules! complexes {
    ($($type:ty, $part:ty => $dtype:ident),*) => {$(
        element!(
            $type,
            $dtype,
            |this| Scalar::Complex(Complex::new(this.re.into(), this.im.into())),
            |value| match value {
                Scalar::Complex(value) => Self::new(value.re as $part, value.im as $part),
                real => Self::new(<$part>::from_scalar(real), 0.0),
            }
        );
    )*};
}
complexes!(Complex32, f32 => Complex64, Complex64, f64 => Complex128);

element!(bool, Bool, |this| Scalar::Bool(this), |value| {
    Complex64::from_scalar(value) != Complex64::ZERO
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_are_rounded_once() {
        let (tie, above) = (1.0 + 2f64.powi(-11), 2f64.powi(-30));
        assert_eq!(f16::from_scalar(Scalar::Float(tie)), f16::ONE);
        assert_eq!(f16::from_scalar(Scalar::Float(tie + above)), f16::ONE + f16::EPSILON);
        assert_eq!(f16::from_scalar(Scalar::Float(-1e300)), f16::NEG_INFINITY);
        let tie = (1 << 60) + (1 << 52);
        assert_eq!(f64::from(bf16::from_scalar(Scalar::Int(tie))), 2f64.powi(60));
        let above = bf16::from_scalar(Scalar::Int(-tie - 1));
        assert_eq!(f64::from(above), -(2f64.powi(60) + 2f64.powi(53)));
    }
}
