//! Making new arrays.

pub(crate) mod options;
mod ranges;

use array_api_core::{
    BinaryOp, DType, Dims, Kind, Layout, Op, Result, Scalar, Slice, Stored, element_count, ensure,
};

use self::options::{Arange, Create, Diagonal, Eye, Grid, Linspace};
use crate::{
    Array, ErrorKind, NamespaceBase,
    args::{Data, Shape, Source},
    array::slice_copies::call_for_view,
    call::{Call, Raw, call, call_with},
    rules, shapes,
};

/// Making new arrays. They are made on the namespace's device.
///
/// Each of these functions fails if the device lacks the dtype, if the rank is above 64, or if the
/// size overflows or cannot be allocated.
pub trait Creation: NamespaceBase {
    /// The numbers from `start` up to, but without, `stop`, a step apart. Integer arguments give
    /// the default integer dtype, and others the default floating one.
    ///
    /// # Errors
    /// If the step is 0, an argument is complex or not finite, or a value does not fit the dtype.
    #[doc = example!(
        "assert_eq!(xp.arange(0, 3, ())?.to_vec::<i64>()?, [0, 1, 2]);",
        "assert_eq!(xp.arange(1, 0, -0.5)?.to_vec::<f64>()?, [1.0, 0.5]);"
    )]
    fn arange(
        &self,
        start: impl Into<Scalar>,
        stop: impl Into<Scalar>,
        options: impl Into<Arange>,
    ) -> Result<Array<Self>> {
        call(self, "arange", |c| ranges::arange(c, start.into(), stop.into(), options.into()))
    }

    /// An array of Rust data, or of another array's elements. The dtype is that of the data unless
    /// one is given. A flat `Vec` is taken over with no copy, and so is an array of that dtype.
    ///
    /// # Errors
    /// If the rows differ in length, a Rust number is outside the range of an integer dtype, or
    /// complex data is given a real dtype.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], DType::Float32)?;",
        "assert_eq!((x.shape(), x.dtype()), (&[2, 2][..], DType::Float32));"
    )]
    fn asarray(&self, data: impl Data<Self>, options: impl Into<Create>) -> Result<Array<Self>> {
        let (source, dtype) = (data.into_source(), options.into().dtype);
        match source {
            Ok(Source::Array(x)) => {
                call_for_view(self, "asarray", &x, |c| c.import(Source::Array(x.clone()), dtype))
            }
            source => call(self, "asarray", |c| c.import(source?, dtype)),
        }
    }

    /// An array whose elements are not meant to be read before they are written. They are zero.
    ///
    /// # Errors
    /// As for [all creation](Creation).
    #[doc = example!("assert_eq!(xp.empty([2, 3], ())?.shape(), [2, 3]);")]
    fn empty(&self, shape: impl Into<Shape>, options: impl Into<Create>) -> Result<Array<Self>> {
        call(self, "empty", |c| constant(c, &shape.into().0, 0, options.into()))
    }

    /// [`empty`](Self::empty) with the shape and dtype of `x`.
    ///
    /// # Errors
    /// As for [all creation](Creation).
    #[doc = example!("assert_eq!(xp.empty_like(xp.eye(2, ())?, ())?.shape(), [2, 2]);")]
    fn empty_like(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Create>,
    ) -> Result<Array<Self>> {
        call(self, "empty_like", |c| constant_like(c, x.as_ref(), 0, options.into()))
    }

    /// A matrix with ones on one diagonal and zeros elsewhere.
    ///
    /// # Errors
    /// As for [all creation](Creation).
    #[doc = example!(
        "let shifted = xp.eye(2, Eye::columns(3).k(1).dtype(DType::Int8))?;",
        "assert_eq!(shifted.to_vec::<i8>()?, [0, 1, 0, 0, 0, 1]);"
    )]
    fn eye(&self, rows: usize, options: impl Into<Eye>) -> Result<Array<Self>> {
        call(self, "eye", |c| eye(c, rows, options.into()))
    }

    /// An array with `value` everywhere. The dtype is the default of its kind unless one is given.
    ///
    /// # Errors
    /// If `value` is outside the range of an integer dtype, or complex for a real one.
    #[doc = example!("assert_eq!(xp.full([2], 7, ())?.to_vec::<i64>()?, [7, 7]);")]
    fn full(
        &self,
        shape: impl Into<Shape>,
        value: impl Into<Scalar>,
        options: impl Into<Create>,
    ) -> Result<Array<Self>> {
        call(self, "full", |c| {
            let value = value.into();
            let dtype = c.rules.requested_or(options.into().dtype, c.rules.default_for(value))?;
            full(c, &shape.into().0, value, dtype)
        })
    }

    /// [`full`](Self::full) with the shape and dtype of `x`.
    ///
    /// # Errors
    /// As for [`full`](Self::full).
    #[doc = example!(
        "let x = xp.asarray([1.0f32, 2.0], ())?;",
        "assert_eq!(xp.full_like(&x, 9, ())?.to_vec::<f32>()?, [9.0, 9.0]);"
    )]
    fn full_like(
        &self,
        x: impl AsRef<Array<Self>>,
        value: impl Into<Scalar>,
        options: impl Into<Create>,
    ) -> Result<Array<Self>> {
        call(self, "full_like", |c| {
            let x = x.as_ref();
            full(c, x.shape(), value.into(), c.rules.requested_or(options.into().dtype, x.dtype())?)
        })
    }

    /// `num` evenly spaced numbers from `start` to exactly `stop`.
    ///
    /// # Errors
    /// If complex ends are given a real dtype, or an end does not fit an integer one.
    #[doc = example!(
        "assert_eq!(xp.linspace(0, 1, 3, ())?.to_vec::<f64>()?, [0.0, 0.5, 1.0]);",
        "assert_eq!(xp.linspace(0, 1, 2, Linspace::endpoint(false))?.to_vec::<f64>()?, [0.0, 0.5]);"
    )]
    fn linspace(
        &self,
        start: impl Into<Scalar>,
        stop: impl Into<Scalar>,
        num: usize,
        options: impl Into<Linspace>,
    ) -> Result<Array<Self>> {
        call(self, "linspace", |c| {
            ranges::linspace(c, start.into(), stop.into(), num, options.into())
        })
    }

    /// For each 1-D array, its coordinate at every point of the grid that they span. The results
    /// are views.
    ///
    /// # Errors
    /// If an array is not 1-D.
    #[doc = example!(
        "let grid = xp.meshgrid([xp.arange(0, 3, ())?, xp.arange(0, 2, ())?], ())?;",
        "assert_eq!(grid[0].to_vec::<i64>()?, [0, 1, 2, 0, 1, 2]);",
        "assert_eq!(grid[1].to_vec::<i64>()?, [0, 0, 0, 1, 1, 1]);"
    )]
    fn meshgrid(
        &self,
        arrays: impl IntoIterator<Item: AsRef<Array<Self>>>,
        indexing: impl Into<Grid>,
    ) -> Result<Vec<Array<Self>>> {
        let arrays: Vec<_> = arrays.into_iter().collect();
        call_with(self, "meshgrid", |c| meshgrid(c, &c.inputs(&arrays)?, indexing.into()))
    }

    /// An array of ones.
    ///
    /// # Errors
    /// As for [all creation](Creation).
    #[doc = example!("assert_eq!(xp.ones([2], DType::Bool)?.to_vec::<bool>()?, [true, true]);")]
    fn ones(&self, shape: impl Into<Shape>, options: impl Into<Create>) -> Result<Array<Self>> {
        call(self, "ones", |c| constant(c, &shape.into().0, 1, options.into()))
    }

    /// [`ones`](Self::ones) with the shape and dtype of `x`.
    ///
    /// # Errors
    /// As for [all creation](Creation).
    #[doc = example!("assert_eq!(xp.ones_like(xp.arange(4, 6, ())?, ())?.to_vec::<i64>()?, [1, 1]);")]
    fn ones_like(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Create>,
    ) -> Result<Array<Self>> {
        call(self, "ones_like", |c| constant_like(c, x.as_ref(), 1, options.into()))
    }

    /// Each matrix of `x` with zeros above diagonal `k`.
    ///
    /// # Errors
    /// If `x` has fewer than two axes.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.tril(&x, ())?.to_vec::<i32>()?, [1, 0, 3, 4]);"
    )]
    fn tril(&self, x: impl AsRef<Array<Self>>, k: impl Into<Diagonal>) -> Result<Array<Self>> {
        call(self, "tril", |c| triangle(c, c.input(&x)?, k.into().0, true))
    }

    /// Each matrix of `x` with zeros below diagonal `k`.
    ///
    /// # Errors
    /// If `x` has fewer than two axes.
    #[doc = example!(
        "let x = xp.asarray([[1, 2], [3, 4]], ())?;",
        "assert_eq!(xp.triu(&x, 1)?.to_vec::<i32>()?, [0, 2, 0, 0]);"
    )]
    fn triu(&self, x: impl AsRef<Array<Self>>, k: impl Into<Diagonal>) -> Result<Array<Self>> {
        call(self, "triu", |c| triangle(c, c.input(&x)?, k.into().0, false))
    }

    /// An array of zeros.
    ///
    /// # Errors
    /// As for [all creation](Creation).
    #[doc = example!("assert_eq!(xp.zeros([1, 2], DType::Int8)?.to_vec::<i8>()?, [0, 0]);")]
    fn zeros(&self, shape: impl Into<Shape>, options: impl Into<Create>) -> Result<Array<Self>> {
        call(self, "zeros", |c| constant(c, &shape.into().0, 0, options.into()))
    }

    /// [`zeros`](Self::zeros) with the shape and dtype of `x`.
    ///
    /// # Errors
    /// As for [all creation](Creation).
    #[doc = example!("assert_eq!(xp.zeros_like(xp.arange(4, 6, ())?, ())?.to_vec::<i64>()?, [0, 0]);")]
    fn zeros_like(
        &self,
        x: impl AsRef<Array<Self>>,
        options: impl Into<Create>,
    ) -> Result<Array<Self>> {
        call(self, "zeros_like", |c| constant_like(c, x.as_ref(), 0, options.into()))
    }
}

