//! Applying a closure to parts of an array.

use array_api_core::{DType, Dims, Layout, Op, Result, element_count, ensure};

use crate::{
    Array, NamespaceBase,
    args::Integer,
    call::{Call, Raw, call_with},
    shapes,
};

/// Applying a closure to parts of an array. An extension.
pub trait Apply: NamespaceBase {
    /// Calls `function` on each 1-D lane along `axis`, in row-major order of the other axes. The
    /// axes of its results replace `axis`, and their dtypes are promoted together.
    ///
    /// # Errors
    /// The first error of `function`, unchanged. Also if the axis is out of range, the results
    /// differ in shape, or there are no lanes, so that the result's shape is unknown.
    #[doc = example!(
        "let x = xp.asarray([[3, 1, 2], [9, 8, 7]], ())?;",
        "let ends = xp.apply_along_axis(|row| xp.take(xp.sort(row, ())?, [0, -1], ()), 1, &x)?;",
        "assert_eq!(ends.to_vec::<i32>()?, [1, 3, 7, 9]);"
    )]
    fn apply_along_axis(
        &self,
        mut function: impl FnMut(&Array<Self>) -> Result<Array<Self>>,
        axis: impl Integer,
        x: impl AsRef<Array<Self>>,
    ) -> Result<Array<Self>> {
        // The inner result is the closure's, which must not be given this function's name.
        call_with(self, "apply_along_axis", |c| {
            apply_along_axis(c, &mut function, axis.widen(), c.input(&x)?)
        })?
    }
}

impl<X: NamespaceBase> Apply for X {}

type Function<'f, X> = &'f mut dyn FnMut(&Array<X>) -> Result<Array<X>>;

fn apply_along_axis<X: NamespaceBase>(
    c: &Call<'_, X>,
    function: Function<'_, X>,
    axis: i128,
    x: &Raw<X>,
) -> Result<Result<Array<X>>> {
    let axis = shapes::axis(axis, x.shape())?;
    let lanes = x.layout.clone().with_axis_moved(axis, x.ndim() - 1);
    let outer = &lanes.shape()[..x.ndim() - 1];
    let mut results = Gathered::new(outer);
    ensure!(results.expected > 0, Shape, "shape {:?} has no lanes along axis {axis}", x.shape());

    let mut lane = c.output(x.clone());
    for index in 0..results.expected {
        lane.raw.layout = entry(&lanes, outer.len(), index);
        match function(&lane) {
            Ok(result) => results.push(c, result)?,
            Err(error) => return Ok(Err(error)),
        }
    }
    let joined = results.finish(c)?;
    let order: Dims =
        (0..axis).chain(outer.len()..joined.ndim()).chain(axis..outer.len()).collect();
    Ok(Ok(c.output(joined.with_layout(joined.layout.permuted(&order)))))
}

/// Entry number `index`, in row-major order, of the first `axes` axes of `layout`.
#[inline]
fn entry(layout: &Layout, axes: usize, mut index: usize) -> Layout {
    let mut entry = layout.clone();
    for axis in (0..axes).rev() {
        let len = layout.shape()[axis];
        entry = entry.indexed(axis, index % len);
        index /= len;
    }
    entry
}

/// The results of a closure, one for each entry of an outer shape.
struct Gathered<X: NamespaceBase> {
    outer: Dims,
    expected: usize,
    /// The shape of the first result.
    inner: Dims,
    dtypes: Vec<DType>,
    /// Results with a new leading axis. They are joined in batches, because many small arrays take far more
    /// memory than their elements do.
    pending: Vec<Raw<X>>,
    batches: Vec<Raw<X>>,
}

impl<X: NamespaceBase> Gathered<X> {
    const BATCH: usize = 256;
    /// Results larger than this are not worth an extra copy.
    const SMALL: usize = 256;

    fn new(outer: &[usize]) -> Self {
        let (outer, expected) = (Dims::from_slice(outer), outer.iter().product());
        Self {
            outer,
            expected,
            inner: Dims::new(),
            dtypes: vec![],
            pending: vec![],
            batches: vec![],
        }
    }

    fn shape(&self) -> Dims {
        self.outer.iter().chain(&self.inner).copied().collect()
    }

    fn push(&mut self, c: &Call<'_, X>, result: Array<X>) -> Result<()> {
        c.input(&result)?;
        let mut result = result.raw;
        if self.dtypes.is_empty() {
            self.inner = Dims::from_slice(result.shape());
            c.reserve(element_count(&self.shape())?, result.dtype)?;
        }
        let (first, this) = (&self.inner[..], result.shape());
        ensure!(first.iter().eq(this), Shape, "the function gave shape {first:?}, then {this:?}");
        if !self.dtypes.contains(&result.dtype) {
            self.dtypes.push(result.dtype);
        }
        // A batch has one dtype, so that each value is converted only once.
        let full = self.pending.len() == Self::BATCH && result.size() <= Self::SMALL;
        if full || self.pending.first().is_some_and(|first| first.dtype != result.dtype) {
            self.flush(c)?;
        }
        result.layout = result.layout.with_new_axis(0)?;
        self.pending.push(result);
        Ok(())
    }

    fn flush(&mut self, c: &Call<'_, X>) -> Result<()> {
        let batch = join(c, &self.pending, self.pending[0].dtype)?;
        self.batches.push(batch);
        self.pending.clear();
        Ok(())
    }

    /// All results, in the outer shape followed by their own.
    fn finish(mut self, c: &Call<'_, X>) -> Result<Raw<X>> {
        let dtype = c.rules.promote_all(self.dtypes.iter().copied())?;
        self.batches.append(&mut self.pending);
        c.reshape(&join(c, &self.batches, dtype)?, &self.shape())
    }
}

fn join<X: NamespaceBase>(c: &Call<'_, X>, parts: &[Raw<X>], dtype: DType) -> Result<Raw<X>> {
    c.run(Op::Concat { axis: 0, dtype }, &parts.iter().collect::<Vec<_>>())
}
