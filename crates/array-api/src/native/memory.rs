//! Arrays over a caller's memory: what `Native` and `NativeMut` are implemented with.

use std::sync::Arc;

use array_api_core::{
    Backend, DType, Device, Layout, MaybeBorrowed, Op, Region, RegionMut, Result, Slice, Storage,
    Stored, View, ensure,
};
use array_api_kernels::{self as kernels, Input};

use super::{
    Borrowed, BorrowedMut,
    borrowing_mut::{BorrowingMut, MaybeWritable},
};
use crate::{Array, NamespaceBase, NamespaceOf, call::call_with};

impl<B: Backend> NamespaceOf<B> {
    /// An array that reads the elements that `layout` names in `region`, with no copy. It is all that
    /// [`Native::borrow_array`](crate::Native::borrow_array) has to call.
    ///
    /// # Errors
    /// If the layout reaches outside the region, or this namespace is not on the CPU.
    #[doc = example!(
        "use array_api::adapter::{Layout, Region};",
        "let elements = [1, 2, 3, 4];",
        "let x = xp.borrow_region(Region::new(&elements), Layout::new(&[2], &[2], 1)?)?;",
        "assert_eq!(x.to_vec::<i32>()?, [2, 4]);"
    )]
    pub fn borrow_region<'a>(
        &self,
        region: Region<'a>,
        layout: Layout,
    ) -> Result<Array<Borrowed<'a, B>>> {
        self.check_region(region, &layout).map_err(|error| error.in_function("borrow_array"))?;
        let xp = self.with_backend(array_api_core::Borrowing::new(self.backend.clone()));
        let storage = MaybeBorrowed::Borrowed(region);
        Ok(Array::new(xp, Stored { storage, dtype: region.dtype(), layout }))
    }

    /// Lets `change` write to the elements that `layout` names in `region`. It is all that
    /// [`NativeMut::with_array_mut`](crate::NativeMut::with_array_mut) has to call.
    ///
    /// # Errors
    /// As for that method and for [`borrow_region`](Self::borrow_region), and if the layout names an
    /// element twice.
    #[doc = example!(
        "use array_api::adapter::{Layout, RegionMut};",
        "let (mut elements, layout) = ([1, 2, 3, 4], Layout::new(&[2], &[2], 1)?);",
        "xp.with_region_mut(RegionMut::new(&mut elements), layout, |x| x.set(ix![..], 0))?;",
        "assert_eq!(elements, [1, 0, 3, 0]);"
    )]
    pub fn with_region_mut<'a, R>(
        &self,
        mut region: RegionMut<'_>,
        layout: Layout,
        change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, B>>) -> Result<R>,
    ) -> Result<R> {
        let dtype = region.as_region().dtype();
        self.check_region(region.as_region(), &layout).map_err(in_this_function)?;
        check_distinct(&layout).map_err(in_this_function)?;
        let storage = MaybeWritable::Writable(Arc::new(region.reborrow()));
        let xp = self.with_backend(BorrowingMut::new(self.backend.clone()));
        let mut array = Array::new(xp, Stored { storage, dtype, layout: layout.clone() });
        let outcome = change(&mut array);
        if matches!(array.raw.storage, MaybeWritable::Writable(_)) && array.raw.layout == layout {
            return outcome;
        }
        let values =
            check_unchanged(&array, dtype, layout.shape()).and_then(|()| array.into_borrowed());
        let written = values.and_then(|values| {
            call_with(&values.xp, "with_array_mut", |c| {
                let is_tracked = values.raw.storage.has_gradient();
                ensure!(
                    !is_tracked,
                    Unsupported,
                    "borrowed memory cannot take a gradient: `detach`"
                );
                let values = c.read(&values.raw)?;
                write_back(&mut region, &layout, values.region(), values.layout())
            })
        });
        outcome.and_then(|result| written.map(|()| result).map_err(in_this_function))
    }

    fn check_region(&self, region: Region<'_>, layout: &Layout) -> Result<()> {
        let device = self.device();
        ensure!(device == Device::CPU, Device, "host memory cannot be borrowed on {device}");
        let len = region.len();
        ensure!(region.view(layout).is_ok(), Value, "{layout:?} does not fit {len} elements");
        Ok(())
    }
}

fn in_this_function(error: crate::Error) -> crate::Error {
    error.in_function("with_array_mut")
}

/// Fails if `layout` names an element twice, since a write to one place would be lost in the other.
fn check_distinct(layout: &Layout) -> Result<()> {
    fn marks_new(layout: &Layout, seen: &mut [bool]) -> bool {
        let Some(&len) = layout.shape().first() else {
            return !std::mem::replace(&mut seen[layout.offset()], true);
        };
        (0..len).all(|row| marks_new(&layout.clone().indexed(0, row), seen))
    }
    if layout.size() > 0 && layout.may_overlap() {
        let mut seen = kernels::try_vec(layout.span().end)?;
        seen.resize(layout.span().end, false);
        let (shape, strides) = (layout.shape(), layout.strides());
        let is_distinct = marks_new(layout, &mut seen);
        ensure!(
            is_distinct,
            Value,
            "shape {shape:?} with strides {strides:?} names an element twice"
        );
    }
    Ok(())
}

/// Fails unless `array` can take the place of one with this dtype and shape.
pub(super) fn check_unchanged<X: NamespaceBase>(
    array: &Array<X>,
    dtype: DType,
    shape: &[usize],
) -> Result<()> {
    let (new_dtype, new_shape) = (array.dtype(), array.shape());
    ensure!(new_shape == shape, Shape, "the array's shape changed from {shape:?} to {new_shape:?}");
    ensure!(new_dtype == dtype, DType, "the array's dtype changed from {dtype} to {new_dtype}");
    Ok(())
}

/// Copies between two arrays of one shape and dtype.
fn write_back(
    target: &mut RegionMut<'_>,
    to: &Layout,
    source: Region<'_>,
    from: &Layout,
) -> Result<()> {
    if to.size() == 0 {
        return Ok(());
    }
    // Rows that interleave look as if they overlapped, and the kernels refuse that.
    if to.may_overlap() {
        return (0..to.shape()[0]).try_for_each(|row| {
            let [to, from] = [to, from].map(|layout| layout.clone().indexed(0, row));
            write_back(target, &to, source, &from)
        });
    }
    let slices: Vec<_> = to.shape().iter().map(|&len| Slice::range(0..len)).collect();
    let values: View<'_> = source.view(from)?;
    let inputs = [Input::Target, Input::View(values)];
    kernels::run_in_place(&Op::Assign { slices: &slices }, &inputs, target.reborrow().view(to)?)
}
