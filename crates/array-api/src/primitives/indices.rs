//! Arrays of indices: their range, their check, and taking by them.

use array_api_core::{BinaryOp, Dims, Op, ReduceOp, Result, Scalar, error};
use array_api_kernels as kernels;

use crate::{
    NamespaceBase,
    call::{Call, Raw},
    rules::check_index_dtype,
    shapes,
};

impl<X: NamespaceBase> Call<'_, X> {
    /// The least and greatest of an integer array, read on the host. `None` if it is empty.
    pub(crate) fn integer_range(&self, x: &Raw<X>) -> Result<Option<(i128, i128)>> {
        let x = x.with_layout(x.layout.unbroadcast());
        if x.size() == 0 {
            return Ok(None);
        }
        if self.is_on_host() || x.size() == 1 {
            return kernels::index_range(self.read(&x)?.view()?);
        }
        let axes: Vec<_> = (0..x.ndim()).collect();
        let extreme = |op| match self.item(&self.reduce(op, &x, &axes)?)? {
            Scalar::Int(value) => Ok(value),
            other => Err(error!(DType, "expected an integer, got {other}")),
        };
        Ok(Some((extreme(ReduceOp::Min)?, extreme(ReduceOp::Max)?)))
    }

    /// Checks `indices` against `axis` of `shape`, and tells whether any is negative.
    pub(crate) fn check_indices(
        &self,
        indices: &Raw<X>,
        axis: usize,
        shape: &[usize],
    ) -> Result<bool> {
        check_index_dtype(indices.dtype)?;
        let Some((least, greatest)) = self.integer_range(indices)? else { return Ok(false) };
        for index in [greatest, least] {
            if shapes::wrap_index(index, shape[axis]).is_none() {
                return Err(shapes::out_of_range(index, axis, shape));
            }
        }
        Ok(least < 0)
    }

    /// Takes by 1-D indices that are known to be in range.
    pub(crate) fn gather(&self, x: &Raw<X>, indices: &Raw<X>, axis: usize) -> Result<Raw<X>> {
        self.run(Op::Take { axis }, &[x, indices])
    }

    /// Splits row-major positions in `shape`, which has at least one axis, into an index for each axis.
    pub(crate) fn unravel(&self, mut positions: Raw<X>, shape: &[usize]) -> Result<Vec<Raw<X>>> {
        let mut indices = Vec::new();
        let inner: Dims = shape[1..].iter().rev().map(|&len| len.max(1)).collect();
        for len in inner {
            indices.push(self.binary_scalar(BinaryOp::Remainder, &positions, len)?);
            positions = self.binary_scalar(BinaryOp::FloorDivide, &positions, len)?;
        }
        indices.push(positions);
        indices.reverse();
        Ok(indices)
    }
}
