//! The elementwise functions, on one element of each operand.

use std::cmp::Ordering;

use array_api_core::{Complex64, DType, Scalar};

use super::elementary;
use crate::expr::{Call, Expr};
use crate::tensor::{Tensor, to_complex};

pub(super) fn evaluate(call: &Call) -> Tensor {
    let (function, first) = (call.name.as_str(), call.args[0].as_tensor());
    let operand = |argument: &Expr| match argument {
        Expr::Scalar(scalar) => Tensor::new(first.dtype, &first.shape, [*scalar]),
        array => array.as_tensor().clone(),
    };
    let operands: Vec<_> = call.args.iter().map(operand).collect();
    let element = |position| {
        let value = match operands.iter().map(|x| x.get(position)).collect::<Vec<_>>()[..] {
            [x, low, high] => apply("maximum", first.dtype, x, low)
                .and_then(|x| apply("minimum", first.dtype, x, high)),
            [x, y] => apply(function, first.dtype, x, y),
            ref one => apply(function, first.dtype, one[0], one[0]),
        };
        value.unwrap_or_else(|| panic!("there is no reference for {function} of {}", first.dtype))
    };
    let dtype = match function {
        _ if test(function, 0.into(), 0.into()).is_some() => DType::Bool,
        "abs" | "imag" | "real" => first.dtype.to_real(),
        _ => first.dtype,
    };
    // Storing an element wraps an integer and rounds a float. A correctly rounded sum, product,
    // quotient or root stays so, since each float format has over twice the bits of the next.
    Tensor::new(dtype, &first.shape, (0..first.size()).map(element))
}

/// A function of one operand ignores `y`.
pub(super) fn apply(function: &str, dtype: DType, x: Scalar, y: Scalar) -> Option<Scalar> {
    if let Some(holds) = test(function, x, y) {
        return Some(holds.into());
    }
    match (x, y) {
        (Scalar::Bool(x), _) if function == "bitwise_invert" => Some((!x).into()),
        (Scalar::Bool(x), Scalar::Bool(y)) => {
            of_integers(function, x.into(), y.into()).map(Scalar::Int)
        }
        (Scalar::Int(x), Scalar::Int(y)) => of_integers(function, x, y).map(Scalar::Int),
        (Scalar::Float(x), Scalar::Float(y)) => of_floats(function, dtype, x, y).map(Scalar::Float),
        _ => of_complex(function, to_complex(x), to_complex(y)).map(Scalar::Complex),
    }
}

/// Complex numbers go by their real parts first. `None` if there is a NaN.
pub(super) fn order(x: Scalar, y: Scalar) -> Option<Ordering> {
    if let (Scalar::Int(x), Scalar::Int(y)) = (x, y) {
        return Some(x.cmp(&y));
    }
    let (z, w) = (to_complex(x), to_complex(y));
    Some(z.re.partial_cmp(&w.re)?.then(z.im.partial_cmp(&w.im)?))
}

pub(super) fn is_true(x: Scalar) -> bool {
    to_complex(x) != Complex64::ZERO
}

/// The functions that give `bool`.
fn test(function: &str, x: Scalar, y: Scalar) -> Option<bool> {
    let (z, order) = (to_complex(x), order(x, y));
    Some(match function {
        "equal" => order.is_some_and(Ordering::is_eq),
        "greater" => order.is_some_and(Ordering::is_gt),
        "greater_equal" => order.is_some_and(Ordering::is_ge),
        "isfinite" => z.re.is_finite() && z.im.is_finite(),
        "isinf" => z.re.is_infinite() || z.im.is_infinite(),
        "isnan" => z.re.is_nan() || z.im.is_nan(),
        "less" => order.is_some_and(Ordering::is_lt),
        "less_equal" => order.is_some_and(Ordering::is_le),
        "logical_and" => is_true(x) && is_true(y),
        "logical_not" => !is_true(x),
        "logical_or" => is_true(x) || is_true(y),
        "logical_xor" => is_true(x) != is_true(y),
        "not_equal" => order.is_none_or(Ordering::is_ne),
        "signbit" => z.re.is_sign_negative(),
        _ => return None,
    })
}

