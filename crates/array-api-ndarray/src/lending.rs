//! Lending the memory of ndarray's arrays.
#![allow(unsafe_code)]

use array_api_core::{Buffer, Container, Element, Error, Layout, Region, RegionMut, Result, View};
use ndarray::{ArcArray, ArcArray1, ArrayView, ArrayViewD, Axis, Dimension, IxDyn, ShapeBuilder};

/// Elements that lie side by side.
pub(crate) struct Flat<T>(pub(crate) ArcArray1<T>);

impl<T: Element> Container for Flat<T> {
    fn region(&self) -> Region<'_> {
        Region::new(self.0.as_slice().unwrap_or_default())
    }

    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        // Mutable access to a shared `ArcArray` would copy it, and abort if that failed.
        self.0.is_unique().then(|| self.0.as_slice_mut().map(RegionMut::new))?
    }

    fn take_buffer(&mut self) -> Option<Buffer> {
        let whole = self.0.is_unique().then(|| std::mem::take(&mut self.0).into_owned())?;
        let len = whole.len();
        let (mut elements, offset) = whole.into_raw_vec_and_offset();
        elements.drain(..offset.unwrap_or(0));
        elements.truncate(len);
        Some(elements.into())
    }
}

/// A slice of a shared array, which cannot be flattened.
pub(crate) struct Gapped<T> {
    array: ArcArray<T, IxDyn>,
    /// Points into `array`, whose memory neither moves nor changes while it is held.
    region: Region<'static>,
    layout: Layout,
}

impl<T: Element> Gapped<T> {
    pub(crate) fn new(array: ArcArray<T, IxDyn>) -> Result<(Self, Layout)> {
        // SAFETY: `array` keeps its elements alive and unchanged, and `region` is lent out only
        // for as long as `self` is borrowed.
        let (region, layout) = unsafe {
            Region::strided(array.as_ptr().cast(), T::DTYPE, array.shape(), array.strides())
        }?;
        Ok((Self { array, region, layout: layout.clone() }, layout))
    }

    /// The array as it came in, if `layout` is still its layout.
    pub(crate) fn whole(&self, layout: &Layout) -> Option<ArcArray<T, IxDyn>> {
        (*layout == self.layout).then(|| self.array.clone())
    }
}

impl<T: Element> Container for Gapped<T> {
    fn region(&self) -> Region<'_> {
        self.region
    }
}

pub(crate) fn region_of<T: Element, D: Dimension>(
    view: ArrayView<'_, T, D>,
) -> Result<(Region<'_>, Layout)> {
    // SAFETY: a view borrows every element that it names, for its lifetime.
    unsafe { Region::strided(view.as_ptr().cast(), T::DTYPE, view.shape(), view.strides()) }
}

pub(crate) fn view_of<T: Element>(array: View<'_>) -> Result<ArrayViewD<'_, T>> {
    array.check::<T>(None)?;
    let (shape, strides) = (array.shape(), array.layout().strides());
    if array.layout().size() == 0 {
        return ArrayView::from_shape(shape, &[]).map_err(Error::other);
    }
    // ndarray's constructor takes no negative stride, so those axes are turned round afterwards.
    let backwards = || (0..shape.len()).filter(|&axis| shape[axis] > 1 && strides[axis] < 0);
    let to_lowest = backwards().map(|axis| (shape[axis] as isize - 1) * strides[axis]).sum();
    let step = |(&len, stride): (&usize, &isize)| if len > 1 { stride.unsigned_abs() } else { 0 };
    let steps: Vec<_> = shape.iter().zip(strides).map(step).collect();
    // SAFETY: these are the elements that `array` borrows, and `check` found them to be `T`.
    let mut view = unsafe {
        let lowest = array.as_ptr().cast::<T>().offset(to_lowest);
        ArrayView::from_shape_ptr(IxDyn(shape).strides(IxDyn(&steps)), lowest)
    };
    backwards().for_each(|axis| view.invert_axis(Axis(axis)));
    Ok(view)
}
