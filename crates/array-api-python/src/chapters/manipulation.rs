//! Reshaping, joining and rearranging arrays.

use array_api::{Error, prelude::*};
use pyo3::{
    prelude::*,
    types::{PyDict, PyTuple},
};

use super::Standard;
use crate::{
    args::{
        self, Arr, Huge, Ints, Items, Lengths, Operand, PartialShape, Resolved, Whole,
        along_or_flat, length,
    },
    array::{PyArray, aliasing},
    backend::Native,
    call::{Calls, UNBOUNDED, raise, tuple},
    import,
};

#[pymethods]
impl Standard {
    /// Calls `func1d` on each 1-D lane of `arr` along `axis`, and joins the results. An extension.
    #[pyo3(signature = (func1d, axis, arr, *args, **kwargs))]
    fn apply_along_axis(
        &self,
        func1d: &Bound<'_, PyAny>,
        axis: i64,
        arr: Arr,
        args: &Bound<'_, PyTuple>,
        kwargs: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<PyArray> {
        let (py, _) = (func1d.py(), self.0.admit([&*arr])?);
        let call = |lane: &Native| {
            // A function that is not Python's own never looks for Ctrl-C.
            py.check_signals()?;
            let mut arguments = vec![Bound::new(py, PyArray::view(lane.clone())?)?.into_any()];
            arguments.extend(args);
            let result = func1d.call(PyTuple::new(py, arguments)?, kwargs)?;
            Ok(PyArray::computed(import::value_of(&self.0, &result, None)?)?.value())
        };
        let function = |lane: &Native| call(lane).map_err(|error: PyErr| Error::other(error));
        PyArray::computed(self.0.apply_along_axis(function, axis, &arr).map_err(raise)?)
    }

    /// The arrays, each broadcast to the shape that they have together.
    #[pyo3(signature = (*arrays))]
    fn broadcast_arrays<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Arr>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        self.0.admit(arrays.iter().map(Arr::as_ref))?;
        // As in NumPy, an array that has the common shape already stays writable.
        let guard = |(view, x): (Native, &Arr)| match view.shape() == x.shape() {
            true => Ok(view),
            false => aliasing::read_only(view).map_err(raise),
        };
        let views = self.0.broadcast_arrays(&arrays).map_err(raise)?.into_iter().zip(&arrays);
        tuple(py, views.map(guard).collect::<PyResult<Vec<_>>>()?, PyArray::view)
    }

