//! One call, and what it must give.

use std::fmt;

use array_api_core::{DType, ErrorKind};
use array_api_spec::Outcome;

use crate::compare::{self, Tolerance};
use crate::expr::Expr;
use crate::workbench::Mode;

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub(crate) call: Expr,
    pub(crate) mode: Mode,
    pub(crate) expected: Expected,
}

impl Trial {
    pub(crate) fn new(call: Expr, expected: Expected) -> Self {
        Self { call, mode: Mode::Usual, expected }
    }

    pub(crate) fn in_mode(&self, mode: Mode) -> Self {
        Self { mode, ..self.clone() }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Expected {
    Value(Expr, Tolerance),
    /// The dtypes among these that the device has.
    DTypesOnDevice(Vec<DType>),
    /// So many elements, which meet a cycle of special cases.
    Outcomes(usize, Vec<Outcome>),
    /// Factors with the dtypes and shapes of `form`, which decompose `input`.
    Factors {
        form: Expr,
        input: Expr,
    },
    Error(ErrorKind),
    /// A panic whose message starts with this text.
    Panic(String),
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(value, Tolerance { form_only: true, .. }) => {
                write!(f, "the form of {value}")
            }
            Self::Value(value, tolerance) => {
                let ulps = tolerance.ulps.map(|ulps| format!(" within {ulps} ulps"));
                let absolute = tolerance.absolute.map(|bound| format!(" within {bound:e}"));
                write!(f, "{value}{}{}", ulps.unwrap_or_default(), absolute.unwrap_or_default())
            }
            Self::DTypesOnDevice(dtypes) => write!(f, "those of {dtypes:?} that the device has"),
            Self::Outcomes(_, cycle) => {
                let words: Vec<_> = cycle.iter().take(48).map(compare::describe).collect();
                write!(f, "the standard's special case: {}", words.join(" "))
            }
            Self::Factors { form, .. } => write!(f, "factors of the input, in the form of {form}"),
            Self::Error(kind) => write!(f, "an error of kind {kind:?}"),
            Self::Panic(start) => write!(f, "a panic that starts with `{start}`"),
        }
    }
}
