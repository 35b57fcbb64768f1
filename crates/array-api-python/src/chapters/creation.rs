//! Making arrays.
#![allow(unused_variables, reason = "`device` is checked as it is extracted")]

use array_api::{DType, Scalar, prelude::*};
use pyo3::{prelude::*, types::PyTuple};

use super::Standard;
use crate::{
    args::{Arr, Huge, Lengths, Number, choose, length, saturated, with},
    array::PyArray,
    call::{Calls, UNBOUNDED, tuple, work},
    dtype::{Cpu, Ty},
    import,
};

macro_rules! constants {
    ($($name:ident $like:ident: $doc:literal, $like_doc:literal;)*) => {
        #[pymethods]
        impl Standard {$(
            #[doc = $doc]
            #[pyo3(signature = (shape, *, dtype=None, device=None))]
            fn $name(&self, shape: Lengths, dtype: Option<Ty>, device: Option<Cpu>) -> PyResult<PyArray> {
                self.0.create(work(shape.0.iter().copied()), |xp| xp.$name(&shape.0, Ty::of(dtype)))
            }

            #[doc = $like_doc]
            #[pyo3(signature = (x, /, *, dtype=None, device=None))]
            fn $like(&self, x: Arr, dtype: Option<Ty>, device: Option<Cpu>) -> PyResult<PyArray> {
                self.0.compute([&*x], |xp| xp.$like(&x, Ty::of(dtype)))
            }
        )*}
    };
}

constants! {
    empty empty_like: "An array that is to be written before it is read.", "`empty`, shaped like `x`.";
    ones ones_like: "An array of ones.", "Ones, shaped like `x`.";
    zeros zeros_like: "An array of zeros.", "Zeros, shaped like `x`.";
}

