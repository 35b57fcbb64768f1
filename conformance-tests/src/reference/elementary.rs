//! The elementary functions, each written in terms of `exp`, `ln` and `sqrt`.

use array_api_core::Complex64;

use super::wide::Wide;

/// A real function of `x`, or of `x` and `y`. `None` if there is none of this name.
pub(super) fn of_reals(function: &str, x: f64, y: f64) -> Option<f64> {
    let rough = by_the_platform(function, x, y)?;
    // The formulas know no zeros, poles or limits. There the platform's answer is exact.
    let is_ordinary = |value: f64| value.is_finite() && (value != 0.0 || function == "logaddexp");
    if ![x, y, rough].into_iter().all(is_ordinary) {
        return Some(rough);
    }
    let (z, w) = (Wide::new(x, 0.0), Wide::new(y, 0.0));
    Some(match function {
        "atan2" => Wide::new(y, x).ln().rounded().im,
        "hypot" => formula("abs", Wide::new(x, y), w)?.rounded().re,
        "logaddexp" => (z.exp() + w.exp()).ln().rounded().re,
        _ => formula(function, z, w)?.rounded().re,
    })
}

/// A complex function of `z`, or of `z` and `w`, which are finite and off both axes.
pub(super) fn of_complex(function: &str, z: Complex64, w: Complex64) -> Option<Complex64> {
    formula(function, z.into(), w.into()).map(Wide::rounded)
}

fn by_the_platform(function: &str, x: f64, y: f64) -> Option<f64> {
    Some(match function {
        "acos" => x.acos(),
        "acosh" => x.acosh(),
        "asin" => x.asin(),
        "asinh" => x.asinh(),
        "atan" => x.atan(),
        "atan2" => x.atan2(y),
        "atanh" => x.atanh(),
        "cos" => x.cos(),
        "cosh" => x.cosh(),
        "exp" => x.exp(),
        "expm1" => x.exp_m1(),
        "hypot" => x.hypot(y),
        "log" => x.ln(),
        "log10" => x.log10(),
        "log1p" => x.ln_1p(),
        "log2" => x.log2(),
        "logaddexp" if x == f64::NEG_INFINITY => y,
        "logaddexp" if y == f64::NEG_INFINITY => x,
        "logaddexp" => (x.exp() + y.exp()).ln(),
        "pow" => x.powf(y),
        "sin" => x.sin(),
        "sinh" => x.sinh(),
        "tan" => x.tan(),
        "tanh" => x.tanh(),
        _ => return None,
    })
}

/// The principal value.
fn formula(function: &str, z: Wide, w: Wide) -> Option<Wide> {
    let (one, two, i) = (Wide::ONE, Wide::TWO, Wide::I);
    let of = |function, z| formula(function, z, w);
    let exponentials = || {
        let rising = z.exp();
        (rising, one / rising)
    };
    Some(match function {
        "abs" => (z * z.conj()).sqrt(),
        "acos" => -i * (z + i * (one - z * z).sqrt()).ln(),
        "acosh" => (z + (z + one).sqrt() * (z - one).sqrt()).ln(),
        "asin" => -i * of("asinh", i * z)?,
        "asinh" => (z + (z * z + one).sqrt()).ln(),
        "atan" => -i * of("atanh", i * z)?,
        "atanh" => ((one + z) / (one - z)).ln() / two,
        "cos" => of("cosh", i * z)?,
        "cosh" | "sinh" | "tanh" => match (function, exponentials()) {
            ("cosh", (rising, falling)) => (rising + falling) / two,
            ("sinh", (rising, falling)) => (rising - falling) / two,
            (_, (rising, falling)) => (rising - falling) / (rising + falling),
        },
        "divide" => z / w,
        "exp" => z.exp(),
        "expm1" => z.exp() - one,
        "log" => z.ln(),
        "log10" => z.ln() / Wide::new(10.0, 0.0).ln(),
        "log1p" => (one + z).ln(),
        "log2" => z.ln() / two.ln(),
        "multiply" => z * w,
        "pow" => (w * z.ln()).exp(),
        "reciprocal" => one / z,
        "sign" => z / of("abs", z)?,
        "sin" => -i * of("sinh", i * z)?,
        "sqrt" => z.sqrt(),
        "square" => z * z,
        "tan" => -i * of("tanh", i * z)?,
        _ => return None,
    })
}
