//! Sums and products as the folds, scans and updates take them.

use array_api_core::Complex;
use bytemuck::Pod;

/// A number whose arithmetic never panics: integers wrap.
pub(crate) trait Arithmetic: Pod {
    /// Whether the order of a sum leaves its bits alone.
    const EXACT: bool;

    fn plus(self, other: Self) -> Self;

    fn times(self, other: Self) -> Self;
}

macro_rules! arithmetic {
    ($($type:ty),*; $exact:literal, $plus:path, $times:path) => {$(
        impl Arithmetic for $type {
            const EXACT: bool = $exact;

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                $plus(self, other)
            }

            #[inline(always)]
            fn times(self, other: Self) -> Self {
                $times(self, other)
            }
        }
    )*};
}
arithmetic!(i8, i16, i32, i64, u8, u16, u32, u64; true, Self::wrapping_add, Self::wrapping_mul);
arithmetic!(f32, f64, Complex<f32>, Complex<f64>; false, std::ops::Add::add, std::ops::Mul::mul);

/// `Some($body)` with `$T` standing for a type whose sums and products have the bits of a dtype's;
/// `None` for `bool` and the half types.
macro_rules! with_arithmetic {
    ($dtype:expr, $T:ident => $body:expr) => {
        $crate::engine::ranking::with_ranked!(@arms $dtype, $T, $body;
            Int8 | UInt8: u8, Int16 | UInt16: u16, Int32 | UInt32: u32, Int64 | UInt64: u64,
            Float32: f32, Float64: f64,
            Complex64: array_api_core::Complex32, Complex128: array_api_core::Complex64)
    };
}
pub(crate) use with_arithmetic;

/// Gives the `Option` of `$body` with `$T` as `f32` or `f64`, or `None` for any other dtype.
macro_rules! with_float {
    ($dtype:expr, $T:ident => $body:expr) => {
        match $dtype {
            array_api_core::DType::Float32 => {
                type $T = f32;
                $body
            }
            array_api_core::DType::Float64 => {
                type $T = f64;
                $body
            }
            _ => None,
        }
    };
}
pub(crate) use with_float;
