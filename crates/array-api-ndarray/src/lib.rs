//! The ndarray backend of `array-api`. Use it through that crate's `ndarray` feature.
//!
//! It accepts no operation: ndarray's are single-threaded, and its sums are not pairwise.

mod lending;

use array_api_core::{
    AsNative, Backend, BorrowNative, Buffer, Cut, Element, Foreign, FromNative, IntoNative, Layout,
    Region, Result, Shared, Stored, Unconverted, View, error, with_element,
};
use lending::{Flat, Gapped};
pub use ndarray;
use ndarray::{
    ArcArray, ArcArray1, Array, Array1, ArrayBase, ArrayView, Axis, Data, Dimension, IxDyn, Slice,
    s,
};

/// Keeps elements in an `ArcArray`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NdArrayBackend;

impl Backend for NdArrayBackend {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "ndarray"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        with_element!(buffer.dtype(), T => {
            Ok(Shared::new(Flat(ArcArray1::from_vec(buffer.into_vec::<T>()?))))
        })
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        true
    }

    fn adopt(&self, memory: &Foreign) -> Option<Shared> {
        Some(Shared::new(memory.clone()))
    }
}

impl<T: Element, D: Dimension> FromNative<Array<T, D>> for NdArrayBackend {
    fn import(&self, native: Array<T, D>) -> Result<Stored<Shared>> {
        let (shape, strides) = (native.raw_dim(), native.strides().to_vec());
        let (elements, offset) = native.into_raw_vec_and_offset();
        let layout = Layout::new(shape.slice(), &strides, offset.unwrap_or(0))?;
        Ok(Stored { storage: Shared::new(Flat(elements.into())), dtype: T::DTYPE, layout })
    }
}

impl<T: Element, D: Dimension> FromNative<ArcArray<T, D>> for NdArrayBackend {
    fn import(&self, native: ArcArray<T, D>) -> Result<Stored<Shared>> {
        let mut shared = match native.try_into_owned_nocopy() {
            Ok(owned) => return self.import(owned),
            Err(shared) => shared.into_dyn(),
        };
        let (_, layout) = lending::region_of(shared.view())?;
        if !layout.is_dense() {
            let (gapped, layout) = Gapped::new(shared)?;
            return Ok(Stored { storage: Shared::new(gapped), dtype: T::DTYPE, layout });
        }
        for axis in (0..layout.ndim()).filter(|&axis| layout.strides()[axis] < 0) {
            shared.invert_axis(Axis(axis));
        }
        let flat =
            shared.permuted_axes(&layout.memory_order()[..]).into_shape_with_order(layout.size());
        let flat = flat.map_err(array_api_core::Error::other)?;
        Ok(Stored { storage: Shared::new(Flat(flat)), dtype: T::DTYPE, layout })
    }
}

impl<'a, T: Element, D: Dimension> BorrowNative<'a, ArrayView<'a, T, D>> for NdArrayBackend {
    fn borrow(&self, native: ArrayView<'a, T, D>) -> Result<Stored<Region<'a>>> {
        let (storage, layout) = lending::region_of(native)?;
        Ok(Stored { storage, dtype: T::DTYPE, layout })
    }
}

impl<'a, T: Element, S: Data<Elem = T>, D: Dimension> BorrowNative<'a, &'a ArrayBase<S, D>>
    for NdArrayBackend
{
    fn borrow(&self, native: &'a ArrayBase<S, D>) -> Result<Stored<Region<'a>>> {
        self.borrow(native.view())
    }
}

impl<'a, T: Element, D: Dimension> AsNative<'a, ArrayView<'a, T, D>> for NdArrayBackend {
    fn show(&self, array: View<'a>) -> Result<ArrayView<'a, T, D>> {
        array.check::<T>(D::NDIM)?;
        with_rank(lending::view_of(array)?)
    }
}

impl<T: Element, D: Dimension> IntoNative<Array<T, D>> for NdArrayBackend {
    fn export(&self, mut array: Stored<Shared>) -> Result<Array<T, D>, Unconverted<Shared>> {
        array.check::<T>(D::NDIM)?;
        if array.size() == 0 {
            return Ok(with_rank(Array::default(array.shape()))?);
        }
        let flat = array.storage.downcast_mut::<Flat<T>>().filter(|flat| flat.0.is_unique());
        match flat.and_then(|flat| Some((array.layout.as_cut(flat.0.len())?, flat))) {
            Some((cut, flat)) => {
                let owned: Array1<T> = std::mem::take(&mut flat.0).into_owned();
                Ok(carve(owned, &cut)?)
            }
            None => Err(needs_copy(array)),
        }
    }
}

impl<T: Element, D: Dimension> IntoNative<ArcArray<T, D>> for NdArrayBackend {
    fn export(&self, array: Stored<Shared>) -> Result<ArcArray<T, D>, Unconverted<Shared>> {
        array.check::<T>(D::NDIM)?;
        if array.size() == 0 {
            return Ok(with_rank(ArcArray::default(array.shape()))?);
        }
        if let Some(Flat(flat)) = array.storage.downcast_ref::<Flat<T>>()
            && let Some(cut) = array.layout.as_cut(flat.len())
        {
            return Ok(carve(flat.clone(), &cut)?);
        }
        match array
            .storage
            .downcast_ref::<Gapped<T>>()
            .and_then(|gapped| gapped.whole(&array.layout))
        {
            Some(whole) => Ok(with_rank(whole)?),
            None => Err(needs_copy(array)),
        }
    }
}

fn needs_copy(array: Stored<Shared>) -> Unconverted<Shared> {
    let order = array.layout.memory_order();
    Unconverted::needs_copy(array, order)
}

/// Slices a flat array into a strided one: ndarray's constructors take no offset.
fn carve<S: Data, D: Dimension>(
    flat: ArrayBase<S, ndarray::Ix1>,
    cut: &Cut,
) -> Result<ArrayBase<S, D>> {
    let size: usize = cut.block.iter().product();
    let block =
        flat.slice_move(s![cut.start..cut.start + size]).into_shape_with_order(&cut.block[..]);
    let mut block = block.map_err(array_api_core::Error::other)?;
    block.slice_each_axis_inplace(|axis| {
        let slice = cut.slices[axis.axis.index()];
        let (first, last) =
            (slice.start as isize, slice.start as isize + (slice.len as isize - 1) * slice.step);
        Slice::new(first.min(last), Some(first.max(last) + 1), slice.step)
    });
    with_rank(block.permuted_axes(&cut.order[..]))
}

fn with_rank<S: Data, D: Dimension>(array: ArrayBase<S, IxDyn>) -> Result<ArrayBase<S, D>> {
    array.into_dimensionality().map_err(|cause| error!(Shape, "{cause}"))
}
