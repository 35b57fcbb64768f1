//! Finding out beforehand whether candle can allocate a tensor, since it aborts if it cannot.

use array_api_core::{DType, Result, with_element};
use array_api_kernels::try_vec;

use crate::place::Place;

/// So many elements can be allocated without asking first.
const ALWAYS_ALLOCATABLE: usize = 1 << 22;

/// Whether tensors of `size` elements can be worked on. GPU kernels count in 32 bits, and candle
/// aborts where it cannot allocate host memory.
pub(crate) fn can_compute(place: &Place, size: usize) -> bool {
    const TEMPORARIES: usize = 8;
    let is_allocatable = || try_vec::<f64>(size * TEMPORARIES).map(std::hint::black_box).is_ok();
    size <= ALWAYS_ALLOCATABLE
        || (size <= i32::MAX as usize && (!place.is_simulated() || is_allocatable()))
}

/// Fails if host memory for `size` elements cannot be had, where candle would abort.
pub(crate) fn check_allocatable(place: &Place, size: usize, dtype: DType) -> Result<()> {
    if size <= ALWAYS_ALLOCATABLE || !place.handle().is_cpu() {
        return Ok(());
    }
    with_element!(dtype, T => try_vec::<T>(size).map(|vec| drop(std::hint::black_box(vec))))
}
