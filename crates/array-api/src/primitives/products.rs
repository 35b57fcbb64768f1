//! Products of stacks of matrices and of vectors.

use array_api_core::{
    BinaryOp, DType, MAX_RANK, Op, Result, Storage, Stored, element_count, error,
};

use super::without_axis;
use crate::{
    ErrorKind, NamespaceBase,
    call::{Call, Raw},
    rules::summing,
    shapes,
};

impl<X: NamespaceBase> Call<'_, X> {
    /// Runs `op` in `dtype` on two stacks of matrices, whose leading axes it broadcasts.
    pub(crate) fn run_stacked(
        &self,
        op: Op<'_>,
        stacks: [&Raw<X>; 2],
        dtype: DType,
    ) -> Result<Raw<X>> {
        let inner = [stacks[0].ndim() - 1, stacks[1].ndim() - 2];
        let terms = stacks[0].shape()[inner[0]];
        let is_repeated = |side: usize| stacks[side].layout.strides()[inner[side]] == 0;
        if op == Op::Matmul && terms > 1 && is_repeated(0) && is_repeated(1) {
            // Every term of each sum is the same, and there may be too many to visit.
            let [x1, x2] = [0, 1].map(|side| self.narrow(stacks[side], inner[side], 0..1));
            let term = self.run_stacked(op, [&x1, &x2], dtype)?;
            let flat = self.broadcast(&self.flatten(&term)?, &[terms, term.size()])?;
            return self.reshape(&self.reduce(summing(dtype), &flat, &[0])?, term.shape());
        }
        let [first, second] = stacks.map(|x| &x.shape()[..x.ndim() - 2]);
        if first == second && stacks.iter().all(|x| x.dtype == dtype) {
            return self.run(op, &stacks);
        }
        let batch = shapes::broadcast(&[first, second]).map_err(|error| match error.kind() {
            ErrorKind::Shape => {
                let [first, second] = stacks.map(Stored::shape);
                error!(
                    Shape,
                    "the leading axes of shapes {first:?} and {second:?} do not broadcast"
                )
            }
            _ => error,
        })?;
        let [x1, x2] = stacks.map(|x| {
            let shape = shapes::spliced(x.shape(), 0..x.ndim() - 2, &batch);
            self.broadcast(&self.cast_distinct(x, dtype)?, &shape)
        });
        self.run(op, &[&x1?, &x2?])
    }

    /// The sums of products along the last axis, which has one length in both arrays, of one dtype.
    pub(crate) fn dot(&self, x1: &Raw<X>, x2: &Raw<X>) -> Result<Raw<X>> {
        const WORTH_A_CALL: usize = 16;
        let shape = shapes::broadcast(&[x1.shape(), x2.shape()])?;
        let last = shape.len() - 1;
        // A matrix product needs no temporary, but is slow across strides and on short vectors.
        let contiguous = [x1, x2].iter().all(|x| x.layout.strides().last() == Some(&1));
        let expands = element_count(&shape)? > x1.size().max(x2.size());
        let suits = expands || (contiguous && shape[last] >= WORTH_A_CALL && self.is_on_host());
        // A sum of products takes a waiting array in as it is computed.
        let is_pending = x1.storage.is_pending() || x2.storage.is_pending();
        if suits && !is_pending && shape.len() < MAX_RANK {
            let rows = self.unsqueeze(x1, &[x1.ndim() - 1])?;
            let columns = self.unsqueeze(x2, &[x2.ndim()])?;
            let products = self.run_stacked(Op::Matmul, [&rows, &columns], x1.dtype)?;
            return Ok(without_axis(without_axis(products, last + 1), last));
        }
        let [x1, x2] = [x1, x2].map(|x| x.with_layout(x.layout.unbroadcast()));
        let products = self.broadcast(&self.binary(BinaryOp::Multiply, &x1, &x2)?, &shape)?;
        self.reduce(summing(x1.dtype), &products, &[last])
    }
}
