//! What a run found, for people and for programs.

mod page;
mod summary;
mod text;

use std::collections::{BTreeMap, BTreeSet};

use array_api::Route;
use serde::Serialize;

use crate::sources::{Case, Origin};
use crate::verdict::{Finding, Verdict};
use crate::{Subject, chapters};

/// The results of a run. It prints as the first failures, a table of chapter by backend, and a
/// verdict of one line.
#[derive(Debug, Serialize)]
pub struct Report {
    revision: &'static str,
    backends: Vec<BackendReport>,
    failures: Vec<Failure>,
}

#[derive(Debug, Serialize)]
struct BackendReport {
    name: String,
    functions: BTreeMap<&'static str, Tally>,
}

/// How the cases of one function, or of several, ended.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// Cases that passed.
    pub passed: usize,
    /// Cases that failed.
    pub failed: usize,
    /// Cases that need a dtype which the device lacks, and that got an error of kind `DType`.
    pub refused: usize,
    /// Cases that call a function which is not implemented.
    pub missing: usize,
    /// The ways that calls went.
    #[serde(serialize_with = "route_names")]
    pub routes: BTreeSet<Route>,
    #[serde(skip)]
    gives_arrays: bool,
}

fn route_names<S: serde::Serializer>(
    routes: &BTreeSet<Route>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(routes.iter().map(Route::to_string))
}

impl Tally {
    /// Whether some case passed, and none failed or was missing.
    pub fn conforms(&self) -> bool {
        self.passed > 0 && self.failed + self.missing == 0
    }
}

/// One case that failed on one backend.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// The backend's name.
    pub backend: String,
    /// The case's name, which as a filter selects it alone.
    pub case: String,
    /// The call, with its input.
    pub call: String,
    /// What it should have given.
    pub expected: String,
    /// What it gave.
    pub actual: String,
    /// The first difference.
    pub reason: String,
    /// The line of a user's file.
    #[serde(flatten)]
    origin: Option<Origin>,
}

impl Report {
    pub(crate) fn new<'a>(
        subjects: &[Subject],
        results: impl Iterator<Item = (&'a Case, Vec<Finding>)>,
    ) -> Self {
        let backend = |subject: &Subject| BackendReport {
            name: subject.name().to_owned(),
            functions: BTreeMap::new(),
        };
        let mut backends: Vec<_> = subjects.iter().map(backend).collect();
        let mut failures = Vec::new();
        for (case, findings) in results {
            for (backend, (verdict, usage)) in backends.iter_mut().zip(findings) {
                let tally: &mut Tally = backend.functions.entry(case.function).or_default();
                tally.routes.extend(usage.routes);
                tally.gives_arrays |= usage.gives_arrays;
                match verdict {
                    Verdict::Passed => tally.passed += 1,
                    Verdict::Refused => tally.refused += 1,
                    Verdict::Missing => tally.missing += 1,
                    Verdict::Failed(evidence) => {
                        tally.failed += 1;
                        failures.push(Failure {
                            backend: backend.name.clone(),
                            case: case.name.clone(),
                            call: evidence.call,
                            expected: evidence.expected,
                            actual: evidence.actual,
                            reason: evidence.reason,
                            origin: case.origin.clone(),
                        });
                    }
                }
            }
        }
        Self { revision: array_api_spec::REVISION, backends, failures }
    }

    /// Every failure, in the order of the cases.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// How the cases of `function` ended on `backend`. `None` if none of them was chosen.
    pub fn tally(&self, backend: &str, function: &str) -> Option<&Tally> {
        self.backends.iter().find(|report| report.name == backend)?.functions.get(function)
    }

    /// The functions and methods that `backend` is not shown to have: they are not implemented, or
    /// none of their cases passed.
    pub fn unproven(&self, backend: &str) -> Vec<&'static str> {
        let is_proven = |function: &str| {
            self.tally(backend, function).is_some_and(|t| t.passed > 0 && t.missing == 0)
        };
        chapters::functions().into_iter().filter(|function| !is_proven(function)).collect()
    }

    /// The whole report, as JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only text keys") + "\n"
    }
}
