//! Allocation that fails with an error instead of aborting.

use array_api_core::{Buffer, DType, Layout, Result, error, with_element};

use crate::Output;

/// An empty `Vec` with room for `len` elements.
///
/// # Errors
/// If that much memory cannot be had.
#[inline]
pub fn try_vec<T>(len: usize) -> Result<Vec<T>> {
    let mut vec = Vec::<T>::new();
    if vec.try_reserve_exact(len).is_err() {
        return Err(error!(Memory, "cannot allocate {len} elements of {} bytes", size_of::<T>()));
    }
    advise_huge_pages(vec.as_mut_ptr().cast(), len * size_of::<T>());
    Ok(vec)
}

/// A new array, which `fill` writes through the address of its first element. If the array is
/// empty, `fill` is not called.
///
/// # Safety
/// `layout` must be dense, with positive strides and offset 0. Unless it fails, `fill` must write a
/// value of `dtype` to every element.
#[inline]
pub(crate) unsafe fn filled(
    dtype: DType,
    layout: Layout,
    fill: &mut dyn FnMut(*mut u8, &Layout) -> Result<()>,
) -> Result<Output> {
    let len = layout.size();
    let storage = with_element!(dtype, T => {
        let mut vec = try_vec::<T>(len)?;
        if len > 0 {
            fill(vec.as_mut_ptr().cast(), &layout)?;
        }
        // SAFETY: the caller's promise.
        unsafe { vec.set_len(len) };
        Buffer::from(vec)
    });
    Ok(Output { storage, dtype, layout })
}

/// Faulting in small pages one by one costs more than most kernels do.
#[inline]
fn advise_huge_pages(start: *mut u8, bytes: usize) {
    #[cfg(target_os = "linux")]
    if bytes >= 4 << 20 {
        let skipped = start.align_offset(4096);
        // SAFETY: the range is inside our allocation, and this advice changes no contents. A
        // refusal is harmless.
        unsafe { libc::madvise(start.add(skipped).cast(), bytes - skipped, libc::MADV_HUGEPAGE) };
    }
    let _ = (start, bytes);
}
