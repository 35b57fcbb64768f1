//! Whole arrays that a kernel writes.

use std::marker::PhantomData;

use array_api_core::{DType, Layout, ViewMut};

use super::Address;
use crate::engine::axes::byte_stride;

/// An array that names no element twice, and that is borrowed uniquely for `'a`. It is either new,
/// and then not initialized, or a caller's.
pub(crate) struct Target<'a> {
    start: Address,
    dtype: DType,
    layout: &'a Layout,
    is_initialized: bool,
    borrow: PhantomData<&'a mut [u8]>,
}

impl<'a> Target<'a> {
    #[inline(always)]
    pub(super) fn uninitialized(start: Address, dtype: DType, layout: &'a Layout) -> Self {
        Self { start, dtype, layout, is_initialized: false, borrow: PhantomData }
    }

    /// Whether it is a caller's array, whose elements may be read too.
    #[inline(always)]
    pub(crate) fn is_initialized(&self) -> bool {
        self.is_initialized
    }

    /// The element whose indices are all zero.
    #[inline(always)]
    pub(crate) fn start(&self) -> Address {
        self.start
    }

    #[inline(always)]
    pub(crate) fn dtype(&self) -> DType {
        self.dtype
    }

    #[inline(always)]
    pub(crate) fn layout(&self) -> &'a Layout {
        self.layout
    }

    /// The step along `axis`, in bytes.
    #[inline(always)]
    pub(crate) fn stride(&self, axis: usize) -> isize {
        byte_stride(self.layout, self.dtype, axis)
    }
}

impl<'a> From<ViewMut<'a>> for Target<'a> {
    #[inline(always)]
    fn from(mut view: ViewMut<'a>) -> Self {
        let (dtype, layout) = (view.dtype(), view.layout());
        let start = Address::of_array(view.as_mut_ptr(), dtype, layout);
        Self { start, dtype, layout, is_initialized: true, borrow: PhantomData }
    }
}
