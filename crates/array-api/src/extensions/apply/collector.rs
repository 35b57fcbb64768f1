//! Handing parts of an array to a closure, and joining what it gives back.

use array_api_core::{DType, Dims, Layout, Op, Result, element_count, ensure};

use crate::{
    Array, NamespaceBase,
    call::{Call, Raw},
};

/// Separates our errors, which get the function's name, from the closure's, which must not.
pub(super) type Applied<T> = Result<Result<T>>;

/// Entry number `index`, in row-major order, of the first `axes` axes of `layout`.
#[inline]
pub(super) fn entry(layout: &Layout, axes: usize, mut index: usize) -> Layout {
    let mut entry = layout.clone();
    for axis in (0..axes).rev() {
        let len = layout.shape()[axis];
        entry = entry.indexed(axis, index % len);
        index /= len;
    }
    entry
}

/// The results of a closure, one for each entry of an outer shape.
pub(super) struct Collector<X: NamespaceBase> {
    outer: Dims,
    /// The shape of the first result.
    inner: Dims,
    dtypes: Vec<DType>,
    /// Results with a new leading axis. They are joined in batches, because many small arrays take far more
    /// memory than their elements do.
    pending: Vec<Raw<X>>,
    batches: Vec<Raw<X>>,
}

impl<X: NamespaceBase> Collector<X> {
    const BATCH: usize = 256;
    /// Results larger than this are not worth an extra copy.
    const SMALL: usize = 256;

    pub(super) fn new(outer: &[usize]) -> Self {
        let outer = Dims::from_slice(outer);
        Self { outer, inner: Dims::new(), dtypes: vec![], pending: vec![], batches: vec![] }
    }

    fn shape(&self) -> Dims {
        self.outer.iter().chain(&self.inner).copied().collect()
    }

    pub(super) fn push(&mut self, c: &Call<'_, X>, result: Array<X>) -> Result<()> {
        c.input(&result)?;
        let mut result = result.raw;
        if self.dtypes.is_empty() {
            self.inner = Dims::from_slice(result.shape());
            // Empty results take no room, but so many of them would never be done.
            let count = element_count(&self.shape())?.max(self.outer.iter().product());
            c.check_allocatable(count, result.dtype)?;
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
    pub(super) fn finish(mut self, c: &Call<'_, X>) -> Result<Raw<X>> {
        let dtype = c.rules.promote_all(self.dtypes.iter().copied())?;
        self.batches.append(&mut self.pending);
        c.reshape(&join(c, &self.batches, dtype)?, &self.shape())
    }
}

fn join<X: NamespaceBase>(c: &Call<'_, X>, parts: &[Raw<X>], dtype: DType) -> Result<Raw<X>> {
    c.run(Op::Concat { axis: 0, dtype }, &parts.iter().collect::<Vec<_>>())
}
