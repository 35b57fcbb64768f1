//! A case that needs a dtype which the device lacks must get the error for that, and no other.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use array_api::adapter::{Backend, Buffer, Shared};
use array_api::{DType, Error, ErrorKind, NamespaceOf, Result};
use array_api_conformance::{Report, Subject, Suite, minimal};

use crate::imperfect::Imperfect;

/// A device that admits to lacking double precision only once its namespace is made. So the shared
/// checks let such arrays through, and the refusal is the backend's own.
#[derive(Clone, Debug)]
struct LateRefuser {
    admits: Arc<AtomicBool>,
    kind: ErrorKind,
}

impl Backend for LateRefuser {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "refuser"
    }

    fn supports(&self, dtype: DType) -> bool {
        dtype.to_real() != DType::Float64 || !self.admits.load(Ordering::Relaxed)
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        let is_supported = self.supports(buffer.dtype());
        is_supported.then(|| Shared::new(buffer)).ok_or_else(|| Error::new(self.kind, "too wide"))
    }
}

fn refused_with(kind: ErrorKind) -> Report {
    let admits = Arc::new(AtomicBool::new(false));
    let xp = NamespaceOf::new(LateRefuser { admits: Arc::clone(&admits), kind });
    admits.store(true, Ordering::Relaxed);
    Suite::matching("sqrt/dtypes").unwrap().run(&[Subject::new("refuser", xp)], || {})
}

/// Passed, refused and failed.
fn counts(report: &Report, backend: &str) -> (usize, usize, usize) {
    report.tally(backend, "sqrt").map(|t| (t.passed, t.refused, t.failed)).unwrap()
}

#[test]
fn a_dtype_that_the_device_lacks_is_counted_apart() {
    let subjects = [minimal().clone(), Imperfect::single_precision().subject()];
    let report = Suite::matching("sqrt/dtypes").unwrap().run(&subjects, || {});
    assert_eq!(
        [counts(&report, "minimal"), counts(&report, "imperfect")],
        [(15, 0, 0), (13, 2, 0)]
    );
}

#[test]
fn only_an_error_of_the_kind_dtype_is_a_right_refusal() {
    assert_eq!(counts(&refused_with(ErrorKind::DType), "refuser"), (13, 2, 0));
    for kind in [ErrorKind::Unsupported, ErrorKind::Memory, ErrorKind::Other] {
        let report = refused_with(kind);
        assert_eq!(counts(&report, "refuser"), (13, 0, 2));
        let reason = &report.failures()[0].reason;
        assert_eq!(reason, "the device has no float64, but the error is of another kind");
    }
}
