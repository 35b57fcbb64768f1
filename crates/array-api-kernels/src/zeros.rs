//! Arrays of zeros, which the allocator can give with no pass over them.

use array_api_core::{DType, Layout, Result, View, with_element};

use crate::{
    Output,
    engine::memory::{dense_bytes, output, zeroed_vec},
};

/// Whether `x` is a broadcast of one element whose bits are all zero.
#[inline]
pub(crate) fn is_repeated_zero(x: View<'_>) -> bool {
    let mut axes = x.shape().iter().zip(x.layout().strides());
    axes.all(|(&len, &stride)| len == 1 || stride == 0)
        && dense_bytes(&x.unbroadcast(&mut None)).is_some_and(|one| one.iter().all(|&b| b == 0))
}

/// A row-major array of zeros.
pub(crate) fn new(shape: &[usize], dtype: DType) -> Result<Output> {
    let layout = Layout::row_major(shape)?;
    Ok(output(with_element!(dtype, T => zeroed_vec::<T>(layout.size())?.into()), layout))
}
