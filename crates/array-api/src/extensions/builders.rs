//! More ways to make and enlarge arrays.

pub(crate) mod options;
mod pad;
mod spacing;

use array_api_core::{
    BinaryOp::Equal, DType, Dims, Kind, MAX_RANK, Op, Result, Slice, element_count, ensure,
};

use self::{
    options::{Logspace, OneHot, PadMode, PadWidths, Spacing},
    pad::pad,
    spacing::spaced,
};
use crate::{
    Array, NamespaceBase,
    args::{Operand, Shape},
    call::{Call, Raw, call},
    chapters::Creation,
    options::{Diagonal, Eye},
    shapes,
};

/// More ways to make and enlarge arrays. An extension.
pub trait Builders: NamespaceBase {
    /// A view with leading axes of length 1 added, until there are `ndim`.
    ///
    /// # Errors
    /// If `ndim` is above the limit of 64.
    #[doc = example!("assert_eq!(xp.atleast_nd(xp.ones([2], ())?, 3)?.shape(), [1, 1, 2]);")]
    fn atleast_nd(&self, x: impl AsRef<Array<Self>>, ndim: usize) -> Result<Array<Self>> {
        call(self, "atleast_nd", |c| {
            let x = c.input(&x)?;
            ensure!(ndim <= MAX_RANK, Shape, "rank {ndim} is above the limit of {MAX_RANK}");
            c.unsqueeze(x, &(0..ndim.saturating_sub(x.ndim())).collect::<Dims>())
        })
    }

    /// For each lane along the last axis, the smallest square matrix that has it on diagonal `k`
    /// and zeros elsewhere.
    ///
    /// # Errors
    /// If the array is 0-d.
    #[doc = example!(
        "let matrix = xp.create_diagonal(xp.asarray([1, 2], ())?, ())?;",
        "assert_eq!(matrix.to_vec::<i32>()?, [1, 0, 0, 2]);"
    )]
    fn create_diagonal(
        &self,
        x: impl AsRef<Array<Self>>,
        k: impl Into<Diagonal>,
    ) -> Result<Array<Self>> {
        call(self, "create_diagonal", |c| create_diagonal(c, c.input(&x)?, k.into().saturated()))
    }

    /// A stack of shape `batch` of the matrix that `eye` gives. It takes the memory of one matrix
    /// until it is written to.
    ///
    /// # Errors
    /// If the size overflows, or the device lacks the dtype.
    #[doc = example!(
        "let stack = xp.eye_batch([3], 2, DType::Int8)?;",
        "assert_eq!(stack.to_vec::<i8>()?, [1, 0, 0, 1].repeat(3));"
    )]
    fn eye_batch(
        &self,
        batch: impl Into<Shape>,
        rows: usize,
        options: impl Into<Eye>,
    ) -> Result<Array<Self>> {
        call(self, "eye_batch", |c| {
            let matrix = self.eye(rows, options)?.raw;
            c.broadcast(&matrix, &shapes::spliced(matrix.shape(), 0..0, &batch.into().0))
        })
    }

    /// `num` evenly spaced arrays from `start` to `stop`, which broadcast. They are stacked along a
    /// new axis, by default the first.
    ///
    /// # Errors
    /// If the ends do not broadcast, the axis is out of range, or the dtype is not floating.
    #[doc = example!(
        "let path = xp.linspace_between(0.0, xp.asarray([2.0, 10.0], ())?, 3, ())?;",
        "assert_eq!(path.to_vec::<f64>()?, [0.0, 0.0, 1.0, 5.0, 2.0, 10.0]);"
    )]
    fn linspace_between(
        &self,
        start: impl Operand<Self>,
        stop: impl Operand<Self>,
        num: usize,
        options: impl Into<Spacing>,
    ) -> Result<Array<Self>> {
        call(self, "linspace_between", |c| {
            spaced(c, [start.into_value(), stop.into_value()], num, options.into(), None)
        })
    }

    /// A base, by default 10, to each power that [`linspace_between`](Self::linspace_between) gives.
    ///
    /// # Errors
    /// If the ends do not broadcast, the axis is out of range, or the dtype is not floating.
    #[doc = example!(
        "let octaves = xp.logspace(0, 3, 4, Logspace::base(2))?;",
        "assert_eq!(octaves.to_vec::<f64>()?, [1.0, 2.0, 4.0, 8.0]);"
    )]
    fn logspace(
        &self,
        start: impl Operand<Self>,
        stop: impl Operand<Self>,
        num: usize,
        options: impl Into<Logspace>,
    ) -> Result<Array<Self>> {
        let Logspace { base, spacing } = options.into();
        call(self, "logspace", |c| {
            spaced(c, [start.into_value(), stop.into_value()], num, spacing, Some(base))
        })
    }

    /// Each label as a lane of `classes` zeros with a one at that position, along a new axis that
    /// is the last by default. A label outside `0..classes` gives only zeros. The default dtype is
    /// the default floating one.
    ///
    /// # Errors
    /// If the labels are not integers, or the axis is out of range.
    #[doc = example!(
        "let codes = xp.one_hot(xp.asarray([2, 0], ())?, 3, DType::UInt8)?;",
        "assert_eq!(codes.to_vec::<u8>()?, [0, 0, 1, 1, 0, 0]);"
    )]
    fn one_hot(
        &self,
        labels: impl AsRef<Array<Self>>,
        classes: usize,
        options: impl Into<OneHot>,
    ) -> Result<Array<Self>> {
        call(self, "one_hot", |c| one_hot(c, c.input(&labels)?, classes, options.into()))
    }

    /// `x` with elements added at the ends of its axes.
    ///
    /// # Errors
    /// If there is neither one pair of widths nor one for each axis, the constant does not fit the
    /// dtype, or an empty axis is to be padded with its own elements.
    #[doc = example!(
        "let x = xp.asarray([1, 2, 3], ())?;",
        "assert_eq!(xp.pad(&x, (2, 1), ())?.to_vec::<i32>()?, [0, 0, 1, 2, 3, 0]);",
        "assert_eq!(xp.pad(&x, 1, PadMode::Reflect)?.to_vec::<i32>()?, [2, 1, 2, 3, 2]);"
    )]
    fn pad(
        &self,
        x: impl AsRef<Array<Self>>,
        widths: impl Into<PadWidths>,
        mode: impl Into<PadMode>,
    ) -> Result<Array<Self>> {
        call(self, "pad", |c| pad(c, c.input(&x)?, &widths.into().0, mode.into()))
    }
}

