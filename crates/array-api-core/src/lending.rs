//! Host memory on loan from a backend to the kernels.
//!
//! A loan is a pointer, not a slice: the gaps in a caller's strided view may be under someone
//! else's `&mut`, or uninitialized.
#![allow(unsafe_code)]

mod foreign;

use std::{
    marker::PhantomData,
    rc::Rc,
    sync::atomic::{AtomicU64, Ordering},
};

pub use foreign::Foreign;

use crate::{DType, Element, Layout, Result, ensure};

/// A stretch of readable host memory, holding elements of one dtype.
#[derive(Clone, Copy, Debug)]
pub struct Region<'a> {
    start: *const u8,
    len: usize,
    dtype: DType,
    /// If not 0, the region has gaps, and only layouts with this origin may read it.
    origin: u64,
    /// Whether these are `bool`s that others can write, which may then be any byte.
    is_unchecked: bool,
    borrow: PhantomData<&'a [u8]>,
}

// SAFETY: a region is a shared borrow of `Element`s, which are all `Sync`.
unsafe impl Send for Region<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Region<'_> {}

impl<'a> Region<'a> {
    /// All of a slice.
    #[inline]
    pub fn new<T: Element>(elements: &'a [T]) -> Self {
        // SAFETY: the slice is borrowed for `'a`.
        unsafe { Self::from_raw_parts(elements.as_ptr().cast(), elements.len(), T::DTYPE) }
    }

    /// `len` elements from `start`.
    ///
    /// # Safety
    /// They must be fit to be a `&'a [T]`, where `T` is the element type of `dtype`.
    #[inline]
    pub unsafe fn from_raw_parts(start: *const u8, len: usize, dtype: DType) -> Self {
        Self { start, len, dtype, origin: 0, is_unchecked: false, borrow: PhantomData }
    }

    /// The memory of a strided view whose element `[0, 0, ..]` is at `first`, and its layout. Only
    /// that layout and views of it can read the region, so its gaps are never touched.
    ///
    /// # Errors
    /// If the rank or the size is above the limit.
    ///
    /// # Safety
    /// Every element that `shape` and `strides` name must be fit to be a `&'a T`, where `T` is the
    /// element type of `dtype`, and all must be in one allocation.
    pub unsafe fn strided(
        first: *const u8,
        dtype: DType,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<(Self, Layout)> {
        static NEXT_ORIGIN: AtomicU64 = AtomicU64::new(1);
        let backwards = shape.iter().zip(strides).filter(|&(_, &stride)| stride < 0);
        let offset = backwards.fold(0usize, |sum, (len, stride)| {
            sum.saturating_add(len.saturating_sub(1).saturating_mul(stride.unsigned_abs()))
        });
        let mut layout = Layout::new(shape, strides, offset)?;
        if !layout.unbroadcast().is_dense() {
            layout.origin = NEXT_ORIGIN.fetch_add(1, Ordering::Relaxed);
        }
        let start = first.wrapping_sub(layout.offset() * dtype.bytes());
        let (len, origin) = (layout.span().end, layout.origin);
        Ok((Self { start, len, dtype, origin, is_unchecked: false, borrow: PhantomData }, layout))
    }

    /// The same region, where a `bool` may be any byte. Only 0 is false.
    #[inline]
    #[must_use]
    #[doc(hidden)]
    pub fn unchecked(self) -> Self {
        Self { is_unchecked: self.dtype == DType::Bool, ..self }
    }

    /// The dtype of the elements.
    #[inline]
    pub fn dtype(&self) -> DType {
        self.dtype
    }

    /// Where it starts, as a number that tells it from other regions.
    #[inline]
    #[doc(hidden)]
    pub fn address(&self) -> usize {
        self.start.addr()
    }

    /// The number of elements, gaps included.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no elements.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// All the elements, if they are valid values of `T` and have no gaps between them.
    #[inline]
    #[doc(hidden)]
    pub fn as_slice<T: Element>(self) -> Option<&'a [T]> {
        // SAFETY: a region with no gaps is fit to be a slice of its dtype's elements.
        self.is_slice_of::<T>()
            .then(|| unsafe { std::slice::from_raw_parts(self.start.cast(), self.len) })
    }

    #[inline]
    fn is_slice_of<T: Element>(&self) -> bool {
        self.dtype == T::DTYPE && self.origin == 0 && !self.is_unchecked && self.len > 0
    }

