//! Where cases come from, and the list of them all.

mod dtypes;
pub(crate) mod files;
mod graphs;
mod line;
mod properties;
mod random;
mod special;
pub(crate) mod user_file;

use std::sync::{Arc, LazyLock};

use proptest::strategy::BoxedStrategy;
use serde::Serialize;

use crate::trial::Trial;

/// A named test of one function.
pub(crate) struct Case {
    pub(crate) function: &'static str,
    /// Such as `roll/oracle/12`: the function, the source, and which of that source's it is.
    pub(crate) name: String,
    /// Where it stands, if it is from a user's file.
    pub(crate) origin: Option<Origin>,
    /// Builds the inputs, which is left until the case runs.
    pub(crate) plan: Box<dyn Fn() -> Plan + Send + Sync>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Origin {
    pub(crate) file: String,
    /// Counted from 1.
    pub(crate) line: usize,
    /// The line as it was written.
    pub(crate) text: String,
}

pub(crate) enum Plan {
    /// All of these must pass.
    Trials(Vec<Trial>),
    /// Random trials must pass, and one that fails is shrunk.
    Property(BoxedStrategy<Trial>),
}

impl Case {
    fn new(
        function: &'static str,
        label: &str,
        plan: impl Fn() -> Plan + Send + Sync + 'static,
    ) -> Self {
        Self { function, name: format!("{function}/{label}"), origin: None, plan: Box::new(plan) }
    }
}

/// The suite's own cases.
pub(crate) fn cases() -> &'static [Arc<Case>] {
    static CASES: LazyLock<Vec<Arc<Case>>> = LazyLock::new(|| {
        [files::cases, special::cases, dtypes::cases, properties::cases, graphs::cases]
            .iter()
            .flat_map(|source| source())
            .map(Arc::new)
            .collect()
    });
    &CASES
}
