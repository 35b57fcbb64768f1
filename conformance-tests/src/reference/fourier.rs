//! The Fourier transforms along one axis, as sums of n terms each.

use std::f64::consts::TAU;

use array_api_core::{Complex64, Scalar};

use super::arrays::{axis, map_lanes};
use crate::compare::Tolerance;
use crate::expr::{Call, Expr};
use crate::tensor::{limits, to_complex};

/// The transform and its tolerance, or `None` if the call is not a transform.
pub(super) fn transform(call: &Call) -> Option<(Expr, Tolerance)> {
    // Real data has a symmetric transform, of which only the first half is written.
    let (is_inverse, takes_half, gives_half) = match call.name.as_str() {
        "fft" => (false, false, false),
        "hfft" => (false, true, false),
        "ifft" => (true, false, false),
        "ihfft" => (true, false, true),
        "irfft" => (true, true, false),
        "rfft" => (false, false, true),
        _ => return None,
    };
    let (x, axis) = (call.args[0].as_tensor(), axis(call));
    let given = x.shape[axis];
    let n = if takes_half { 2 * (given - 1) } else { given };
    let scale = match call.keyword("norm").map_or("backward", Expr::as_text) {
        "ortho" => (n as f64).sqrt().recip(),
        norm if (norm == "backward") == is_inverse => (n as f64).recip(),
        _ => 1.0,
    };
    let step = if is_inverse { TAU } else { -TAU } / n as f64;
    let roots: Vec<_> = (0..n).map(|index| Complex64::cis(step * index as f64)).collect();

    let dtype = if takes_half { x.dtype.to_real() } else { x.dtype.to_complex() };
    let len = if gives_half { n / 2 + 1 } else { n };
    let transformed = map_lanes(x, axis, dtype, len, &|_, lane| {
        let point =
            |j| if j < given { to_complex(lane[j]) } else { to_complex(lane[n - j]).conj() };
        let points: Vec<_> = (0..n).map(point).collect();
        let sum = |k| (0..n).map(|j| points[j] * roots[j * k % n]).sum::<Complex64>() * scale;
        (0..len).map(sum).map(Scalar::Complex).collect()
    });

    // In half epsilons of the sum of the terms' moduli, this sum can be off by 20 from its angles,
    // 4 from its products and scaling, and n from its additions. A fast transform rounds less often
    // on the way to each result, and is allowed as much again.
    let largest = x.to_complex_vec().iter().map(|z| z.norm()).fold(0.0, f64::max);
    let bound = (n + 24) as f64 * limits(dtype).0 * n as f64 * largest * scale;
    Some((transformed.into(), Tolerance::absolute(bound)))
}