impl<X: NamespaceBase> Creation for X {}

fn constant<X: NamespaceBase>(
    c: &Call<'_, X>,
    shape: &[usize],
    value: u8,
    options: Create,
) -> Result<Raw<X>> {
    c.full(shape, value, c.rules.requested_or(options.dtype, c.rules.default_real())?)
}

/// Only the shape and dtype of `x` are used, so it may be on any device.
fn constant_like<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Array<X>,
    value: u8,
    options: Create,
) -> Result<Raw<X>> {
    c.full(x.shape(), value, c.rules.requested_or(options.dtype, x.dtype())?)
}

fn full<X: NamespaceBase>(
    c: &Call<'_, X>,
    shape: &[usize],
    value: Scalar,
    dtype: DType,
) -> Result<Raw<X>> {
    rules::check_scalar(value, dtype)?;
    c.rules.promote_scalar(dtype, value)?;
    c.full(shape, value, dtype)
}

fn eye<X: NamespaceBase>(c: &Call<'_, X>, rows: usize, options: Eye) -> Result<Raw<X>> {
    let dtype = c.rules.requested_or(options.dtype, c.rules.default_real())?;
    let layout = Layout::row_major(&[rows, options.columns.unwrap_or(rows)])?;
    let mut flat = c.full(&[layout.size()], 0, dtype)?;
    let diagonal = layout.clone().diagonal(options.k.saturated());
    if diagonal.size() > 0 {
        let (start, len, step) = (diagonal.offset(), diagonal.size(), diagonal.strides()[0].max(1));
        let ones = c.broadcast(&c.scalar(1, dtype)?, &[len])?;
        let slices = &[Slice { start, len, step }];
        c.run_into(Op::Assign { slices }, &[None, Some(&ones)], &mut flat)?;
    }
    c.reshape(&flat, layout.shape())
}

