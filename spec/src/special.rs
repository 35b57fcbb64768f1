//! Special cases, in a form that a program can check.
//!
//! A rule has one condition per real input and one outcome per real output; a complex number counts
//! as two, the real part first. `x1`, `x2` name the first and second of these inputs. So
//! `{"when": ["-inf", ">0 & finite"], "then": ["+inf", "pi"]}` reads: for `-inf + bj` with `b`
//! positive and finite, the result is `+inf + πj`.

use std::f64::consts::PI;

use serde::Deserialize;

/// The special cases of one function.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SpecialCases {
    /// Rules for real floating input.
    pub real: Vec<Rule>,
    /// Rules for complex input.
    pub complex: Vec<Rule>,
    /// Identities that carry the complex rules to the other quadrants.
    pub symmetries: Vec<Symmetry>,
    /// Where the complex rules come from, if the function has none of its own.
    pub complex_from: Option<ComplexFrom>,
    /// Rules for a reduction.
    pub reductions: Vec<ReductionRule>,
}

/// One special case of an elementwise function.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Rule {
    /// A condition for each input.
    pub when: Vec<Condition>,
    /// A term for each output.
    pub then: Vec<Term>,
}

impl Rule {
    /// What the function must return for these inputs, or `None` if the rule is not about them.
    pub fn apply(&self, inputs: &[f64]) -> Option<Vec<Outcome>> {
        let applies = inputs.len() == self.when.len()
            && self.when.iter().zip(inputs).all(|(condition, &x)| condition.holds(x, inputs));
        applies.then(|| self.then.iter().map(|term| term.evaluate(inputs)).collect())
    }
}

/// An identity that holds for all complex input.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
pub enum Symmetry {
    /// `f(conj(z)) = conj(f(z))`
    Conjugate,
    /// `f(-z) = -f(z)`
    Odd,
    /// `f(-z) = f(z)`
    Even,
}

/// How a function's complex special cases follow from others.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ComplexFrom {
    /// `f(z) = -j g(jz)`, for the named `g`.
    Rotated(String),
    /// `f(z) = g(jz)`, for the named `g`.
    OfRotated(String),
    /// `f(z) = log(z) / log(base)`
    LogBase(f64),
    /// The real rules hold for the real parts and for the imaginary parts, each on their own.
    ByParts,
}

/// One special case of a reduction.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ReductionRule {
    /// The elements that are reduced.
    pub over: Lane,
    /// The result.
    pub then: Term,
}

/// The elements that one result of a reduction comes from.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
pub enum Lane {
    /// None at all.
    Empty,
    /// Any, as long as one is NaN.
    WithNan,
}

/// A test of one input: clauses joined by `&`, each negated by a leading `!`.
///
/// The clauses are `any`, `nan`, `finite`, `inf`, `+inf`, `-inf`, `zero`, `+0`, `-0`, `integer`,
/// `odd`, `signbit`, and `<`, `=` or `>` before a number, `x1`, `-x1` or `x2`.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Condition(Vec<(bool, Clause)>);

#[derive(Debug)]
enum Clause {
    Is(fn(f64) -> bool),
    Compares(std::cmp::Ordering, Quantity),
}

impl Condition {
    /// Whether `x`, one of `inputs`, passes.
    pub fn holds(&self, x: f64, inputs: &[f64]) -> bool {
        self.0.iter().all(|(negated, clause)| {
            let holds = match clause {
                Clause::Is(test) => test(x),
                Clause::Compares(order, other) => x.partial_cmp(&other.of(inputs)) == Some(*order),
            };
            holds != *negated
        })
    }
}

impl TryFrom<String> for Condition {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let clauses = text.split('&').map(str::trim).map(|clause| match clause.strip_prefix('!') {
            Some(rest) => Some((true, Clause::parse(rest)?)),
            None => Some((false, Clause::parse(clause)?)),
        });
        clauses.collect::<Option<_>>().map(Self).ok_or_else(|| format!("bad condition `{text}`"))
    }
}

impl Clause {
    fn parse(text: &str) -> Option<Self> {
        use std::cmp::Ordering::{Equal, Greater, Less};
        for (sign, order) in [('<', Less), ('=', Equal), ('>', Greater)] {
            if let Some(other) = text.strip_prefix(sign) {
                return Some(Self::Compares(order, Quantity::parse(other)?));
            }
        }
        Some(Self::Is(match text {
            "any" => |_| true,
            "nan" => f64::is_nan,
            "finite" => f64::is_finite,
            "inf" => f64::is_infinite,
            "+inf" => |x| x == f64::INFINITY,
            "-inf" => |x| x == f64::NEG_INFINITY,
            "zero" => |x| x == 0.0,
            "+0" => |x| x == 0.0 && x.is_sign_positive(),
            "-0" => |x| x == 0.0 && x.is_sign_negative(),
            "integer" => |x| x.fract() == 0.0,
            "odd" => |x| (x % 2.0).abs() == 1.0,
            "signbit" => f64::is_sign_negative,
            _ => return None,
        }))
    }
}

