//! The counts of a run, as rows of a table and as a verdict.

use std::collections::BTreeSet;

use super::{BackendReport, Report, Tally};
use crate::chapters::{Chapter, chapters};

/// Picks one count from a tally.
type Count = fn(&Tally) -> usize;

const ALL_CASES: Count = |tally| tally.passed + tally.failed + tally.refused + tally.missing;

impl Report {
    /// A row of headings, a row for each chapter that had cases, and rows that count all cases.
    /// The first two columns are a label and a number of cases, and then each backend has one.
    pub(super) fn summary(&self) -> Vec<Vec<String>> {
        let row = |label: &str, cases: String, cell: &dyn Fn(&BackendReport) -> String| {
            [label.to_owned(), cases].into_iter().chain(self.backends.iter().map(cell)).collect()
        };
        let of_chapters = |label: &str, chapters: &[&Chapter]| {
            let ran = &self.backends.first()?.functions;
            let functions = chapters.iter().flat_map(|chapter| &chapter.functions).copied();
            let functions: Vec<_> =
                functions.filter(|function| ran.contains_key(function)).collect();
            let distinct: BTreeSet<_> = functions.iter().collect();
            let cases: usize = distinct.iter().map(|&&function| ALL_CASES(&ran[function])).sum();
            let cell = |backend: &BackendReport| {
                let is_refused = |tally: &Tally| tally.refused == ALL_CASES(tally);
                if functions.iter().all(|&f| is_refused(&backend.functions[f])) {
                    return "refused".to_owned();
                }
                let conforming = functions.iter().filter(|&&f| backend.functions[f].conforms());
                format!("{}/{}", conforming.count(), functions.len())
            };
            (cases > 0).then(|| row(label, cases.to_string(), &cell))
        };

        let (counted, others): (Vec<_>, Vec<_>) = chapters().iter().partition(|c| c.is_counted);
        let mut rows = vec![row("chapter", "cases".to_owned(), &|backend| backend.name.clone())];
        rows.extend(counted.iter().filter_map(|chapter| of_chapters(chapter.name, &[chapter])));
        if rows.len() > 2 {
            rows.extend(of_chapters("all of the above", &counted));
        }
        rows.extend(others.iter().filter_map(|chapter| of_chapters(chapter.name, &[chapter])));
        let endings: [(_, Count); 4] = [
            ("cases passed", |tally| tally.passed),
            ("cases refused", |tally| tally.refused),
            ("cases missing", |tally| tally.missing),
            ("cases FAILED", |tally| tally.failed),
        ];
        for (label, count) in endings.into_iter().filter(|&(_, count)| self.total(count) > 0) {
            rows.push(row(label, String::new(), &|backend| backend.total(count).to_string()));
        }
        rows
    }

    pub(super) fn total(&self, count: Count) -> usize {
        self.backends.iter().map(|backend| backend.total(count)).sum()
    }

    /// The functions that have cases and are not implemented.
    pub(super) fn missing(&self) -> BTreeSet<&'static str> {
        let tallies = self.backends.iter().flat_map(|backend| &backend.functions);
        tallies.filter(|(_, tally)| tally.missing > 0).map(|(&name, _)| name).collect()
    }

    /// Whether any case passed, as opposed to being refused or missing.
    #[doc(hidden)]
    pub fn has_a_pass(&self) -> bool {
        self.total(|tally| tally.passed) > 0
    }

    pub(super) fn verdict(&self) -> String {
        let counted = |count: usize, noun: &str| {
            format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
        };
        let cases = counted(self.backends.first().map_or(0, |b| b.total(ALL_CASES)), "case");
        let backends = counted(self.backends.len(), "backend");
        if !self.failures.is_empty() {
            let failed: BTreeSet<_> = self.failures.iter().map(|failure| &failure.case).collect();
            let failing = self.backends.iter().filter(|backend| backend.total(|t| t.failed) > 0);
            format!("FAILED: {} of {cases}, on {} of {backends}.", failed.len(), failing.count())
        } else if let missing @ 1.. = self.missing().len() {
            format!(
                "INCOMPLETE: no case failed, but the suite cannot call {}.",
                counted(missing, "function")
            )
        } else if !self.has_a_pass() {
            format!("INCOMPLETE: no failure in {cases} on {backends}, but no pass either.")
        } else {
            format!("PASSED: no failure in {cases} on {backends}.")
        }
    }
}

impl BackendReport {
    fn total(&self, count: Count) -> usize {
        self.functions.values().map(count).sum()
    }
}