/// Keeps diagonal `k` and the elements below it if `lower`, or else those above it.
fn triangle<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, k: i128, lower: bool) -> Result<Raw<X>> {
    let (rows, columns) = shapes::matrix(x.shape())?;
    if x.size() == 0 {
        return Ok(x.clone());
    }
    let k = k.clamp(-(rows as i128), columns as i128);
    if c.is_plain(x) {
        return c.run(Op::Triangle { k: k as isize, lower }, &[x]);
    }
    c.check_allocatable(x.size(), x.dtype)?;
    let keep = if lower { BinaryOp::LessEqual } else { BinaryOp::GreaterEqual };
    let limits = c.ramp(k, 1, rows)?;
    let mask = c.binary(keep, &c.ramp(0, 1, columns)?, &c.unsqueeze(&limits, &[1])?)?;
    c.select(&mask, x, &c.scalar(0, x.dtype)?)
}

fn meshgrid<X: NamespaceBase>(
    c: &Call<'_, X>,
    arrays: &[&Raw<X>],
    indexing: Grid,
) -> Result<Vec<Array<X>>> {
    for x in arrays {
        ensure!(x.ndim() == 1, Shape, "expected 1-D arrays, got shape {:?}", x.shape());
        c.rules.accept(x.dtype, Kind::NUMERIC, Kind::ANY)?;
        c.rules.require_specified(x.dtype == arrays[0].dtype, ErrorKind::DType, || {
            format!("mixing {} and {}", arrays[0].dtype, x.dtype)
        })?;
    }
    let swapped = indexing == Grid::Xy && arrays.len() > 1;
    let axis_of = |index: usize| if swapped && index < 2 { 1 - index } else { index };
    let shape: Dims = (0..arrays.len()).map(|axis| arrays[axis_of(axis)].size()).collect();
    element_count(&shape)?;
    let spread = |(index, x): (usize, &&Raw<X>)| {
        let others: Dims = (0..shape.len()).filter(|&axis| axis != axis_of(index)).collect();
        let x = c.unsqueeze(x, &others)?;
        Ok(c.output(Stored { layout: x.layout.broadcast(&shape)?, ..x }))
    };
    arrays.iter().enumerate().map(spread).collect()
}
