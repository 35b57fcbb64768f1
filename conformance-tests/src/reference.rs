//! What a call should give, worked out one element at a time.
//!
//! On the CPU every backend runs the same kernels, so agreeing with those proves nothing. This
//! module calls no kernel and no function of the library: it reads [`Tensor`]s, and follows each
//! function's definition, or `docs/semantics.md` where the standard is silent. It knows only the
//! calls that the properties make, whose arrays have one shape and one dtype.

mod arrays;
mod elementary;
mod elementwise;
mod fourier;
mod wide;

use array_api_core::{DType, Kind};

use crate::compare::Tolerance;
use crate::expr::{Call, Expr};
use crate::tensor::{Tensor, limits};

/// The value of a call on written-out arrays, and how far a backend may be from it.
///
/// Calls inside its arguments must be exact ones, since only the outermost is given a tolerance.
pub(crate) fn expected(call: &Expr) -> (Expr, Tolerance) {
    let Expr::Call(call) = call else { return (call.clone(), Tolerance::default()) };
    let call = call.map_arguments(&mut |argument| match argument {
        Expr::Call(_) => expected(argument).0,
        plain => plain.clone(),
    });
    if let Some(transformed) = fourier::transform(&call) {
        return transformed;
    }
    let value = if call.is_elementwise() {
        elementwise::evaluate(&call).into()
    } else {
        arrays::evaluate(&call)
    };
    (value, tolerance(&call))
}

/// Whether the standard lets `function` be less than correctly rounded in `dtype`.
pub(crate) fn is_approximate(function: &str, dtype: DType) -> bool {
    let is_complex = dtype.is(Kind::COMPLEX_FLOATING);
    let is_exact_if_real = matches!(
        function,
        "abs" | "divide" | "multiply" | "reciprocal" | "sign" | "sqrt" | "square"
    );
    (is_exact_if_real && is_complex)
        || (dtype.is(Kind::FLOATING) && elementary::of_reals(function, 1.0, 1.0).is_some())
}

fn tolerance(call: &Call) -> Tolerance {
    let Some(Expr::Tensor(Tensor { dtype, shape, .. })) = call.args.first() else {
        return Tolerance::default();
    };
    let (is_half, is_complex) = (dtype.is(Kind::HALF), dtype.is(Kind::COMPLEX_FLOATING));
    // Half precision is computed in float32, so only its last rounding can fall the other way.
    let ulps = |count: usize| Tolerance::ulps(if is_half { 1.0 } else { count as f64 });
    match call.name.as_str() {
        // The reference is good to the last bit, so these are the bounds of the oracle's cases.
        "pow" if is_complex => ulps(32),
        // This is the larger operand plus a term of up to ln 2, and the two can cancel. A GPU has no
        // extra precision, so its error is then 4 ulps of that term, not of the result.
        "logaddexp" if !is_half => {
            Tolerance { absolute_on_gpu: Some(2.0 * limits(*dtype).0), ..ulps(4) }
        }
        name if is_approximate(name, *dtype) => ulps(if is_complex { 8 } else { 4 }),
        // Sums are given small integers, and are exact. Each rounding after that costs at most one
        // ulp: a mean may round 1/n and then a product.
        "mean" => ulps(2),
        // A deviation is rounded, which counts twice in its square. Then come the square, n - 1
        // additions and the two roundings of a mean.
        "var" => ulps(shape[arrays::axis(call)] + 4),
        // The sign of a zero is left open, or depends on the order of the terms.
        "clip" | "cumulative_sum" | "matmul" | "max" | "maximum" | "min" | "minimum" | "sign"
        | "sum" => Tolerance::absolute(0.0),
        _ => Tolerance::default(),
    }
}
