//! What a run says when things go wrong, and which cases a filter chooses.

use std::thread;
use std::time::Duration;

use array_api::adapter::Op;
use array_api_conformance::{Report, Suite, minimal};
use insta::assert_snapshot;

use crate::faults::roll_goes_one_too_far;
use crate::imperfect::Imperfect;

/// Runs on a good backend, and then on `other`.
fn run(filter: &str, other: Imperfect) -> Report {
    Suite::matching(filter).unwrap().run(&[minimal().clone(), other.subject()], || {})
}

#[test]
fn a_failure_shows_the_call_both_values_and_how_to_rerun_it() {
    assert_snapshot!(run("roll/regressions", Imperfect::with(roll_goes_one_too_far)));
}

#[test]
fn the_json_form_has_counts_routes_and_failures() {
    assert_snapshot!(run("roll/regressions", Imperfect::with(roll_goes_one_too_far)).to_json());
}

#[test]
fn a_failing_property_is_shrunk() {
    let report = run("roll/property/undone", Imperfect::with(roll_goes_one_too_far));
    assert_snapshot!(report.failures()[0]);
}

#[test]
fn a_dtype_that_the_device_lacks_is_counted_apart() {
    let report = run("sqrt/dtypes", Imperfect::single_precision());
    let counts = |backend| report.tally(backend, "sqrt").map(|t| (t.passed, t.refused, t.failed));
    assert_eq!([counts("minimal"), counts("imperfect")], [Some((15, 0, 0)), Some((13, 2, 0))]);
}

#[test]
fn a_panic_is_a_failure() {
    let fault =
        Imperfect::with(|op, _| if let Op::Roll { .. } = op { panic!("planted") } else { None });
    let report = run("roll/oracle/1", fault);
    assert_eq!(report.failures()[0].actual, "panic: planted");
}

#[test]
fn a_hang_is_a_failure() {
    let hangs = Imperfect::with(|_, _| {
        loop {
            thread::park();
        }
    });
    let suite = Suite::matching("roll/oracle/1").unwrap().with_patience(Duration::from_secs(2));
    let report = suite.run(&[hangs.subject()], || {});
    assert_eq!(report.failures()[0].reason, "no answer within 2s");
}

#[test]
fn a_filter_prefers_whole_names() {
    let count = |filter| Suite::matching(filter).map(|suite| suite.case_count());
    assert_eq!(count("roll/oracle/1"), Some(1));
    assert_eq!(count("sort/dtypes"), Some(15));
    assert_eq!(count("ort/dtypes"), Some(30));
    assert_eq!(count("sorting"), Some(count("sort").unwrap() + count("argsort").unwrap()));
    assert_eq!(count("no such case"), None);
}

#[test]
fn only_the_marked_part_of_the_docs_page_is_rewritten() {
    let report = run("roll/regressions", Imperfect::with(roll_goes_one_too_far));
    let page = "head\n<!-- BEGIN GENERATED: cargo xtask conformance --write-docs -->\n\
                stale\n<!-- END GENERATED -->\ntail\n";
    let updated = report.update_page(page).unwrap();
    assert!(
        updated.starts_with("head\n")
            && updated.ends_with("\ntail\n")
            && !updated.contains("stale")
    );
    assert!(updated.contains("| `roll` | shared | **fails** |"), "{updated}");
    assert_eq!(report.update_page(&updated).unwrap(), updated);
    assert!(report.update_page("no markers").is_err());
}
