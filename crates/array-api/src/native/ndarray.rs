//! ndarray's arrays and views, in each version that has a Cargo feature.
#![allow(unsafe_code)]

use array_api_core::{Backend, Element, Error, Region, RegionMut, Result};

use super::{Borrowed, BorrowedMut, FromArray, Native, NativeMut};
use crate::{Array, NamespaceOf, shapes};

/// `Native` and `NativeMut` for one of ndarray's types, given the bounds for reading and for writing.
macro_rules! arrays {
    ($ndarray:ident, $Backend:ty, $array:ty, [$($reading:tt)*], [$($writing:tt)*]) => {
        impl<T: Element, D: $ndarray::Dimension, $($reading)*> Native for $array {
            type Backend = $Backend;
            type Owned = $ndarray::Array<T, D>;

            fn borrow_array(&self) -> Result<Array<Borrowed<'_, $Backend>>> {
                // SAFETY: these are the array's elements, which `self` borrows.
                let (region, layout) = unsafe {
                    Region::strided(self.as_ptr().cast(), T::DTYPE, self.shape(), self.strides())
                }
                .map_err(|error| error.in_function("borrow_array"))?;
                NamespaceOf::default().borrow_region(region, layout)
            }
        }

        impl<T: Element, D: $ndarray::Dimension, $($writing)*> NativeMut for $array {
            fn with_array_mut<'a, R>(
                &mut self,
                change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, $Backend>>) -> Result<R>,
            ) -> Result<R> {
                let mut view = self.view_mut();
                // SAFETY: these are the view's elements, which it borrows uniquely until the end.
                let (region, layout) = unsafe {
                    RegionMut::strided(view.as_mut_ptr().cast(), T::DTYPE, view.shape(), view.strides())
                }
                .map_err(|error| error.in_function("with_array_mut"))?;
                NamespaceOf::default().with_region_mut(region, layout, change)
            }
        }
    };
}

macro_rules! version {
    ($ndarray:ident, $Backend:ty) => {
        arrays!(
            $ndarray, $Backend, $ndarray::ArrayBase<S, D>,
            [S: $ndarray::Data<Elem = T>], [S: $ndarray::DataMut<Elem = T>]
        );

        impl<B: Backend, T: Element, D: $ndarray::Dimension> FromArray<B> for $ndarray::Array<T, D> {
            fn try_from_array(array: Array<Borrowed<'_, B>>) -> Result<Self> {
                array.check_axes(&vec![None; D::NDIM.unwrap_or(array.ndim())])?;
                let order = array.raw.layout.memory_order();
                let nested: Vec<_> = order.iter().map(|&axis| array.shape()[axis]).collect();
                $ndarray::ArrayD::from_shape_vec(nested, array.into_elements(&order)?)
                    .and_then(|x| x.permuted_axes(&shapes::inverse_order(&order)[..]).into_dimensionality())
                    .map_err(|cause| Error::other(cause).in_function("from_array"))
            }
        }
    };
}

#[cfg(feature = "ndarray")]
use array_api_ndarray::{NdArrayBackend, ndarray as ndarray_0_17};

#[cfg(feature = "ndarray")]
version!(ndarray_0_17, NdArrayBackend);
#[cfg(feature = "ndarray")]
arrays!(ndarray_0_17, NdArrayBackend, ndarray_0_17::ArrayRef<T, D>, [], []);
#[cfg(feature = "ndarray-0_16")]
version!(ndarray_0_16, super::VecBackend);
#[cfg(feature = "ndarray-0_15")]
version!(ndarray_0_15, super::VecBackend);
