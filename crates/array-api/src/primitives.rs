//! The building blocks that the groups of functions share. They broadcast and promote. Unless one
//! says that it checks something, the caller has checked axes and dtypes, and strict mode does not
//! apply.

mod finite;
mod gradients;
mod indices;
mod products;
#[cfg(feature = "linalg")]
pub(crate) mod singular_values;
mod widened;

use std::{borrow::Cow, hint::black_box, ops::Range};

use array_api_core::{
    BinaryOp, Buffer, DType, Dims, Element, Kind, Layout, Op, ReduceOp, Result, Scalar, Slice,
    Storage, Stored, UnaryOp, ensure, error, with_element,
};
use array_api_kernels as kernels;

pub(crate) use self::{
    finite::nan_to_num,
    gradients::{detached, with_slope},
    widened::Widened,
};
use crate::{
    NamespaceBase,
    call::{Call, Raw},
    options::Reduce,
    shapes,
};

/// A 0-d array on the host.
fn host_scalar(value: Scalar, dtype: DType) -> Stored<Buffer> {
    let storage = with_element!(dtype, T => Buffer::from(vec![T::from_scalar(value)]));
    Stored { storage, dtype, layout: Layout::scalar() }
}

impl<X: NamespaceBase> Call<'_, X> {
    /// A 0-d array.
    pub(crate) fn scalar(&self, value: impl Into<Scalar>, dtype: DType) -> Result<Raw<X>> {
        self.store(host_scalar(value.into(), dtype))
    }

    pub(crate) fn full(
        &self,
        shape: &[usize],
        value: impl Into<Scalar>,
        dtype: DType,
    ) -> Result<Raw<X>> {
        self.pack(&self.broadcast(&self.scalar(value, dtype)?, shape)?)
    }

    /// A 1-D array of `values`.
    pub(crate) fn vector<T: Element>(&self, values: Vec<T>) -> Result<Raw<X>> {
        let layout = Layout::row_major(&[values.len()])?;
        self.store(Stored { storage: values.into(), dtype: T::DTYPE, layout })
    }

    /// The `int64` array `start`, `start + step`, and so on.
    pub(crate) fn ramp(&self, start: i128, step: i128, len: usize) -> Result<Raw<X>> {
        let (start, step) = (Scalar::Int(start), Scalar::Int(step));
        self.run(Op::Ramp { start, step, len, last: None, dtype: DType::Int64 }, &[])
    }

    /// The numbers `0..len` along `axis`, in an array that broadcasts against `ndim` axes.
    pub(crate) fn ramp_along(&self, len: usize, axis: usize, ndim: usize) -> Result<Raw<X>> {
        self.unsqueeze(&self.ramp(0, 1, len)?, &(1..ndim - axis).collect::<Dims>())
    }

    /// Fails now if a result of this size could not be allocated, ahead of long preparations.
    pub(crate) fn check_allocatable(&self, size: usize, dtype: DType) -> Result<()> {
        const ALWAYS_ALLOCATABLE: usize = 1 << 24;
        if size < ALWAYS_ALLOCATABLE {
            return Ok(());
        }
        with_element!(dtype, T => kernels::try_vec::<T>(size).map(|vec| drop(black_box(vec))))
    }

    /// Whether `x` is on the host and not tracked, so that it needs no operation that a backend knows.
    pub(crate) fn is_plain(&self, x: &Raw<X>) -> bool {
        self.is_on_host() && !x.storage.has_gradient()
    }

    /// A row-major copy.
    pub(crate) fn pack(&self, x: &Raw<X>) -> Result<Raw<X>> {
        self.run(Op::Pack, &[x])
    }

    /// `x`, or a copy if another library can see its memory: a result must not be built there.
    pub(crate) fn unexposed(&self, x: Raw<X>) -> Result<Raw<X>> {
        if x.storage.is_exposed() { self.pack(&x) } else { Ok(x) }
    }

    /// `x` in `dtype`, with no copy if it has that dtype.
    pub(crate) fn cast(&self, x: &Raw<X>, dtype: DType) -> Result<Raw<X>> {
        if x.dtype == dtype { Ok(x.clone()) } else { self.run(Op::Cast { dtype }, &[x]) }
    }

    pub(crate) fn broadcast(&self, x: &Raw<X>, shape: &[usize]) -> Result<Raw<X>> {
        Ok(x.with_layout(x.layout.broadcast(shape)?))
    }

    /// `x` in `shape`, which has the same size: a view if possible, else a copy.
    pub(crate) fn reshape(&self, x: &Raw<X>, shape: &[usize]) -> Result<Raw<X>> {
        if let Some(layout) = x.layout.reshaped(shape) {
            return Ok(x.with_layout(layout));
        }
        array_api_core::element_count(shape)?;
        let packed = self.pack(x)?;
        let layout = packed.layout.reshaped(shape);
        let unfit = || error!(Shape, "shape {:?} cannot become {shape:?}", x.shape());
        Ok(Stored { layout: layout.ok_or_else(unfit)?, ..packed })
    }

    pub(crate) fn flatten(&self, x: &Raw<X>) -> Result<Raw<X>> {
        self.reshape(x, &[x.size()])
    }

    pub(crate) fn narrow(&self, x: &Raw<X>, axis: usize, range: Range<usize>) -> Raw<X> {
        x.with_layout(x.layout.clone().sliced(axis, Slice::range(range)))
    }

    /// Inserts axes of length 1 at the ascending positions `axes` of the result.
    pub(crate) fn unsqueeze(&self, x: &Raw<X>, axes: &[usize]) -> Result<Raw<X>> {
        Ok(x.with_layout(shapes::with_new_axes(x.layout.clone(), axes)?))
    }

    pub(crate) fn move_axis(&self, x: &Raw<X>, from: usize, to: usize) -> Raw<X> {
        x.with_layout(x.layout.clone().with_axis_moved(from, to))
    }

    /// Swaps the last two axes.
    pub(crate) fn transpose(&self, x: &Raw<X>) -> Raw<X> {
        self.move_axis(x, x.ndim() - 1, x.ndim() - 2)
    }

    /// `op` in the dtype of `x`, for which it must have a kernel.
    pub(crate) fn unary(&self, op: UnaryOp, x: &Raw<X>) -> Result<Raw<X>> {
        self.run(Op::Unary { op, dtype: x.dtype }, &[x])
    }

    /// `op` in the promoted dtype, for which it must have a kernel.
    pub(crate) fn binary(&self, op: BinaryOp, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
        let dtype = self.rules.closest(x1.dtype.promote(x2.dtype));
        self.run_broadcast(Op::Binary { op, dtype }, [x1, x2])
    }

    /// `op` with a scalar, converted to the dtype of `x1`, on the right.
    pub(crate) fn binary_scalar(
        &self,
        op: BinaryOp,
        x1: &Raw<X>,
        x2: impl Into<Scalar>,
    ) -> Result<Raw<X>> {
        self.binary(op, x1, &self.scalar(x2, x1.dtype)?)
    }

    /// `x1` where the `bool` array `condition` holds, else `x2`.
    pub(crate) fn select(&self, condition: &Raw<X>, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
        let dtype = self.rules.closest(x1.dtype.promote(x2.dtype));
        self.run_broadcast(Op::Select { dtype }, [condition, x1, x2])
    }

    /// Runs an element-wise operation on inputs that it first brings to one shape.
    #[inline]
    pub(crate) fn run_broadcast<const N: usize>(
        &self,
        op: Op<'_>,
        inputs: [&Raw<X>; N],
    ) -> Result<Raw<X>> {
        if inputs.iter().all(|x| x.shape().iter().eq(inputs[0].shape())) {
            return self.run(op, &inputs);
        }
        let shape = shapes::broadcast(&inputs.map(|x| x.shape()))?;
        let mut inputs = inputs.map(Cow::Borrowed);
        for x in inputs.iter_mut().filter(|x| x.shape() != &shape[..]) {
            *x = Cow::Owned(self.broadcast(x, &shape)?);
        }
        self.run(op, &inputs.each_ref().map(|x| &**x))
    }

    /// Folds the ascending `axes` in the dtype of `x`, and drops them.
    pub(crate) fn reduce(&self, op: ReduceOp, x: &Raw<X>, axes: &[usize]) -> Result<Raw<X>> {
        self.run(Op::Reduce { op, axes, dtype: x.dtype }, &[x])
    }

    /// `x` in `dtype`, with its broadcast axes still broadcast.
    pub(crate) fn cast_distinct(&self, x: &Raw<X>, dtype: DType) -> Result<Raw<X>> {
        if x.dtype == dtype {
            return Ok(x.clone());
        }
        self.broadcast(&self.cast(&x.with_layout(x.layout.unbroadcast()), dtype)?, x.shape())
    }

    /// The complex conjugate, which for real `x` is `x`.
    pub(crate) fn conjugate(&self, x: &Raw<X>) -> Result<Raw<X>> {
        if !x.dtype.is(Kind::COMPLEX_FLOATING) {
            return Ok(x.clone());
        }
        let distinct = x.with_layout(x.layout.unbroadcast());
        self.broadcast(&self.unary(UnaryOp::Conj, &distinct)?, x.shape())
    }

    /// `op` of a temporary, in its own memory. The dtype stays.
    pub(crate) fn unary_in_place(&self, mut x: Raw<X>, op: UnaryOp) -> Result<Raw<X>> {
        self.run_into(Op::Unary { op, dtype: x.dtype }, &[None], &mut x)?;
        Ok(x)
    }

    /// `op` of a temporary and `other`, in the temporary's own memory. Its shape and dtype stay.
    pub(crate) fn binary_in_place(
        &self,
        mut x: Raw<X>,
        op: BinaryOp,
        other: &Raw<X>,
    ) -> Result<Raw<X>> {
        let other = self.broadcast(other, x.shape())?;
        self.run_into(Op::Binary { op, dtype: x.dtype }, &[None, Some(&other)], &mut x)?;
        Ok(x)
    }

    /// Folds the axes that `options` name, in `dtype`.
    pub(crate) fn fold(
        &self,
        op: ReduceOp,
        x: &Raw<X>,
        options: &Reduce,
        dtype: DType,
    ) -> Result<Raw<X>> {
        let axes = options.resolve(x.shape())?;
        options.finish(self.run(Op::Reduce { op, axes: &axes, dtype }, &[x])?, &axes)
    }

    /// Reads the only element of `x` on the host.
    pub(crate) fn item(&self, x: &Raw<X>) -> Result<Scalar> {
        ensure!(x.size() == 1, Shape, "expected one element, got shape {:?}", x.shape());
        crate::host::first_element(self.read(x)?.view()?)
    }
}

/// Keeps the first index of `axis`, and drops the axis.
pub(crate) fn without_axis<S>(x: Stored<S>, axis: usize) -> Stored<S> {
    Stored { layout: x.layout.indexed(axis, 0), ..x }
}
