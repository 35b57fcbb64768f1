//! The range and precision of each dtype.

use array_api_core::{DType, Kind, Result, bf16, ensure, f16};

use crate::results::{FloatInfo, IntInfo};

pub(crate) fn finfo(dtype: DType) -> Result<FloatInfo> {
    macro_rules! limits {
        ($float:ty) => {
            [<$float>::EPSILON, <$float>::MAX, <$float>::MIN_POSITIVE].map(f64::from)
        };
    }
    ensure!(dtype.is(Kind::FLOATING), DType, "the dtype must be floating, not {dtype}");
    let dtype = dtype.to_real();
    let [eps, max, smallest_normal] = match dtype {
        DType::Float16 => limits!(f16),
        DType::BFloat16 => limits!(bf16),
        DType::Float32 => limits!(f32),
        _ => limits!(f64),
    };
    Ok(FloatInfo { bits: dtype.bits(), eps, max, min: -max, smallest_normal, dtype })
}

pub(crate) fn iinfo(dtype: DType) -> Result<IntInfo> {
    ensure!(dtype.is(Kind::INTEGRAL), DType, "the dtype must be integral, not {dtype}");
    let bits = dtype.bits();
    let min = if dtype.is(Kind::SIGNED_INTEGER) { -(1 << (bits - 1)) } else { 0 };
    Ok(IntInfo { bits, max: min + (1 << bits) - 1, min, dtype })
}
