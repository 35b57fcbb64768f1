//! Finding, picking and ordering elements.

use array_api::prelude::*;
use pyo3::{prelude::*, types::PyTuple};

use super::Standard;
use crate::{
    args::{Arr, Huge, Operand, Resolved, along, choose, when, with},
    array::PyArray,
    call::{Binary, Calls, named, tuple},
};

macro_rules! sorts {
    ($($name:ident: $doc:literal;)*) => {
        #[pymethods]
        impl Standard {$(
            #[doc = $doc]
            #[pyo3(
                signature = (x, /, *, axis=-1, descending=false, stable=true),
                text_signature = "($self, x, /, *, axis=-1, descending=False, stable=True)"
            )]
            fn $name(&self, x: Arr, axis: i64, descending: bool, stable: bool) -> PyResult<PyArray> {
                let (options, _) = (when(Sort::axis(axis), descending, Sort::descending), stable);
                self.0.compute([&*x], |xp| xp.$name(&x, options))
            }
        )*}
    };
}

sorts! {
    argsort: "The positions that would sort `x` along `axis`. It is always stable.";
    sort: "`x` sorted along `axis`. It is always stable.";
}

#[pymethods]
impl Standard {
    /// Whether each element of `x1` is among those of `x2`.
    #[pyo3(signature = (x1, x2, /, *, invert=false))]
    fn isin(&self, x1: Operand, x2: Operand, invert: bool) -> PyResult<PyArray> {
        let function: Binary = match invert {
            true => |xp, x1, x2| xp.isin(x1, x2, IsIn::invert()),
            false => |xp, x1, x2| xp.isin(x1, x2, ()),
        };
        self.0.binary(x1, x2, Huge::Refuse, function)
    }

    /// For each axis, the positions of the elements that are not zero.
    #[pyo3(signature = (x, /))]
    fn nonzero<'py>(&self, py: Python<'py>, x: Arr) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, self.0.apply([&*x], |xp| xp.nonzero(&x))?, PyArray::computed)
    }

    /// Where each of `x2` would go in the sorted 1-D array `x1`.
    #[pyo3(signature = (x1, x2, /, *, side="left", sorter=None))]
    fn searchsorted(
        &self,
        x1: Arr,
        x2: Operand,
        side: &str,
        sorter: Option<Arr>,
    ) -> PyResult<PyArray> {
        let side = choose("side", side, &[("left", Side::Left), ("right", Side::Right)])?;
        let options = with(Search::side(side), sorter.as_ref(), Search::sorter);
        let x2 = x2.resolve(&self.0, Some(x1.dtype()), Huge::Refuse)?;
        let arrays = sorter.as_deref().into_iter().chain(x2.array()).chain([&*x1]);
        self.0.compute(arrays, |xp| xp.searchsorted(&x1, x2.value(), options))
    }

    /// The entries at `indices` along `axis`, which a 1-D array can leave out.
    #[pyo3(signature = (x, indices, /, *, axis=None))]
    fn take(&self, x: Arr, indices: Arr, axis: Option<i64>) -> PyResult<PyArray> {
        self.0.compute([&*x, &*indices], |xp| xp.take(&x, &*indices, Take::axis(along(axis))))
    }

    /// For each lane along `axis`, the elements that the same lane of `indices` names.
    #[pyo3(signature = (x, indices, /, *, axis=-1), text_signature = "($self, x, indices, /, *, axis=-1)")]
    fn take_along_axis(&self, x: Arr, indices: Arr, axis: i64) -> PyResult<PyArray> {
        self.0.compute([&*x, &*indices], |xp| xp.take_along_axis(&x, &*indices, axis))
    }

    /// The distinct elements, where each first occurs, which each element is, and their counts.
    #[pyo3(signature = (x, /))]
    fn unique_all<'py>(&self, py: Python<'py>, x: Arr) -> PyResult<Bound<'py, PyAny>> {
        let all = self.0.apply([&*x], |xp| xp.unique_all(&x))?;
        named(py, "UniqueAll", [all.values, all.indices, all.inverse_indices, all.counts])
    }

    /// The distinct elements, and how often each occurs.
    #[pyo3(signature = (x, /))]
    fn unique_counts<'py>(&self, py: Python<'py>, x: Arr) -> PyResult<Bound<'py, PyAny>> {
        let unique = self.0.apply([&*x], |xp| xp.unique_counts(&x))?;
        named(py, "UniqueCounts", [unique.values, unique.counts])
    }

    /// The distinct elements, and which of them each element is.
    #[pyo3(signature = (x, /))]
    fn unique_inverse<'py>(&self, py: Python<'py>, x: Arr) -> PyResult<Bound<'py, PyAny>> {
        let unique = self.0.apply([&*x], |xp| xp.unique_inverse(&x))?;
        named(py, "UniqueInverse", [unique.values, unique.inverse_indices])
    }

    /// The distinct elements.
    #[pyo3(signature = (x, /))]
    fn unique_values(&self, x: Arr) -> PyResult<PyArray> {
        self.0.compute([&*x], |xp| xp.unique_values(&x))
    }

    /// `x1` where `condition` holds, and `x2` elsewhere.
    #[pyo3(name = "where", signature = (condition, x1, x2, /))]
    fn where_(&self, condition: Arr, x1: Operand, x2: Operand) -> PyResult<PyArray> {
        let both = Operand::resolve_pair(&self.0, x1, x2, Huge::Refuse)?;
        let arrays = both.iter().filter_map(Resolved::array).chain([&*condition]);
        self.0.compute(arrays, |xp| xp.where_(&condition, both[0].value(), both[1].value()))
    }
}
