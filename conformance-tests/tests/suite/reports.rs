//! What a run says when things go wrong, and which cases a filter chooses.

use std::thread;
use std::time::Duration;

use array_api::adapter::Op;
use array_api::{NdArray, Route};
use array_api_conformance::{Report, Subject, Suite, backends, minimal};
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
fn former_names_still_choose_their_cases() {
    let functions = |filter| {
        let report = Suite::matching(filter).unwrap().run(&[minimal().clone()], || {});
        let json: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
        Vec::from_iter(json["backends"][0]["functions"].as_object().unwrap().keys().cloned())
    };
    assert_eq!(functions("extensions"), ["apply_along_axis"]);
    assert_eq!(functions("sin/property/hook_agrees"), ["sin"]);
    let count = |filter| Suite::matching(filter).unwrap().case_count();
    let structural = [
        "apply_over_axes",
        "apply_over_margins",
        "par_apply_along_axis",
        "sliding_window_view",
        "vectorize",
    ];
    assert_eq!(count("structural"), structural.map(count).iter().sum::<usize>());
    for (chapter, function) in [("numeric", "softmax"), ("building", "pad")] {
        let chosen = Suite::matching(chapter).unwrap().only(function).unwrap();
        assert_eq!(chosen.case_count(), count(function));
    }
}

#[test]
fn the_table_fits_a_hundred_columns() {
    let text = |names: &[&str]| {
        let subjects =
            Vec::from_iter(names.iter().map(|name| Subject::new(name, NdArray::default())));
        let suite = Suite::matching("extra_manipulation").unwrap().only("atleast_nd").unwrap();
        let text = suite.run(&subjects, || {}).to_string();
        assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
        text
    };
    let one_more = [backends::DEFAULT, &["one-further"]].concat();
    assert_eq!(text(&one_more).matches("\nextra_manipulation").count(), 1);
    // More than fit go to a second table, and none is left out.
    assert_eq!(text(&one_more.repeat(2)).matches(" 1/1").count(), 2 * one_more.len());
}

#[test]
fn a_function_that_makes_or_copies_its_result_on_the_host_is_no_view() {
    let subjects = ["minimal", "candle-cuda-sim"].map(|name| backends::named(name).unwrap());
    let routes = |function| {
        let report = Suite::matching(function).unwrap().run(&subjects, || {});
        subjects
            .each_ref()
            .map(|s| *report.tally(s.name(), function).unwrap().routes.last().unwrap())
    };
    assert_eq!(routes("tril_indices"), [Route::Shared, Route::Host]);
    assert_eq!(routes("from_dlpack"), [Route::Shared, Route::Host]);
    assert_eq!(routes("flip"), [Route::View, Route::View]);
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
