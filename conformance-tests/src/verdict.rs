//! How a case ended.

use crate::evaluate::Usage;
use crate::unwinding::Interruption;

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Passed,
    /// The call needs a dtype that the device lacks, and got the error for that.
    Refused,
    Missing,
    Failed(Box<Evidence>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    pub(crate) call: String,
    pub(crate) expected: String,
    pub(crate) actual: String,
    pub(crate) reason: String,
}

/// A case's verdict on one subject, and what was seen on the way.
pub(crate) type Finding = (Verdict, Usage);

impl Verdict {
    /// A failure that no single call is to blame for.
    pub(crate) fn failed(reason: impl Into<String>) -> Self {
        Self::Failed(Box::new(Evidence { reason: reason.into(), ..Evidence::default() }))
    }
}

/// An interruption outside a call of the library is a fault of the case.
impl From<Interruption> for Verdict {
    fn from(interruption: Interruption) -> Self {
        match interruption {
            Interruption::Malformed(problem) => {
                Self::failed(format!("a malformed case: {problem}"))
            }
            Interruption::Panic(message) => Self::failed(format!("a broken case: {message}")),
        }
    }
}
