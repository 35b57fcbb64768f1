//! A program of a user's crate, not a module of xtask: runs a part of the packaged suite.

use array_api_conformance::{Subject, Suite};

fn main() {
    let subjects = [Subject::new("ndarray", array_api::NdArray::default())];
    // Between them, these read the oracle's files, the other cases and the standard's data.
    for filter in ["manipulation", "atan2", "solve", "rfft"] {
        let suite = Suite::matching(filter).expect("the package has these cases");
        let report = suite.run(&subjects, || {});
        assert!(report.failures().is_empty(), "{report}");
        println!("{filter}: {} cases, none failed", suite.case_count());
    }
}
