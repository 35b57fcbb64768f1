//! Statistics, and the other functions that fold or scan axes.

use array_api::prelude::*;
use pyo3::prelude::*;

use super::Standard;
use crate::{
    args::{Arr, Ints, along, length, reduce, when, with},
    array::PyArray,
    call::Calls,
    dtype::Ty,
};

macro_rules! reductions {
    (
        plain { $($plain:ident: $plain_doc:literal;)* }
        accumulating { $($total:ident: $total_doc:literal;)* }
        spreads { $($spread:ident: $spread_doc:literal;)* }
        scans { $($scan:ident: $scan_doc:literal;)* }
    ) => {
        #[pymethods]
        impl Standard {
            $(
                #[doc = $plain_doc]
                #[pyo3(signature = (x, /, *, axis=None, keepdims=false))]
                fn $plain(&self, x: Arr, axis: Option<Ints>, keepdims: bool) -> PyResult<PyArray> {
                    self.0.compute([&*x], |xp| xp.$plain(&x, reduce(axis, keepdims)))
                }
            )*
            $(
                #[doc = $total_doc]
                #[pyo3(signature = (x, /, *, axis=None, dtype=None, keepdims=false))]
                fn $total(
                    &self,
                    x: Arr,
                    axis: Option<Ints>,
                    dtype: Option<Ty>,
                    keepdims: bool,
                ) -> PyResult<PyArray> {
                    let folded = reduce(axis, keepdims);
                    let options = match dtype {
                        Some(dtype) => Accumulate::from(folded).dtype(dtype.0),
                        None => folded.into(),
                    };
                    self.0.compute([&*x], |xp| xp.$total(&x, options))
                }
            )*
            $(
                #[doc = $spread_doc]
                #[pyo3(signature = (x, /, *, axis=None, correction=0.0, keepdims=false))]
                fn $spread(
                    &self,
                    x: Arr,
                    axis: Option<Ints>,
                    correction: f64,
                    keepdims: bool,
                ) -> PyResult<PyArray> {
                    let options = Spread::from(reduce(axis, keepdims)).correction(correction);
                    self.0.compute([&*x], |xp| xp.$spread(&x, options))
                }
            )*
            $(
                #[doc = $scan_doc]
                #[pyo3(signature = (x, /, *, axis=None, dtype=None, include_initial=false))]
                fn $scan(
                    &self,
                    x: Arr,
                    axis: Option<i64>,
                    dtype: Option<Ty>,
                    include_initial: bool,
                ) -> PyResult<PyArray> {
                    let options = with(Cumulative::axis(along(axis)), Ty::of(dtype), Cumulative::dtype);
                    let options = when(options, include_initial, Cumulative::include_initial);
                    self.0.compute([&*x], |xp| xp.$scan(&x, options))
                }
            )*
        }
    };
}

reductions! {
    plain {
        all: "Whether every element is true, along some axes or all.";
        any: "Whether any element is true, along some axes or all.";
        argmax: "The position of the first greatest element along `axis`, or in the flat array.";
        argmin: "The position of the first least element along `axis`, or in the flat array.";
        count_nonzero: "How many elements are not zero, along some axes or all.";
        max: "The greatest element along some axes or all. NaN wins.";
        mean: "The average along some axes or all.";
        min: "The least element along some axes or all. NaN wins.";
    }
    accumulating {
        prod: "The product along some axes or all.";
        sum: "The sum along some axes or all.";
    }
    spreads {
        std: "The standard deviation, dividing by the count less `correction`.";
        var: "The variance, dividing by the count less `correction`.";
    }
    scans {
        cumulative_prod: "The running product along `axis`, which a 1-D array can leave out.";
        cumulative_sum: "The running sum along `axis`, which a 1-D array can leave out.";
    }
}

#[pymethods]
impl Standard {
    /// The differences between neighbours along `axis`, taken `n` times.
    #[pyo3(
        signature = (x, /, *, axis=-1, n=1, prepend=None, append=None),
        text_signature = "($self, x, /, *, axis=-1, n=1, prepend=None, append=None)"
    )]
    fn diff(
        &self,
        x: Arr,
        axis: i64,
        n: i64,
        prepend: Option<Arr>,
        append: Option<Arr>,
    ) -> PyResult<PyArray> {
        let options = with(Diff::axis(axis).n(length(n)?), prepend.as_ref(), Diff::prepend);
        let options = with(options, append.as_ref(), Diff::append);
        let arrays = prepend.iter().chain(&append).chain([&x]).map(Arr::as_ref);
        self.0.compute(arrays, |xp| xp.diff(&x, options))
    }
}
