//! The order behind `maximum`, `max`, `argmax` and their opposites.

use array_api_core::Complex;
use bytemuck::Pod;

/// An element that can be the greatest or the least. NaN is both.
pub(crate) trait Ranked: Pod {
    /// Whether `self` is strictly greater (if `MAX`) or less than `holder`, or the only NaN.
    fn beats<const MAX: bool>(self, holder: Self) -> bool;

    /// The greater (if `MAX`) or the lesser; `self` on a tie.
    #[inline(always)]
    fn extreme<const MAX: bool>(self, other: Self) -> Self {
        if other.beats::<MAX>(self) { other } else { self }
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl Ranked for $type {
            #[inline(always)]
            fn beats<const MAX: bool>(self, holder: Self) -> bool {
                if MAX { self > holder } else { self < holder }
            }
        }
    )*};
}
integers!(i8, i16, i32, i64, u8, u16, u32, u64);

macro_rules! floats {
    ($($type:ty),*) => {$(
        impl Ranked for $type {
            #[inline(always)]
            fn beats<const MAX: bool>(self, holder: Self) -> bool {
                let yields = if MAX { self <= holder } else { self >= holder };
                !yields & !holder.is_nan()
            }
        }

        impl Ranked for Complex<$type> {
            #[inline(always)]
            fn beats<const MAX: bool>(self, holder: Self) -> bool {
                let (high, low) = if MAX { (self, holder) } else { (holder, self) };
                let ahead = (high.re > low.re) | ((high.re == low.re) & (high.im > low.im));
                (ahead | self.is_nan()) & !holder.is_nan()
            }
        }
    )*};
}
floats!(f32, f64);

/// `Some($body)` with `$T` standing for the [`Ranked`] type of a dtype; `None` for a half type.
macro_rules! with_ranked {
    ($dtype:expr, $T:ident => $body:expr) => {
        $crate::engine::ranking::with_ranked!(@arms $dtype, $T, $body;
            Int8: i8, Int16: i16, Int32: i32, Int64: i64,
            Bool | UInt8: u8, UInt16: u16, UInt32: u32, UInt64: u64, Float32: f32, Float64: f64,
            Complex64: array_api_core::Complex32, Complex128: array_api_core::Complex64)
    };
    (@arms $dtype:expr, $T:ident, $body:expr; $($($name:ident)|+: $type:ty),*) => {
        match $dtype {
            $($(array_api_core::DType::$name)|+ => {
                type $T = $type;
                Some($body)
            })*
            _ => None,
        }
    };
}
pub(crate) use with_ranked;
