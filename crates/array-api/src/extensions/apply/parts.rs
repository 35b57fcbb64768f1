//! Calling a closure on each lane or slab of an array, on one thread or on many.

use array_api_core::{Dims, Layout, Result, ensure};
use array_api_kernels as kernels;

use super::collector::{Applied, Collector, entry};
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw},
    shapes,
};

/// An array whose leading axes count its parts.
pub(super) struct Parts<X: NamespaceBase> {
    array: Raw<X>,
    outer_axes: usize,
    count: usize,
    /// Where the axes of the closure's results go among the outer ones.
    results_at: usize,
}

type Function<'f, X> = dyn Fn(&Array<X>) -> Result<Array<X>> + Sync + 'f;

impl<X: NamespaceBase> Parts<X> {
    pub(super) fn lanes(x: &Raw<X>, axis: i128) -> Result<Self> {
        let (axis, outer_axes) = (shapes::axis(axis, x.shape())?, x.ndim().saturating_sub(1));
        let array = x.with_layout(x.layout.clone().with_axis_moved(axis, outer_axes));
        let count = array.shape()[..outer_axes].iter().product();
        ensure!(count > 0, Shape, "shape {:?} has no lanes along axis {axis}", x.shape());
        Ok(Self { array, outer_axes, count, results_at: axis })
    }

    pub(super) fn margins(x: &Raw<X>, margins: &[i128]) -> Result<Self> {
        let mut order = shapes::distinct_axes(margins, x.shape())?;
        let count = order.iter().map(|&axis| x.shape()[axis]).product();
        ensure!(count > 0, Shape, "the margins {margins:?} of shape {:?} are empty", x.shape());
        let others: Dims = (0..x.ndim()).filter(|axis| !order.contains(axis)).collect();
        order.extend(others);
        let (array, outer_axes) = (x.with_layout(x.layout.permuted(&order)), margins.len());
        Ok(Self { array, outer_axes, count, results_at: outer_axes })
    }

    fn layout_of(&self, index: usize) -> Layout {
        entry(&self.array.layout, self.outer_axes, index)
    }

    pub(super) fn apply(
        &self,
        c: &Call<'_, X>,
        function: &mut dyn FnMut(&Array<X>) -> Result<Array<X>>,
    ) -> Applied<Array<X>> {
        let mut results = Collector::new(&self.array.shape()[..self.outer_axes]);
        let mut part = c.output(self.array.clone());
        for index in 0..self.count {
            part.raw.layout = self.layout_of(index);
            match function(&part) {
                Ok(result) => results.push(c, result)?,
                Err(error) => return Ok(Err(error)),
            }
        }
        self.arrange(c, results).map(Ok)
    }

    /// Works in waves, so that errors and progress come in order and few results wait to be joined.
    pub(super) fn par_apply(
        &self,
        c: &Call<'_, X>,
        function: &Function<'_, X>,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Applied<Array<X>> {
        let threads = kernels::thread_count();
        let wave = (self.count / 100).clamp(4 * threads, 2048 * threads);
        let mut results = Collector::new(&self.array.shape()[..self.outer_axes]);
        let whole = c.output(self.array.clone());
        for start in (0..self.count).step_by(wave) {
            let end = self.count.min(start + wave);
            let mut done: Vec<_> = (start..end).map(|_| None).collect();
            // A closure's cost is unknown, so it gets every thread.
            kernels::for_chunks(&mut done, 1, usize::MAX, &|first, done| {
                let mut part = whole.clone();
                for (index, result) in (start + first..).zip(done) {
                    part.raw.layout = self.layout_of(index);
                    *result = Some(function(&part));
                }
            });
            for result in done.into_iter().flatten() {
                match result {
                    Ok(result) => results.push(c, result)?,
                    Err(error) => return Ok(Err(error)),
                }
            }
            progress(end, self.count);
        }
        self.arrange(c, results).map(Ok)
    }

    fn arrange(&self, c: &Call<'_, X>, results: Collector<X>) -> Result<Array<X>> {
        let (joined, at, outer) = (results.finish(c)?, self.results_at, self.outer_axes);
        let order: Dims = (0..at).chain(outer..joined.ndim()).chain(at..outer).collect();
        Ok(c.output(joined.with_layout(joined.layout.permuted(&order))))
    }
}
