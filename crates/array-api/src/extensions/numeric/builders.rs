//! More ways to make and enlarge arrays.

use array_api_core::{
    BinaryOp::*, DType, Dims, Kind, MAX_RANK, Op, Result, Scalar, Slice, UnaryOp, element_count,
    ensure,
};
use array_api_kernels::try_vec;

use super::{
    options::{Logspace, OneHot, PadMode, PadWidths, Spacing},
    then_binary,
};
use crate::{
    Array, NamespaceBase,
    args::{Admitted, Operand, Shape, Value},
    call::{Call, Raw, call},
    chapters::{
        Creation,
        creation::options::{Create, Diagonal, Eye},
    },
    rules, shapes,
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

/// The numbers `0..len` along `axis`, in an array that broadcasts against `ndim` axes.
fn ramp_along<X: NamespaceBase>(
    c: &Call<'_, X>,
    len: usize,
    axis: usize,
    ndim: usize,
) -> Result<Raw<X>> {
    c.unsqueeze(&c.ramp(0, 1, len)?, &(1..ndim - axis).collect::<Dims>())
}

fn one_hot<X: NamespaceBase>(
    c: &Call<'_, X>,
    labels: &Raw<X>,
    classes: usize,
    options: OneHot,
) -> Result<Raw<X>> {
    c.rules.accept(labels.dtype, Kind::INTEGRAL, Kind::INTEGRAL)?;
    let dtype = Create::from(options.dtype).resolve(c.rules, c.rules.default_real())?;
    let axis = shapes::new_axis(options.axis.or(-1)?, labels.ndim() + 1)?;
    let shape = shapes::spliced(labels.shape(), axis..axis, &[classes]);
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, dtype);
    }
    c.reserve(element_count(&shape)?, dtype)?;
    let labels = c.unsqueeze(&c.cast(labels, DType::Int64)?, &[axis])?;
    c.cast(&c.binary(Equal, &labels, &ramp_along(c, classes, axis, shape.len())?)?, dtype)
}

/// Evenly spaced numbers, or `base` to their powers. The work is in the device's best precision.
fn spaced<X: NamespaceBase>(
    c: &Call<'_, X>,
    [start, stop]: [Value<'_, X>; 2],
    num: usize,
    options: Spacing,
    base: Option<f64>,
) -> Result<Raw<X>> {
    let (start, stop) = (c.admit(start)?, c.admit(stop)?);
    let common = match (&start, &stop) {
        (Admitted::Scalar(start), Admitted::Scalar(stop)) => {
            let complex = [start, stop].iter().any(|end| matches!(end, Scalar::Complex(_)));
            let real = c.rules.default_real();
            if complex { real.to_complex() } else { real }
        }
        _ => c.rules.floating_or_default(c.common_dtype(&start, &stop)?),
    };
    let dtype = Create::from(options.dtype).resolve(c.rules, common)?;
    c.rules.accept(dtype, Kind::FLOATING, Kind::FLOATING)?;
    rules::check_cast(common, dtype)?;
    let work = c.rules.closest(common.promote(DType::Float64));
    let [start, stop] = [start, stop].map(|end| c.cast(&*c.realize(end, work)?, work));
    let (start, stop) = (start?, stop?);

    let ends = shapes::broadcast(&[start.shape(), stop.shape()])?;
    let axis = shapes::new_axis(options.axis.or(0)?, ends.len() + 1)?;
    let shape = shapes::spliced(&ends, axis..axis, &[num]);
    if element_count(&shape)? == 0 {
        return c.full(&shape, 0, dtype);
    }
    c.reserve(element_count(&shape)?, work)?;
    let [start, stop] = [start, stop].map(|end| c.unsqueeze(&c.broadcast(&end, &ends)?, &[axis]));
    let (start, stop) = (start?, stop?);

    // Where the distance between the ends overflows, half of it does not.
    let finite = c.unary(UnaryOp::IsFinite, &c.binary(Subtract, &stop, &start)?)?;
    let scale = c.select(&finite, &c.scalar(1, work)?, &c.scalar(2, work)?)?;
    let (first, last) = (c.binary(Divide, &start, &scale)?, c.binary(Divide, &stop, &scale)?);
    let intervals = if options.open { num } else { num - 1 };
    let step = c.binary_scalar(Divide, &c.binary(Subtract, &last, &first)?, intervals.max(1))?;
    let counts = c.cast(&ramp_along(c, num, axis, shape.len())?, work)?;
    let mut values = then_binary(c, c.binary(Multiply, &counts, &step)?, Add, &first)?;
    values = then_binary(c, values, Multiply, &scale)?;
    if !options.open && num > 1 {
        let mut slices: Vec<_> = shape.iter().map(|&len| Slice::range(0..len)).collect();
        slices[axis] = Slice::range(num - 1..num);
        c.run_into(Op::Assign { slices: &slices }, &[None, Some(&stop)], &mut values)?;
    }
    if let Some(base) = base {
        values = c.binary(Pow, &c.scalar(base, work)?, &values)?;
    }
    c.cast(&values, dtype)
}

fn pad<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    widths: &[(usize, usize)],
    mode: PadMode,
) -> Result<Raw<X>> {
    let (old, pairs) = (x.shape(), widths.len());
    ensure!(pairs == 1 || pairs == old.len(), Shape, "widths {widths:?} do not fit shape {old:?}");
    let axes = || old.iter().copied().zip(widths.iter().copied().cycle());
    let shape: Dims = axes()
        .map(|(len, (before, after))| len.saturating_add(before).saturating_add(after))
        .collect();
    let size = element_count(&shape)?;
    if let PadMode::Constant(value) = mode {
        rules::check_scalar(value, x.dtype)?;
        let mut padded = c.full(&shape, value, x.dtype)?;
        if x.size() > 0 {
            let inner = axes().map(|(len, (before, _))| Slice::range(before..before + len));
            let slices: Vec<_> = inner.collect();
            c.run_into(Op::Assign { slices: &slices }, &[None, Some(x)], &mut padded)?;
        }
        return Ok(padded);
    }
    let grown = || axes().enumerate().filter(|&(axis, (len, _))| shape[axis] > len);
    for (axis, (len, _)) in grown() {
        ensure!(len > 0, Shape, "axis {axis} of shape {old:?} has no elements to pad with");
    }
    if size == 0 {
        return c.full(&shape, 0, x.dtype);
    }
    c.reserve(size, x.dtype)?;
    grown().try_fold(x.clone(), |x, (axis, (len, (before, _)))| {
        c.gather(&x, &c.vector(sources(mode, len, before, shape[axis])?)?, axis)
    })
}

/// For each of the `total` positions of a padded axis, which of the `len` elements it holds.
fn sources(mode: PadMode, len: usize, before: usize, total: usize) -> Result<Vec<i64>> {
    let mut sources = try_vec(total)?;
    let len = len as i64;
    let mirrored = |position: i64, period: i64, about: i64| {
        let phase = position.rem_euclid(period.max(1));
        if phase < len { phase } else { about - phase }
    };
    sources.extend((0..total as i64).map(|place| place - before as i64).map(
        |position| match mode {
            PadMode::Reflect => mirrored(position, 2 * len - 2, 2 * len - 2),
            PadMode::Symmetric => mirrored(position, 2 * len, 2 * len - 1),
            PadMode::Wrap => position.rem_euclid(len),
            PadMode::Edge | PadMode::Constant(_) => position.clamp(0, len - 1),
        },
    ));
    Ok(sources)
}