impl<X: NamespaceBase> Builders for X {}

fn create_diagonal<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, k: isize) -> Result<Raw<X>> {
    ensure!(x.ndim() > 0, Shape, "expected at least one axis, got a 0-d array");
    let last = x.ndim() - 1;
    let len = x.shape()[last];
    let order = len + k.unsigned_abs();
    let shape = shapes::spliced(x.shape(), last..last + 1, &[order, order]);
    element_count(&shape)?;
    let mut flat = c.full(&shapes::with_len(x.shape(), last, order * order), 0, x.dtype)?;
    if x.size() > 0 {
        let mut slices: Vec<_> = x.shape().iter().map(|&len| Slice::range(0..len)).collect();
        let start = k.unsigned_abs() * if k < 0 { order } else { 1 };
        slices[last] = Slice { start, len, step: order as isize + 1 };
        c.run_into(Op::Assign { slices: &slices }, &[None, Some(x)], &mut flat)?;
    }
    c.reshape(&flat, &shape)
}

fn one_hot<X: NamespaceBase>(
    c: &Call<'_, X>,
    labels: &Raw<X>,
    classes: usize,
    options: OneHot,
) -> Result<Raw<X>> {
    c.rules.accept(labels.dtype, Kind::INTEGRAL, Kind::INTEGRAL)?;
    let dtype = c.rules.requested_or(options.dtype, c.rules.default_real())?;
    let axis = shapes::new_axis(options.axis.or(-1)?, labels.ndim() + 1)?;
    let shape = shapes::spliced(labels.shape(), axis..axis, &[classes]);
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, dtype);
    }
    c.check_allocatable(element_count(&shape)?, dtype)?;
    let labels = c.unsqueeze(&c.cast(labels, DType::Int64)?, &[axis])?;
    c.cast(&c.binary(Equal, &labels, &c.ramp_along(classes, axis, shape.len())?)?, dtype)
}
