//! Outputs and working memory, for products, factorizations and transforms.

use std::mem::MaybeUninit;

use array_api_core::{Buffer, Element, Layout};

use crate::{
    Output,
    parallel::{self, SharedPtr},
};

/// The array that `layout` names in a buffer that it fills.
pub(crate) fn output(storage: Buffer, layout: Layout) -> Output {
    Output { dtype: storage.dtype(), storage, layout }
}

/// `len` zeros.
#[cfg(any(feature = "linalg", feature = "fft"))]
pub(crate) fn zeros<T: Copy + Default>(len: usize) -> array_api_core::Result<Vec<T>> {
    let mut vec = crate::try_vec(len)?;
    vec.resize(len, T::default());
    Ok(vec)
}

/// `len` elements of `memory`, with any values. It grows if it must.
#[cfg(any(feature = "linalg", feature = "fft"))]
#[inline]
pub(crate) fn room<T: Copy + Default>(
    memory: &mut Vec<T>,
    len: usize,
) -> array_api_core::Result<&mut [T]> {
    if memory.len() < len {
        *memory = zeros(len)?;
    }
    Ok(&mut memory[..len])
}

/// Fills `memory` with zeros.
pub(crate) fn zeroed<T: Element>(memory: &mut [MaybeUninit<T>]) -> &mut [T] {
    // SAFETY: all-zero bytes are the zero of every element type.
    unsafe {
        memory.as_mut_ptr().write_bytes(0, memory.len());
        memory.assume_init_mut()
    }
}

/// Calls `task` on parts of `out` that cover it, with the place where each starts, which is a
/// multiple of `unit`. They run on several threads if `work` is worth it.
#[inline]
pub(crate) fn for_chunks<T: Send>(
    out: &mut [T],
    unit: usize,
    work: usize,
    task: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    if work < parallel::THRESHOLD {
        return task(0, out);
    }
    let (first, len) = (SharedPtr::new(out.as_mut_ptr()), out.len());
    parallel::for_ranges(len.div_ceil(unit), work, &|units| {
        let (start, end) = (units.start * unit, len.min(units.end * unit));
        // SAFETY: the ranges are disjoint and inside `out`, which is borrowed uniquely.
        task(start, unsafe { std::slice::from_raw_parts_mut(first.get().add(start), end - start) });
    });
}
