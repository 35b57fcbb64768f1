//! Whether two contenders agree.

use anyhow::{Result, ensure};
use array_api::{Array, DType, Kind, prelude::*};

/// Integers must be equal. Floats may differ by what a plain loop loses over a long sum.
pub fn check(actual: &Array<NdArray>, expected: &Array<NdArray>) -> Result<()> {
    let xp = NdArray::default();
    let tolerance = match expected.dtype().to_real() {
        dtype if !dtype.is(Kind::FLOATING) => 0.0,
        DType::Float64 => 1e-9,
        _ => 1e-3,
    };
    ensure!(
        actual.size() == expected.size(),
        "shape {:?} is not {:?}",
        actual.shape(),
        expected.shape()
    );
    let wide = |x| xp.astype(xp.reshape(x, -1, ())?, DType::Complex128);
    let greatest = |x: Array<NdArray>| xp.max(xp.abs(x)?, ())?.item::<f64>();
    let (error, scale) = (greatest(wide(actual)? - wide(expected)?)?, greatest(wide(expected)?)?);
    ensure!(error <= tolerance * scale, "it is off by {error:e}, among values up to {scale:e}");
    Ok(())
}