    /// The shape that `shapes` broadcast to. A length is `None` where any of theirs is.
    #[pyo3(signature = (*shapes))]
    fn broadcast_shapes<'py>(
        &self,
        py: Python<'py>,
        shapes: Vec<PartialShape>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let known =
            |shape: &PartialShape| shape.0.iter().map(|len| len.map_or(Ok(1), length)).collect();
        let lengths: Vec<Vec<usize>> = shapes.iter().map(known).collect::<PyResult<_>>()?;
        let common = self.0.broadcast_shapes(lengths).map_err(raise)?;
        let mut common: Vec<_> = common.into_iter().map(Some).collect();
        for shape in &shapes {
            for (len, given) in common.iter_mut().rev().zip(shape.0.iter().rev()) {
                *len = given.and(*len);
            }
        }
        PyTuple::new(py, common)
    }

    /// `x` repeated along new axes and axes of length 1, to fill `shape`.
    #[pyo3(signature = (x, /, shape))]
    fn broadcast_to(&self, x: Arr, shape: Lengths) -> PyResult<PyArray> {
        self.0.view(&x, |xp| aliasing::read_only(xp.broadcast_to(&x, shape.0)?))
    }

    /// Joins arrays along an axis that they have, or with `axis=None` joins them flattened.
    #[pyo3(signature = (arrays, /, *, axis=Some(0)), text_signature = "($self, arrays, /, *, axis=0)")]
    fn concat(&self, arrays: Items<Arr>, axis: Option<i64>) -> PyResult<PyArray> {
        let Items(arrays) = arrays;
        self.0.compute(arrays.iter().map(Arr::as_ref), |xp| xp.concat(&arrays, along_or_flat(axis)))
    }

    /// `x` with new axes of length 1 at the given positions of the result.
    #[pyo3(signature = (x, /, axis))]
    fn expand_dims(&self, x: Whole<'_>, axis: Ints) -> PyResult<PyArray> {
        self.0.rearrange(x, |xp, x| xp.expand_dims(x, axis.0))
    }

    /// `x` reversed along some axes, or all.
    #[pyo3(signature = (x, /, *, axis=None))]
    fn flip(&self, x: Whole<'_>, axis: Option<Ints>) -> PyResult<PyArray> {
        self.0.rearrange(x, |xp, x| xp.flip(x, args::axes(axis)))
    }

    /// `x` with some axes moved, and the others in their old order.
    #[pyo3(signature = (x, source, destination, /))]
    fn moveaxis(&self, x: Whole<'_>, source: Ints, destination: Ints) -> PyResult<PyArray> {
        self.0.rearrange(x, |xp, x| xp.moveaxis(x, source.0, destination.0))
    }

    /// `x` with its axes in the order `axes`.
    #[pyo3(signature = (x, /, axes))]
    fn permute_dims(&self, x: Whole<'_>, axes: Ints) -> PyResult<PyArray> {
        self.0.rearrange(x, |xp, x| xp.permute_dims(x, axes.0))
    }

    /// Repeats each entry along `axis`, or each element of the flattened array.
    #[pyo3(signature = (x, repeats, /, *, axis=None))]
    fn repeat(&self, x: Arr, repeats: Operand, axis: Option<i64>) -> PyResult<PyArray> {
        self.0.admit([&*x])?;
        let repeats = match repeats.resolve(&self.0, None, Huge::Refuse)? {
            Resolved::Array(counts) => counts,
            Resolved::Scalar(count) => self.0.full((), count, ()).map_err(raise)?,
        };
        self.0.create(UNBOUNDED, |xp| xp.repeat(&x, repeats, along_or_flat(axis)))
    }

    /// The elements of `x` in another shape, of which one length may be -1.
    #[pyo3(signature = (x, /, shape, *, copy=None))]
    fn reshape(&self, x: Whole<'_>, shape: Ints, copy: Option<bool>) -> PyResult<PyArray> {
        x.0.get().rearranged(|x| self.0.apply([x], |xp| xp.reshape(x, shape.0, copy)))
    }

    /// Shifts elements along axes, or in the flattened array, wrapping around the end.
    #[pyo3(signature = (x, /, shift, *, axis=None))]
    fn roll(&self, x: Arr, shift: Ints, axis: Option<Ints>) -> PyResult<PyArray> {
        self.0.compute([&*x], |xp| xp.roll(&x, shift.0, args::axes(axis)))
    }

    /// `x` without the given axes, which have length 1.
    #[pyo3(signature = (x, /, axis))]
    fn squeeze(&self, x: Whole<'_>, axis: Ints) -> PyResult<PyArray> {
        self.0.rearrange(x, |xp, x| xp.squeeze(x, axis.0))
    }

    /// Joins arrays of one shape along a new axis.
    #[pyo3(signature = (arrays, /, *, axis=0))]
    fn stack(&self, arrays: Items<Arr>, axis: i64) -> PyResult<PyArray> {
        let Items(arrays) = arrays;
        self.0.compute(arrays.iter().map(Arr::as_ref), |xp| xp.stack(&arrays, axis))
    }

    /// Copies of `x`, side by side along each axis.
    #[pyo3(signature = (x, repetitions, /))]
    fn tile(&self, x: Arr, repetitions: Lengths) -> PyResult<PyArray> {
        self.0.admit([&*x])?;
        self.0.create(UNBOUNDED, |xp| xp.tile(&x, repetitions.0))
    }

    /// The entries of `x` along `axis`.
    #[pyo3(signature = (x, /, *, axis=0))]
    fn unstack<'py>(&self, py: Python<'py>, x: Arr, axis: i64) -> PyResult<Bound<'py, PyTuple>> {
        tuple(py, self.0.apply([&*x], |xp| xp.unstack(&x, axis))?, PyArray::entry)
    }
}
