//! Eigenvalues by faer, whose blocked iteration is the quicker one for a large matrix.

use array_api_core::Complex64;
use array_api_numerics::linalg::{Failure, Number, Workspace};

use super::{Double, length};
use crate::linalg::walk::Fault;

/// Finds the eigenvalues of `a`, whose largest entry is near 1, and optionally its eigenvectors,
/// which need checking. Returns whether the iteration converged. `a` changes by less than rounding.
pub(super) fn attempt<D: Double>(
    a: &mut [D],
    values: &mut [Complex64],
    vectors: Option<&mut [Complex64]>,
    work: &mut Workspace,
) -> Result<bool, Fault> {
    drop_negligible(a, values.len());
    match D::eig(a, values, vectors, work) {
        Err(Failure::NoConvergence) => Ok(false),
        outcome => Ok(outcome.map(|()| keeps_trace(a, values))?),
    }
}

/// Whether any two of the eigenvalues of `a` are within rounding of each other.
pub(super) fn has_ties<D: Double>(a: &[D], values: &[Complex64]) -> bool {
    let noise = 16.0 * f64::EPSILON * length(a);
    let is_tied = |(place, value): (usize, &Complex64)| {
        values[..place].iter().any(|other| (value - other).size() <= noise)
    };
    values.iter().enumerate().any(is_tied)
}

/// Zeroes each entry that is lost in rounding beside both of its diagonal entries. Between equal
/// ones, faer would iterate on it for a very long time.
fn drop_negligible<D: Double>(a: &mut [D], n: usize) {
    let share = f64::EPSILON / n as f64;
    for column in 0..n {
        let beside = a[column * n + column].size();
        for row in 0..n {
            if a[column * n + row].size() < share * beside.min(a[row * n + row].size()) {
                a[column * n + row] = D::zero();
            }
        }
    }
}

/// faer does not report an iteration that gave up, but its eigenvalues then miss the trace.
fn keeps_trace<D: Double>(a: &[D], values: &[Complex64]) -> bool {
    let pairs = a.iter().step_by(values.len() + 1).zip(values);
    let gap: Complex64 = pairs.map(|(entry, value)| entry.parts() - value).sum();
    gap.norm() <= f64::EPSILON * 64.0 * a.len() as f64
}
