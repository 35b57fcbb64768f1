//! NumPy's spelling of numbers.

use array_api_core::{Complex64, DType, Element, Kind, Scalar, with_element};

/// The fewest digits that tell `value` from its neighbours in `dtype`, as `(digits, exponent)` of
/// `d.ddd × 10^exponent`.
fn shortest(value: f64, dtype: DType) -> (String, i32) {
    let reads_back = |text: &String| {
        let parsed = Scalar::Float(text.parse().unwrap_or(f64::NAN));
        with_element!(dtype, T => T::from_scalar(parsed).to_scalar()) == Scalar::Float(value.abs())
    };
    // Rust's own shortest form would break a tie in the last digit upwards, and NumPy's to even.
    let mut spellings = (0..17).map(|places| format!("{:.places$e}", value.abs()));
    split(&spellings.find(reads_back).unwrap_or_default())
}

fn split(scientific: &str) -> (String, i32) {
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((scientific, "0"));
    (mantissa.replace('.', "").trim_end_matches('0').to_owned(), exponent.parse().unwrap_or(0))
}

/// The digits before and after the point, with at most `precision` after it.
fn positional(value: f64, dtype: DType, precision: usize) -> (String, String) {
    let (digits, exponent) = shortest(value, dtype);
    let needed = (digits.len() as i32 - 1 - exponent).max(0) as usize;
    let text = if needed <= precision {
        let rounded: f64 = format!("0.{digits}0e{}", exponent + 1).parse().unwrap_or(f64::NAN);
        format!("{rounded:.needed$}")
    } else {
        format!("{:.precision$}", value.abs())
    };
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    (whole.to_owned(), fraction.trim_end_matches('0').to_owned())
}

/// The significant digits, with at most `precision` after the first, and the exponent.
fn scientific(value: f64, dtype: DType, precision: usize) -> (String, i32) {
    let exact = shortest(value, dtype);
    if exact.0.len() <= precision.saturating_add(1) {
        exact
    } else {
        split(&format!("{:.precision$e}", value.abs()))
    }
}

/// From this magnitude on, numbers are printed with an exponent.
fn large(dtype: DType, for_float64: f64) -> f64 {
    match dtype {
        DType::Float64 => for_float64,
        DType::Float32 => 1e6,
        _ => 1e3,
    }
}

fn sign(value: f64, always: bool) -> &'static str {
    match (value.is_sign_negative() && !value.is_nan(), always) {
        (true, _) => "-",
        (false, true) => "+",
        (false, false) => "",
    }
}

fn not_finite(value: f64) -> &'static str {
    if value.is_nan() { "nan" } else { "inf" }
}

/// The element of a 0-d array.
pub(super) fn lone(value: Scalar, dtype: DType, precision: Option<usize>) -> String {
    let (dtype, precision) = (dtype.to_real(), precision.unwrap_or(usize::MAX));
    let real = |value: f64, always_sign, whole_suffix| {
        let body = if !value.is_finite() {
            not_finite(value).to_owned()
        } else if value == 0.0 || (1e-4..large(dtype, 1e16)).contains(&value.abs()) {
            match positional(value, dtype, precision) {
                (whole, fraction) if fraction.is_empty() => whole + whole_suffix,
                (whole, fraction) => format!("{whole}.{fraction}"),
            }
        } else {
            let (digits, exponent) = scientific(value, dtype, precision);
            let point = if digits.len() > 1 { "." } else { "" };
            format!("{}{point}{}e{exponent:+03}", &digits[..1], &digits[1..])
        };
        format!("{}{body}", sign(value, always_sign))
    };
    match value {
        Scalar::Float(value) => real(value, false, ".0"),
        Scalar::Complex(z) if z.re == 0.0 && z.re.is_sign_positive() => real(z.im, false, "") + "j",
        Scalar::Complex(z) => format!("({}{}j)", real(z.re, false, ""), real(z.im, true, "")),
        Scalar::Bool(value) => if value { "True" } else { "False" }.to_owned(),
        other => other.to_string(),
    }
}

/// Every value, padded to one width.
pub(super) fn aligned(values: &[Scalar], dtype: DType, precision: usize) -> Vec<String> {
    if !dtype.is(Kind::FLOATING) {
        let words: Vec<_> = values.iter().map(|&value| lone(value, dtype, None)).collect();
        let least = if dtype == DType::Bool { "False".len() } else { 0 };
        let width = words.iter().map(String::len).fold(least, usize::max);
        return words.iter().map(|word| format!("{word:>width$}")).collect();
    }
    let column = |part: fn(Complex64) -> f64, always_sign| {
        let parts: Vec<_> =
            values.iter().map(|&value| part(Complex64::from_scalar(value))).collect();
        aligned_reals(&parts, dtype.to_real(), precision, always_sign)
    };
    let reals = column(|z| z.re, false);
    if dtype.is(Kind::REAL_FLOATING) {
        return reals;
    }
    let join = |(real, mut imaginary): (String, String)| {
        imaginary.insert(imaginary.trim_end().len(), 'j');
        real + &imaginary
    };
    reals.into_iter().zip(column(|z| z.im, true)).map(join).collect()
}

fn aligned_reals(values: &[f64], dtype: DType, precision: usize, always_sign: bool) -> Vec<String> {
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let magnitudes = || finite().map(f64::abs).filter(|&magnitude| magnitude > 0.0);
    let (least, most) = (magnitudes().fold(f64::MAX, f64::min), magnitudes().fold(0.0, f64::max));
    let rounded = |value: f64| with_element!(dtype, T => f64::from_scalar(T::from_scalar(value.into()).to_scalar()));

    // Each finite value as what stands before and after the point.
    let halves: Vec<_> =
        if most >= large(dtype, 1e8) || least < rounded(1e-4) || rounded(most / least) > 1e3 {
            let parts: Vec<_> = finite().map(|value| scientific(value, dtype, precision)).collect();
            let places = parts.iter().map(|(digits, _)| digits.len()).fold(1, usize::max) - 1;
            let width =
                parts.iter().map(|(_, exponent)| format!("{exponent:+}").len()).fold(3, usize::max);
            let spell = |(value, shortest): (f64, (String, i32))| {
                let padded = shortest.0.len() <= places;
                let (digits, exponent) =
                    if padded { split(&format!("{:.places$e}", value.abs())) } else { shortest };
                let digits = format!("{digits:0<0$}", places + 1);
                (digits[..1].to_owned(), format!("{}e{exponent:+0width$}", &digits[1..]))
            };
            finite().zip(parts).map(spell).collect()
        } else {
            finite().map(|value| positional(value, dtype, precision)).collect()
        };
    let right = halves.iter().map(|(_, after)| after.len()).max().unwrap_or(0);
    let mut halves = halves.into_iter();
    let spell = |&value: &f64| match value.is_finite().then(|| halves.next()).flatten() {
        Some((before, after)) => format!("{}{before}.{after:<right$}", sign(value, always_sign)),
        None => format!("{}{}", sign(value, always_sign), not_finite(value)),
    };
    let words: Vec<_> = values.iter().map(spell).collect();
    let width = words.iter().map(String::len).max().unwrap_or(0);
    words.iter().map(|word| format!("{word:>width$}")).collect()
}
