#![doc = include_str!("../README.md")]

#[cfg(feature = "backends")]
#[doc(hidden)]
pub mod backends;
mod chapters;
mod compare;
mod dispatch;
mod evaluate;
mod expr;
mod factors;
mod judge;
mod layouts;
mod minimal;
mod notation;
mod profile;
mod reference;
mod report;
mod sources;
mod subject;
mod suite;
mod tensor;
mod trial;
mod unwinding;
mod verdict;
mod workbench;

pub use minimal::minimal;
pub use report::{Failure, Report, Tally};
pub use subject::Subject;
pub use suite::Suite;

/// Runs the whole suite on one namespace, and returns the report.
///
/// # Panics
/// If a case fails. The message is the report.
#[track_caller]
#[doc(hidden)]
pub fn assert_conforms(subject: Subject) -> Report {
    let report = Suite::all().run(&[subject], || {});
    assert!(report.failures().is_empty(), "the conformance suite failed\n\n{report}");
    report
}

/// Defines one `#[test]` for each `name: namespace`, which runs the whole suite on it.
///
/// ```
/// array_api_conformance::conformance_tests! {
///     on_ndarray: array_api::NdArray::default(),
/// }
/// ```
#[macro_export]
macro_rules! conformance_tests {
    ($($name:ident: $namespace:expr),+ $(,)?) => {$(
        #[test]
        fn $name() {
            $crate::assert_conforms($crate::Subject::new(stringify!($name), $namespace));
        }
    )+};
}