    /// The array that `layout` names in this region.
    ///
    /// # Errors
    /// If the layout reaches outside the region or into its gaps, which is a fault in an adapter.
    #[inline]
    pub fn view<'v>(self, layout: &'v Layout) -> Result<View<'v>>
    where
        'a: 'v,
    {
        let inside = layout.span().end <= self.len && [0, layout.origin].contains(&self.origin);
        ensure!(inside, Other, "the backend lent {} elements for {layout:?}", self.len);
        let first = self.start.wrapping_add(layout.offset().wrapping_mul(self.dtype.bytes()));
        Ok(View { first, dtype: self.dtype, is_unchecked: self.is_unchecked, layout })
    }
}

/// A stretch of writable host memory, holding elements of one dtype.
#[derive(Debug)]
pub struct RegionMut<'a> {
    region: Region<'a>,
    borrow: PhantomData<&'a mut [u8]>,
}

impl<'a> RegionMut<'a> {
    /// All of a slice.
    #[inline]
    pub fn new<T: Element>(elements: &'a mut [T]) -> Self {
        // SAFETY: the slice is borrowed mutably for `'a`.
        unsafe { Self::from_raw_parts(elements.as_mut_ptr().cast(), elements.len(), T::DTYPE) }
    }

    /// `len` elements from `start`.
    ///
    /// # Safety
    /// They must be fit to be a `&'a mut [T]`, where `T` is the element type of `dtype`.
    #[inline]
    pub unsafe fn from_raw_parts(start: *mut u8, len: usize, dtype: DType) -> Self {
        // SAFETY: what is fit to be `&mut` is fit to be `&`.
        Self { region: unsafe { Region::from_raw_parts(start, len, dtype) }, borrow: PhantomData }
    }

    /// As [`Region::strided`], for writing.
    ///
    /// # Errors
    /// If the rank or the size is above the limit.
    ///
    /// # Safety
    /// Every element that `shape` and `strides` name must be fit to be a `&'a mut T`, where `T` is
    /// the element type of `dtype`, and all must be in one allocation.
    pub unsafe fn strided(
        first: *mut u8,
        dtype: DType,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<(Self, Layout)> {
        // SAFETY: what is fit to be `&mut` is fit to be `&`.
        let (region, layout) = unsafe { Region::strided(first, dtype, shape, strides) }?;
        Ok((Self { region, borrow: PhantomData }, layout))
    }

    /// The same memory, for reading.
    #[inline]
    #[doc(hidden)]
    pub fn as_region(&self) -> Region<'_> {
        self.region
    }

    /// The same memory, for a shorter time.
    #[inline]
    #[doc(hidden)]
    pub fn reborrow(&mut self) -> RegionMut<'_> {
        RegionMut { region: self.region, borrow: PhantomData }
    }

    /// As [`Region::as_slice`].
    #[inline]
    #[doc(hidden)]
    pub fn into_slice<T: Element>(self) -> Option<&'a mut [T]> {
        let Region { start, len, .. } = self.region;
        // SAFETY: a writable region with no gaps is fit to be a unique slice of its dtype's elements.
        self.region
            .is_slice_of::<T>()
            .then(|| unsafe { std::slice::from_raw_parts_mut(start.cast_mut().cast(), len) })
    }

    /// The array that `layout` names in this region.
    ///
    /// # Errors
    /// If the layout reaches outside the region, or names an element twice.
    #[inline]
    #[doc(hidden)]
    pub fn view<'v>(self, layout: &'v Layout) -> Result<ViewMut<'v>>
    where
        'a: 'v,
    {
        ensure!(!layout.may_overlap(), Other, "cannot write through {layout:?}, which overlaps");
        Ok(ViewMut(self.region.view(layout)?))
    }
}

/// A [`Region`], and whatever must stay alive or locked while it is read.
pub struct Loan<'a> {
    region: Region<'a>,
    guard: Option<Rc<dyn Guard + 'a>>,
}

trait Guard {}
impl<T> Guard for T {}

impl<'a> Loan<'a> {
    /// Lends the region that `find` finds behind `guard`, such as a lock's guard or a temporary.
    pub fn guarded<G: 'a>(
        guard: G,
        find: impl for<'g> FnOnce(&'g G) -> Option<Region<'g>>,
    ) -> Option<Self> {
        let guard = Rc::new(guard);
        // SAFETY: the longer lifetime never gets out. `region` ties it to the loan, which holds the
        // guard at a fixed address.
        let region = unsafe { find(&guard)?.unbound() };
        Some(Self { region, guard: Some(guard) })
    }

    /// The memory on loan.
    #[inline]
    pub fn region(&self) -> Region<'_> {
        self.region
    }

    /// The memory, if it outlives the loan because nothing guards it.
    #[inline]
    #[doc(hidden)]
    pub fn unguarded(self) -> Option<Region<'a>> {
        self.guard.is_none().then_some(self.region)
    }
}