/// Right in the lowest 64 bits, which are all that a dtype keeps.
fn of_integers(function: &str, x: i128, y: i128) -> Option<i128> {
    let floor = || x / y - i128::from(x % y != 0 && (x < 0) != (y < 0));
    Some(match function {
        "abs" => x.abs(),
        "add" => x + y,
        "bitwise_and" => x & y,
        "bitwise_invert" => !x,
        "bitwise_left_shift" => x << y.min(64),
        "bitwise_or" => x | y,
        "bitwise_right_shift" => x >> y.min(64),
        "bitwise_xor" => x ^ y,
        "ceil" | "conj" | "floor" | "positive" | "real" | "round" | "trunc" => x,
        "floor_divide" | "remainder" if y == 0 => 0,
        "floor_divide" => floor(),
        "maximum" => x.max(y),
        "minimum" => x.min(y),
        "multiply" => x.wrapping_mul(y),
        "negative" => -x,
        "pow" => x.wrapping_pow(y.try_into().ok()?),
        "remainder" => x - floor() * y,
        "sign" => x.signum(),
        "square" => x.wrapping_mul(x),
        "subtract" => x - y,
        _ => return None,
    })
}

fn of_floats(function: &str, dtype: DType, x: f64, y: f64) -> Option<f64> {
    Some(match function {
        "abs" => x.abs(),
        "add" => x + y,
        "ceil" => x.ceil(),
        "conj" | "positive" | "real" => x,
        "copysign" => x.copysign(y),
        "divide" => x / y,
        "floor" => x.floor(),
        // The operands have so few bits that no quotient is rounded up to an integer.
        "floor_divide" => (x / y).floor(),
        "maximum" | "minimum" | "nextafter" if x.is_nan() || y.is_nan() => f64::NAN,
        "maximum" => x.max(y),
        "minimum" => x.min(y),
        "multiply" => x * y,
        "negative" => -x,
        "nextafter" => next_after(dtype, x, y),
        "reciprocal" => 1.0 / x,
        "remainder" => match x % y {
            0.0 => 0_f64.copysign(y),
            rest if (rest < 0.0) != (y < 0.0) => rest + y,
            rest => rest,
        },
        "round" => x.round_ties_even(),
        "sign" if x == 0.0 => 0.0,
        "sign" => x.signum(),
        "sqrt" => x.sqrt(),
        "square" => x * x,
        "subtract" => x - y,
        "trunc" => x.trunc(),
        _ => elementary::of_reals(function, x, y)?,
    })
}

fn of_complex(function: &str, z: Complex64, w: Complex64) -> Option<Complex64> {
    Some(match function {
        "add" => z + w,
        "conj" => z.conj(),
        "imag" => z.im.into(),
        "negative" => -z,
        "positive" | "real" => z,
        "round" => Complex64::new(z.re.round_ties_even(), z.im.round_ties_even()),
        "subtract" => z - w,
        _ => elementary::of_complex(function, z, w)?,
    })
}

/// The magnitudes of a float format are in the order of their bits.
fn next_after(dtype: DType, from: f64, toward: f64) -> f64 {
    if from == toward {
        return toward;
    }
    let mut bytes = Tensor::new(dtype, &[], [from.abs().into()]).to_bytes();
    bytes.resize(8, 0);
    let bits = u64::from_le_bytes(bytes.as_chunks().0[0]);
    let is_outward = from == 0.0 || (toward > from) == (from > 0.0);
    let next = if is_outward { bits + 1 } else { bits - 1 }.to_le_bytes();
    let magnitude = Tensor::from_bytes(dtype, &[], next[..dtype.bytes()].to_vec()).get(0);
    to_complex(magnitude).re.copysign(if from == 0.0 { toward } else { from })
}
