//! A function's signature and dtype rules.

use serde::Deserialize;

use crate::SpecialCases;

/// A function of the standard, or a method or attribute of one of its objects.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Function {
    /// The chapter that lists it.
    #[serde(skip)]
    pub chapter: &'static str,
    /// Its Python name.
    pub name: String,
    /// Its parameters, without `self`.
    pub parameters: Vec<Parameter>,
    /// For an operator or attribute: the function that it must agree with.
    pub same_as: Option<String>,
    /// For a function of arrays: one entry per returned array, or one for a tuple of like arrays.
    #[serde(default)]
    pub results: Vec<Output>,
    /// What it must return for NaN, infinities, signed zeros and empty input.
    #[serde(default)]
    pub special_cases: SpecialCases,
}

impl Function {
    /// The parameter list as Python writes it, without annotations.
    pub fn signature(&self) -> String {
        let mut parts = Vec::new();
        let mut previous = Passing::Either;
        for Parameter { name, passing, default, .. } in &self.parameters {
            if previous == Passing::Positional && *passing != Passing::Positional {
                parts.push("/".to_owned());
            }
            if *passing == Passing::Keyword
                && matches!(previous, Passing::Positional | Passing::Either)
            {
                parts.push("*".to_owned());
            }
            parts.push(match (passing, default) {
                (Passing::Variadic, _) => format!("*{name}"),
                (_, Some(default)) => format!("{name}={default}"),
                (_, None) => name.clone(),
            });
            previous = *passing;
        }
        if previous == Passing::Positional {
            parts.push("/".to_owned());
        }
        parts.join(", ")
    }
}

/// One parameter of a function.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameter {
    /// Its Python name.
    pub name: String,
    /// How an argument reaches it.
    pub passing: Passing,
    /// Its default, as a Python literal.
    pub default: Option<String>,
    /// For arrays: the category of accepted dtypes, or `same` for the dtype of the first array.
    pub dtypes: Option<String>,
}

/// How an argument reaches a parameter.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Passing {
    /// By position only.
    Positional,
    /// By position or by name.
    Either,
    /// By name only.
    Keyword,
    /// It gathers all remaining positional arguments.
    Variadic,
}

/// One array that a function returns.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Output {
    /// The rule for its dtype, when no `dtype` argument overrides it.
    pub dtype: ResultRule,
}

/// How a result's dtype follows from the arguments.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ResultRule {
    /// That of the first array.
    Same,
    /// That of the input array in the same place.
    Own,
    /// The operands' dtypes, promoted together.
    Promoted,
    /// `bool`.
    Bool,
    /// The default dtype for indices.
    Index,
    /// The default integer dtype.
    DefaultInteger,
    /// The dtype of a complex input's parts; any other input's own.
    RealPart,
    /// The complex dtype of the input's precision.
    Complex,
    /// Integers widen to the size of the default integer dtype and keep their signedness.
    Accumulated,
    /// The one that is passed as an argument.
    Requested,
}
