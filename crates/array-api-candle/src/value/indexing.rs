//! Kernels that take or give indices. They get contiguous tensors and `u32` indices, for which every
//! GPU has kernels, and no index out of range, which no GPU survives.

use array_api_core::Slice;
use candle_core::{DType as Native, Tensor};

use super::{Launched, Value, simulation};
use crate::{capabilities::Kernel, place::Place};

impl Value {
    /// `0..len`, not empty, built on the device: candle's `arange` would upload it.
    pub(crate) fn iota(place: &Place, len: usize) -> Self {
        let mut run = Self::concat(&[0, 1].map(|value| Self::integer(place, value).flatten()), 0);
        while run.size() < len {
            let rows = run.narrow(0, 0, len.div_ceil(run.size()).min(run.size()));
            run = ((rows * run.size() as i64).unsqueeze(1) + &run).flatten();
        }
        run.narrow(0, 0, len)
    }

    pub(crate) fn indices(place: &Place, slice: Slice) -> Self {
        Self::iota(place, slice.len) * slice.step as i64 + slice.start as i64
    }

    pub(crate) fn slice(&self, axis: usize, slice: Slice) -> Self {
        if slice.step == 1 || slice.len == 1 {
            return self.narrow(axis, slice.start, slice.len);
        }
        self.index_select(axis, &Self::indices(&self.place, slice))
    }

    pub(crate) fn reversed(&self, axis: usize) -> Self {
        self.slice(axis, Slice::reversed(self.shape[axis]))
    }

    /// Runs a kernel on this value, indices into its `axis`, and maybe a source.
    fn indexed(
        &self,
        kernel: Kernel,
        (axis, indices): (usize, &Self),
        source: Option<&Self>,
        shape: Vec<usize>,
        run: impl FnOnce(&[&Tensor]) -> Launched,
    ) -> Self {
        let narrow = indices.to(Native::U32);
        let inputs: Vec<_> =
            [self, &narrow].into_iter().chain(source).map(Self::contiguous).collect();
        Self::launch(kernel, &inputs.iter().collect::<Vec<_>>(), (shape, self.dtype), |x| {
            simulation::check_indices(&self.place, x[1], self.shape[axis])?;
            run(x)
        })
    }

    pub(crate) fn index_select(&self, axis: usize, indices: &Self) -> Self {
        let shape = self.shape_with(axis, indices.size());
        self.indexed(Kernel::IndexSelect, (axis, indices), None, shape, |x| {
            x[0].index_select(x[1], axis)
        })
    }

    pub(crate) fn gather(&self, axis: usize, indices: &Self) -> Self {
        if self.dtype == Native::U8 && !self.place.capabilities().has(Kernel::Gather, "u8") {
            return self.to(Native::U32).gather(axis, indices).to(Native::U8);
        }
        self.indexed(Kernel::Gather, (axis, indices), None, indices.shape.clone(), |x| {
            x[0].gather(x[1], axis)
        })
    }

    /// Writes `source` at `indices`. Every device walks a lane in order, so the last write wins.
    pub(crate) fn scatter(&self, axis: usize, indices: &Self, source: &Self) -> Self {
        self.indexed(Kernel::Scatter, (axis, indices), Some(source), self.shape.clone(), |x| {
            x[0].scatter(x[1], x[2], axis)
        })
    }

    /// For floats.
    pub(crate) fn scatter_add(&self, axis: usize, indices: &Self, source: &Self) -> Self {
        self.indexed(Kernel::ScatterAdd, (axis, indices), Some(source), self.shape.clone(), |x| {
            x[0].scatter_add(x[1], x[2], axis)
        })
    }

    /// For floats.
    pub(crate) fn index_add(&self, axis: usize, indices: &Self, source: &Self) -> Self {
        self.indexed(Kernel::IndexAdd, (axis, indices), Some(source), self.shape.clone(), |x| {
            x[0].index_add(x[1], x[2], axis)
        })
    }

    /// The ascending order of each row of a matrix without NaN. Ties come in any order.
    pub(crate) fn unstable_order(&self) -> Self {
        let form = (self.shape.clone(), Native::U32);
        let order = Self::launch(Kernel::Sort, &[&self.contiguous()], form, |x| {
            if self.place.is_simulated() {
                simulation::sort(&self.place, x[0])
            } else {
                x[0].arg_sort_last_dim(true)
            }
        });
        order.to(Native::I64)
    }
}