#[pymethods]
impl Standard {
    /// The numbers from `start` up to, but without, `stop`. With no `stop`, from 0 up to `start`.
    #[pyo3(
        signature = (start, /, stop=None, step=Number::Fits(Scalar::Int(1)), *, dtype=None, device=None),
        text_signature = "($self, start, /, stop=None, step=1, *, dtype=None, device=None)"
    )]
    fn arange(
        &self,
        start: Number,
        stop: Option<Number>,
        step: Number,
        dtype: Option<Ty>,
        device: Option<Cpu>,
    ) -> PyResult<PyArray> {
        let (start, stop) =
            stop.map_or((Number::Fits(Scalar::Int(0)), start), |stop| (start, stop));
        let has_float =
            [start, stop, step].iter().any(|n| matches!(n, Number::Fits(Scalar::Float(_))));
        let meets = Ty::of(dtype).or(has_float.then_some(DType::Float64));
        let [start, stop, step] = [start, stop, step].map(|n| n.meeting(meets, Huge::Refuse));
        let (start, stop) = (start?, stop?);
        let options = with(Arange::step(step?), Ty::of(dtype), Arange::dtype);
        self.0.create(UNBOUNDED, |xp| xp.arange(start, stop, options))
    }

    /// An array of a number, nested sequences, a buffer or any library's array.
    ///
    /// Memory is shared where it can be, unless `copy` is true. If it is false, a copy is an error.
    #[pyo3(signature = (obj, /, *, dtype=None, device=None, copy=None))]
    fn asarray<'py>(
        &self,
        obj: &Bound<'py, PyAny>,
        dtype: Option<Ty>,
        device: Option<Cpu>,
        copy: Option<bool>,
    ) -> PyResult<Bound<'py, PyArray>> {
        import::asarray(&self.0, obj, Ty::of(dtype), copy)
    }

    /// A matrix with ones on diagonal `k` and zeros elsewhere.
    #[pyo3(signature = (n_rows, n_cols=None, /, *, k=0, dtype=None, device=None))]
    fn eye(
        &self,
        n_rows: i64,
        n_cols: Option<i64>,
        #[pyo3(from_py_with = saturated)] k: i64,
        dtype: Option<Ty>,
        device: Option<Cpu>,
    ) -> PyResult<PyArray> {
        let (rows, columns) = (length(n_rows)?, length(n_cols.unwrap_or(n_rows))?);
        let options = with(Eye::columns(columns).k(k), Ty::of(dtype), Eye::dtype);
        self.0.create(work([rows, columns]), |xp| xp.eye(rows, options))
    }

    /// An array of an object that has `__dlpack__`, sharing its memory where that can be done.
    #[pyo3(signature = (x, /, *, device=None, copy=None))]
    fn from_dlpack(
        &self,
        x: &Bound<'_, PyAny>,
        device: Option<Cpu>,
        copy: Option<bool>,
    ) -> PyResult<PyArray> {
        import::from_dlpack(&self.0, x, device.is_some(), copy)
    }

    /// An array with `fill_value` everywhere.
    #[pyo3(signature = (shape, fill_value, *, dtype=None, device=None))]
    fn full(
        &self,
        shape: Lengths,
        fill_value: Number,
        dtype: Option<Ty>,
        device: Option<Cpu>,
    ) -> PyResult<PyArray> {
        let value = fill_value.meeting(Ty::of(dtype), Huge::Refuse)?;
        self.0.create(work(shape.0.iter().copied()), |xp| xp.full(&shape.0, value, Ty::of(dtype)))
    }

    /// `fill_value` everywhere, shaped like `x`.
    #[pyo3(signature = (x, /, fill_value, *, dtype=None, device=None))]
    fn full_like(
        &self,
        x: Arr,
        fill_value: Number,
        dtype: Option<Ty>,
        device: Option<Cpu>,
    ) -> PyResult<PyArray> {
        let value = fill_value.meeting(Ty::of(dtype).or(Some(x.dtype())), Huge::Refuse)?;
        self.0.compute([&*x], |xp| xp.full_like(&x, value, Ty::of(dtype)))
    }

    /// `num` evenly spaced numbers from `start` to `stop`.
    #[pyo3(signature = (start, stop, /, num, *, dtype=None, device=None, endpoint=true))]
    fn linspace(
        &self,
        start: Number,
        stop: Number,
        num: i64,
        dtype: Option<Ty>,
        device: Option<Cpu>,
        endpoint: bool,
    ) -> PyResult<PyArray> {
        let end = |end: Number| end.meeting(Some(DType::Float64), Huge::Refuse);
        let (start, stop, num) = (end(start)?, end(stop)?, length(num)?);
        let options = with(Linspace::endpoint(endpoint), Ty::of(dtype), Linspace::dtype);
        self.0.create(num, |xp| xp.linspace(start, stop, num, options))
    }

    /// For each 1-D array, its coordinate at every point of the grid that they span.
    #[pyo3(signature = (*arrays, indexing="xy"))]
    fn meshgrid<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Arr>,
        indexing: &str,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let indexing = choose("indexing", indexing, &[("xy", Grid::Xy), ("ij", Grid::Ij)])?;
        self.0.admit(arrays.iter().map(Arr::as_ref))?;
        let own = |x: Arr| if x.is_exposed() { x.copy() } else { Ok(x.0) };
        let grids = self.0.apply([], |xp| {
            xp.meshgrid(arrays.into_iter().map(own).collect::<Result<Vec<_>, _>>()?, indexing)
        })?;
        tuple(py, grids, PyArray::computed)
    }

    /// Each matrix of `x` with zeros above diagonal `k`.
    #[pyo3(signature = (x, /, *, k=0))]
    fn tril(&self, x: Arr, #[pyo3(from_py_with = saturated)] k: i64) -> PyResult<PyArray> {
        self.0.compute([&*x], |xp| xp.tril(&x, k))
    }

    /// Each matrix of `x` with zeros below diagonal `k`.
    #[pyo3(signature = (x, /, *, k=0))]
    fn triu(&self, x: Arr, #[pyo3(from_py_with = saturated)] k: i64) -> PyResult<PyArray> {
        self.0.compute([&*x], |xp| xp.triu(&x, k))
    }
}
