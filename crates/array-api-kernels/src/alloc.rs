//! Allocation that fails with an error instead of aborting.

use std::{alloc, mem::ManuallyDrop};

use array_api_core::{DType, Error, Layout, Result, error, with_element};

use crate::Output;

/// An empty `Vec` with room for `len` elements.
///
/// # Errors
/// If that much memory cannot be had.
#[inline]
#[doc(hidden)]
pub fn try_vec<T>(len: usize) -> Result<Vec<T>> {
    let mut vec = Vec::<T>::new();
    if vec.try_reserve_exact(len).is_err() {
        return Err(too_large(len, size_of::<T>()));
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
#[inline(always)]
pub(crate) unsafe fn filled(
    dtype: DType,
    layout: Layout,
    fill: &mut dyn FnMut(*mut u8, &Layout) -> Result<()>,
) -> Result<Output> {
    let len = layout.size();
    let room = Room::new(dtype, len)?;
    if len > 0 {
        fill(room.start, &layout)?;
    }
    let start = ManuallyDrop::new(room).start;
    let storage = with_element!(dtype, T => {
        // SAFETY: the room was allocated as a `Vec` of `len` elements would be, and is filled.
        unsafe { Vec::<T>::from_raw_parts(start.cast(), len, len) }.into()
    });
    Ok(Output { storage, dtype, layout })
}

/// Uninitialized elements. Being untyped, it keeps each use of [`filled`] small.
struct Room {
    start: *mut u8,
    extent: alloc::Layout,
}

impl Room {
    #[inline(always)]
    fn new(dtype: DType, len: usize) -> Result<Self> {
        let (size, align) = with_element!(dtype, T => (size_of::<T>(), align_of::<T>()));
        let extent = alloc::Layout::from_size_align(len.saturating_mul(size), align);
        let extent = extent.map_err(|_| too_large(len, size))?;
        if len == 0 {
            return Ok(Self { start: std::ptr::without_provenance_mut(align), extent });
        }
        // SAFETY: the extent is not empty.
        let start = unsafe { alloc::alloc(extent) };
        if start.is_null() {
            return Err(too_large(len, size));
        }
        advise_huge_pages(start, extent.size());
        Ok(Self { start, extent })
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        if self.extent.size() > 0 {
            // SAFETY: `new` allocated this extent.
            unsafe { alloc::dealloc(self.start, self.extent) };
        }
    }
}

#[cold]
fn too_large(len: usize, size: usize) -> Error {
    error!(Memory, "cannot allocate {len} elements of {size} bytes")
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
