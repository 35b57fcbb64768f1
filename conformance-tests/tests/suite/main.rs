//! The suite passes on each backend, and fails on a faulty one.

mod faults;
mod imperfect;
mod refusals;
mod reports;
mod user_files;

use array_api::NamespaceOf;
use array_api_conformance::{Suite, backends, conformance_tests};

#[test]
fn every_function_has_cases_and_passes_them_on_every_backend() {
    let subjects: Vec<_> =
        backends::DEFAULT.iter().map(|name| backends::named(name).unwrap()).collect();
    let report = Suite::all().run(&subjects, || {});
    assert!(report.failures().is_empty(), "{report}");
    for backend in backends::DEFAULT {
        assert_eq!(report.unproven(backend), [""; 0], "on {backend}");
    }
}

conformance_tests! {
    the_required_methods_suffice_even_without_double_precision:
        NamespaceOf::new(imperfect::Imperfect::single_precision()),
}
