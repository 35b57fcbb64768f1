//! What a run found, for people and for programs.

mod page;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use array_api::Route;
use serde::Serialize;

use crate::Subject;
use crate::sources::{Case, Chapter, chapters};
use crate::suite::Finding;
use crate::trial::Verdict;

/// Failures beyond these are counted, and left to the JSON form.
const FAILURES_SHOWN: usize = 20;

/// The results of a run. It prints as the first failures, then a table of chapter by backend.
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
    /// Cases that need a dtype which the device lacks, and that were rightly refused.
    pub refused: usize,
    /// Cases that call a function which is not implemented.
    pub missing: usize,
    /// The ways that calls went.
    #[serde(serialize_with = "route_names")]
    pub routes: BTreeSet<Route>,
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
}

impl Report {
    pub(crate) fn new(
        subjects: &[Subject],
        results: impl Iterator<Item = (&'static Case, Vec<Finding>)>,
    ) -> Self {
        let backend = |subject: &Subject| BackendReport {
            name: subject.name().to_owned(),
            functions: BTreeMap::new(),
        };
        let mut backends: Vec<_> = subjects.iter().map(backend).collect();
        let mut failures = Vec::new();
        for (case, findings) in results {
            for (backend, (verdict, mut routes)) in backends.iter_mut().zip(findings) {
                let tally: &mut Tally = backend.functions.entry(case.function).or_default();
                tally.routes.append(&mut routes);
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
        chapters()
            .iter()
            .flat_map(|chapter| &chapter.functions)
            .copied()
            .filter(|f| !is_proven(f))
            .collect()
    }

    /// The whole report, as JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only text keys") + "\n"
    }

    /// A row of headings, then a row for each chapter that had cases, and their total.
    fn summary(&self) -> Vec<Vec<String>> {
        let row = |label: &str, chapters: &[&Chapter]| {
            let functions = || chapters.iter().flat_map(|chapter| &chapter.functions).copied();
            let cells = self.backends.iter().map(|backend| backend.cell(functions().collect()));
            [Some(label.to_owned())].into_iter().chain(cells).collect::<Option<Vec<_>>>()
        };
        let (counted, others): (Vec<_>, Vec<_>) = chapters().iter().partition(|c| c.is_counted);
        let names = self.backends.iter().map(|backend| backend.name.clone());
        let mut rows = vec![["chapter".to_owned()].into_iter().chain(names).collect()];
        rows.extend(counted.iter().filter_map(|chapter| row(chapter.name, &[chapter])));
        rows.extend(row("all functions", &counted));
        rows.extend(others.iter().filter_map(|chapter| row(chapter.name, &[chapter])));
        rows
    }
}

impl BackendReport {
    /// Such as `15 of 16 (212 cases), 1 missing`. `None` if these functions had no cases.
    fn cell(&self, mut functions: Vec<&str>) -> Option<String> {
        functions.retain(|function| self.functions.contains_key(function));
        let count = |holds: fn(&Tally) -> bool| {
            functions.iter().filter(|&&f| holds(&self.functions[f])).count()
        };
        let distinct: BTreeSet<_> = functions.iter().copied().collect();
        let sum = |of: fn(&Tally) -> usize| {
            distinct.iter().map(|&f| of(&self.functions[f])).sum::<usize>()
        };
        let cases = [
            (sum(|t| t.passed), "passed"),
            (sum(|t| t.failed), "FAILED"),
            (sum(|t| t.refused), "refused"),
        ];
        let cases: Vec<_> =
            cases.iter().filter(|(n, _)| *n > 0).map(|(n, how)| format!("{n} {how}")).collect();
        let mut cell = format!("{} of {}", count(Tally::conforms), functions.len());
        if let missing @ 1.. = count(|tally| tally.missing > 0) {
            cell += &format!(", {missing} missing");
        }
        if !cases.is_empty() {
            cell += &format!(" ({})", cases.join(", "));
        }
        (!functions.is_empty()).then_some(cell)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { backend, case, call, expected, actual, reason } = self;
        writeln!(f, "FAILED {case} on {backend}: {reason}")?;
        for (label, text) in [("call:", call), ("expected:", expected), ("actual:", actual)] {
            if !text.is_empty() {
                writeln!(f, "  {label:9} {text}")?;
            }
        }
        write!(f, "  rerun:    cargo xtask conformance --backend {backend} {case}")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for failure in self.failures.iter().take(FAILURES_SHOWN) {
            writeln!(f, "{failure}\n")?;
        }
        if let Some(more @ 1..) = self.failures.len().checked_sub(FAILURES_SHOWN) {
            writeln!(f, "{more} more failures are not shown; `--json FILE` lists them all.\n")?;
        }
        let rows = self.summary();
        let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        for row in &rows {
            let cells =
                row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column)));
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("   ").trim_end())?;
        }
        write!(
            f,
            "\nEach cell counts the functions that conform, and in parentheses their cases."
        )?;
        let tallies = || self.backends.iter().flat_map(|backend| &backend.functions);
        if tallies().any(|(_, tally)| tally.refused > 0) {
            write!(
                f,
                "\nRefused cases need a dtype that the device lacks, and were rightly refused."
            )?;
        }
        let missing: BTreeSet<_> =
            tallies().filter(|(_, t)| t.missing > 0).map(|(&name, _)| name).collect();
        if !missing.is_empty() {
            write!(f, "\nMissing: {}.", Vec::from_iter(missing).join(", "))?;
        }
        Ok(())
    }
}
