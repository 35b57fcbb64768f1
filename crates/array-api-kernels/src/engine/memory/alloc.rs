//! Allocation that fails with an error instead of aborting.
#![allow(unsafe_code)]

use std::{
    alloc,
    mem::{ManuallyDrop, MaybeUninit},
    slice,
};

use array_api_core::{Buffer, DType, Error, Layout, Result, error, with_element};

use super::{Address, Target, fill::try_write_with, pages};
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
    pages::prepare(vec.as_mut_ptr().cast(), len * size_of::<T>());
    Ok(vec)
}

/// A `Vec` of `len` elements, which `write` initializes.
#[inline]
pub(crate) fn new_vec<T>(
    len: usize,
    write: impl FnOnce(&mut [MaybeUninit<T>]) -> Result<&mut [T]>,
) -> Result<Vec<T>> {
    let mut vec = try_vec(len)?;
    try_write_with(&mut vec.spare_capacity_mut()[..len], |memory| {
        Ok::<_, Error>(&*write(memory)?)
    })?;
    // SAFETY: `try_write_with` has seen these elements initialized.
    unsafe { vec.set_len(len) };
    Ok(vec)
}

/// `len` zeros from the allocator, which writes nothing to pages that are new.
pub(crate) fn zeroed_vec<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    let mut vec =
        bytemuck::try_zeroed_vec::<T>(len).map_err(|()| too_large(len, size_of::<T>()))?;
    pages::prepare(vec.as_mut_ptr().cast(), len * size_of::<T>());
    Ok(vec)
}

/// `len` zeros.
#[cfg(any(feature = "linalg", feature = "fft"))]
pub(crate) fn zeros<T: Copy + Default>(len: usize) -> Result<Vec<T>> {
    let mut vec = try_vec(len)?;
    vec.resize(len, T::default());
    Ok(vec)
}

/// `len` elements of a buffer that is used again and again, with any values. It grows if it must.
#[cfg(any(feature = "linalg", feature = "fft"))]
#[inline]
pub(crate) fn at_least<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> Result<&mut [T]> {
    if buffer.len() < len {
        *buffer = zeros(len)?;
    }
    Ok(&mut buffer[..len])
}

/// The array that `layout` names in a buffer that it fills.
#[inline(always)]
pub(crate) fn output(storage: Buffer, layout: Layout) -> Output {
    Output { dtype: storage.dtype(), storage, layout }
}

/// A new array that is not empty, and whose elements are yet to be written.
pub(crate) struct Fresh<'a> {
    bytes: &'a mut [MaybeUninit<u8>],
    dtype: DType,
    layout: &'a Layout,
}

impl<'a> Fresh<'a> {
    #[inline(always)]
    pub(crate) fn layout(&self) -> &'a Layout {
        self.layout
    }

    /// The elements, in the order in which they lie in memory.
    #[inline(always)]
    pub(crate) fn into_bytes(self) -> &'a mut [MaybeUninit<u8>] {
        self.bytes
    }

    #[inline(always)]
    pub(crate) fn into_target(self) -> Target<'a> {
        Target::uninitialized(Address::of_slice_mut(self.bytes), self.dtype, self.layout)
    }
}

/// A new array, whose elements `write` initializes. It is not called if the array is empty.
///
/// # Safety
/// `layout` must be dense, with positive strides and offset 0. Unless it fails, `write` must put a
/// value of `dtype` in every element.
#[inline(always)]
pub(crate) unsafe fn new_array(
    dtype: DType,
    layout: Layout,
    write: &mut dyn FnMut(Fresh<'_>) -> Result<()>,
) -> Result<Output> {
    let len = layout.size();
    debug_assert!(layout.is_dense() && layout.span() == (0..len) && layout.offset() == 0);
    let mut allocation = Allocation::new(dtype, len)?;
    if len > 0 {
        write(Fresh { bytes: allocation.bytes(), dtype, layout: &layout })?;
    }
    let start = ManuallyDrop::new(allocation).start;
    let storage = with_element!(dtype, T => {
        // SAFETY: this was allocated as a `Vec` of `len` elements would be, and `write` has filled it.
        unsafe { Vec::<T>::from_raw_parts(start.cast(), len, len) }.into()
    });
    Ok(Output { storage, dtype, layout })
}

/// Uninitialized elements. Being untyped, it keeps each use of [`new_array`] small.
struct Allocation {
    start: *mut u8,
    extent: alloc::Layout,
}

impl Allocation {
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
        pages::prepare(start, extent.size());
        Ok(Self { start, extent })
    }

    #[inline(always)]
    fn bytes(&mut self) -> &mut [MaybeUninit<u8>] {
        // SAFETY: `new` allocated this extent, which only `self` can reach.
        unsafe { slice::from_raw_parts_mut(self.start.cast(), self.extent.size()) }
    }
}

impl Drop for Allocation {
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