impl<'a> From<Region<'a>> for Loan<'a> {
    #[inline]
    fn from(region: Region<'a>) -> Self {
        Self { region, guard: None }
    }
}

/// A strided array in host memory. Every element that its layout names is valid for reading.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    first: *const u8,
    dtype: DType,
    is_unchecked: bool,
    layout: &'a Layout,
}

// SAFETY: a view is a shared borrow of `Element`s, which are all `Sync`. Inside a `ViewMut` it is
// a unique borrow of them, and they are all `Send`.
unsafe impl Send for View<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for View<'_> {}

impl<'a> View<'a> {
    /// The address of element `[0, 0, ..]`: the layout's offset is applied already.
    #[inline]
    pub fn as_ptr(&self) -> *const u8 {
        self.first
    }

    /// The dtype of the elements.
    #[inline]
    pub fn dtype(&self) -> DType {
        self.dtype
    }

    /// The shape and strides.
    #[inline]
    pub fn layout(&self) -> &'a Layout {
        self.layout
    }

    /// The length of each axis.
    #[inline]
    pub fn shape(&self) -> &'a [usize] {
        self.layout.shape()
    }

    /// Whether these are `bool`s that may be [any byte](Region::unchecked).
    #[inline]
    #[doc(hidden)]
    pub fn is_unchecked(&self) -> bool {
        self.is_unchecked
    }

    /// The same view, with unchecked `bool`s read as `uint8`.
    #[inline]
    #[must_use]
    #[doc(hidden)]
    pub fn unchecked_as_bytes(self) -> Self {
        let dtype = if self.is_unchecked { DType::UInt8 } else { self.dtype };
        Self { dtype, is_unchecked: false, ..self }
    }

    /// The same view with each broadcast axis cut to one entry. Its layout is kept in `room`.
    #[must_use]
    #[doc(hidden)]
    pub fn unbroadcast(self, room: &'a mut Option<Layout>) -> Self {
        Self { layout: room.insert(self.layout.unbroadcast()), ..self }
    }

    /// The elements, if they are valid values of `T` and lie side by side in row-major order.
    #[inline]
    pub fn as_slice<T: Element>(&self) -> Option<&'a [T]> {
        if self.dtype != T::DTYPE || !self.layout.is_row_major() {
            return None;
        }
        if self.is_unchecked
            && self.unchecked_as_bytes().as_slice::<u8>()?.iter().any(|&byte| byte > 1)
        {
            return None;
        }
        Some(match self.layout.size() {
            0 => &[],
            // SAFETY: a row-major layout names exactly the `size` elements from `first`.
            size => unsafe { std::slice::from_raw_parts(self.first.cast(), size) },
        })
    }
}

/// A strided array in host memory that is borrowed uniquely, and names no element twice.
#[derive(Debug)]
#[doc(hidden)]
pub struct ViewMut<'a>(View<'a>);

impl<'a> ViewMut<'a> {
    /// The address of element `[0, 0, ..]`: the layout's offset is applied already.
    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        self.0.first.cast_mut()
    }

    /// The same array, for a shorter time.
    #[inline]
    pub fn reborrow(&mut self) -> ViewMut<'_> {
        ViewMut(self.0)
    }

    /// The same array, for reading.
    #[inline]
    pub fn as_view(&self) -> View<'_> {
        self.0
    }

    /// The dtype of the elements.
    #[inline]
    pub fn dtype(&self) -> DType {
        self.0.dtype
    }

    /// The shape and strides.
    #[inline]
    pub fn layout(&self) -> &'a Layout {
        self.0.layout
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Slice;

    #[test]
    fn only_views_of_the_lent_layout_can_read_a_region_with_gaps() {
        let data = [1u8, 2, 3, 4, 5];
        // SAFETY: elements 4, 2 and 0 are inside `data`.
        let (region, layout) =
            unsafe { Region::strided(data.as_ptr().add(4), DType::UInt8, &[3], &[-2]) }.unwrap();
        let last = layout.sliced(0, Slice::range(2..3));
        assert_eq!(region.view(&last).unwrap().as_slice(), Some(&[1u8][..]));
        assert!(region.view(&Layout::row_major(&[2]).unwrap()).is_err());
    }

    #[test]
    fn a_layout_cannot_leave_its_region_or_be_written_twice() {
        let mut data = [0f32; 4];
        assert!(Region::new(&data).view(&Layout::row_major(&[5]).unwrap()).is_err());
        let repeated = Layout::scalar().broadcast(&[2]).unwrap();
        assert!(RegionMut::new(&mut data).view(&repeated).is_err());
    }
}