/// A number that may depend on the inputs.
#[derive(Debug)]
enum Quantity {
    Constant(f64),
    Computed(fn(&[f64]) -> f64),
}

impl Quantity {
    fn parse(text: &str) -> Option<Self> {
        Some(Self::Computed(match text {
            "x1" => |x| x[0],
            "x2" => |x| x[1],
            "-x1" => |x| -x[0],
            "abs(x1)" => |x| x[0].abs(),
            "abs(x2)" => |x| x[1].abs(),
            "-abs(x1)" => |x| -x[0].abs(),
            "0*cos(x2)" => |x| 0_f64.copysign(x[1].cos()),
            "0*sin(x2)" => |x| 0_f64.copysign(x[1].sin()),
            "inf*cos(x2)" => |x| f64::INFINITY.copysign(x[1].cos()),
            "inf*sin(x2)" => |x| f64::INFINITY.copysign(x[1].sin()),
            _ => return text.parse().ok().map(Self::Constant),
        }))
    }

    fn of(&self, inputs: &[f64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Computed(formula) => formula(inputs),
        }
    }
}

/// What one output must be.
///
/// A term is `true`, `false`, a number, `nan`, a multiple of π such as `-3pi/4`, or a formula such
/// as `x2`, `-abs(x1)` or `inf*cos(x2)`. A leading `±` leaves the sign open. `positive` and
/// `negative` fix the sign alone, and `+nan` and `-nan` the sign bit of a NaN.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Term {
    magnitude: Option<Quantity>,
    sign: Sign,
    is_approximate: bool,
}

#[derive(Clone, Copy, Debug)]
enum Sign {
    OfValue,
    Open,
    Negative(bool),
}

/// A [`Term`] for given inputs. Booleans are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The absolute value, or NaN; `None` where it is left open.
    pub magnitude: Option<f64>,
    /// The sign bit; `None` where it is left open.
    pub is_negative: Option<bool>,
    /// Whether the magnitude has no exact floating-point form.
    pub is_approximate: bool,
}

impl Term {
    /// The outcome for these inputs.
    pub fn evaluate(&self, inputs: &[f64]) -> Outcome {
        let value = self.magnitude.as_ref().map(|quantity| quantity.of(inputs));
        let is_negative = match self.sign {
            Sign::OfValue => value.filter(|value| !value.is_nan()).map(f64::is_sign_negative),
            Sign::Open => None,
            Sign::Negative(is_negative) => Some(is_negative),
        };
        Outcome { magnitude: value.map(f64::abs), is_negative, is_approximate: self.is_approximate }
    }
}

impl TryFrom<String> for Term {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let exact = |value: Option<f64>, sign| {
            Ok(Self { magnitude: value.map(Quantity::Constant), sign, is_approximate: false })
        };
        let (sign, rest) = match text.as_str() {
            "true" => return exact(Some(1.0), Sign::OfValue),
            "false" => return exact(Some(0.0), Sign::OfValue),
            "positive" | "negative" => return exact(None, Sign::Negative(text == "negative")),
            "+nan" | "-nan" => return exact(Some(f64::NAN), Sign::Negative(text == "-nan")),
            _ => text.strip_prefix('±').map_or((Sign::OfValue, &*text), |rest| (Sign::Open, rest)),
        };
        let angle = multiple_of_pi(rest).map(Quantity::Constant);
        let is_approximate = angle.is_some();
        let quantity = angle.or_else(|| Quantity::parse(rest));
        let quantity = quantity.ok_or_else(|| format!("bad outcome `{text}`"))?;
        Ok(Self { magnitude: Some(quantity), sign, is_approximate })
    }
}

fn multiple_of_pi(text: &str) -> Option<f64> {
    let (factor, divisor) = text.split_once("pi")?;
    let factor = match factor {
        "" => 1.0,
        "-" => -1.0,
        _ => factor.parse().ok()?,
    };
    let divisor = if divisor.is_empty() { 1.0 } else { divisor.strip_prefix('/')?.parse().ok()? };
    Some(factor * PI / divisor)
}
