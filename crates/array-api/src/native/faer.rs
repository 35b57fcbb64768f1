//! faer's matrices, columns and their views.
#![allow(unsafe_code)]

use array_api_core::{Element, RegionMut, Result};
use array_api_faer::{
    FaerBackend,
    faer::{Col, ColMut, ColRef, Mat, MatMut, MatRef},
};

use super::{Borrowed, BorrowedMut, FromArray, Native, NativeMut};
use crate::{Array, NamespaceOf};

macro_rules! readable {
    ($($type:ty => $owned:ty),*) => {$(
        impl<T: Element> Native for $type {
            type Backend = FaerBackend;
            type Owned = $owned;

            fn borrow_array(&self) -> Result<Array<Borrowed<'_, FaerBackend>>> {
                Borrowed::default().from_native(self.as_ref())
            }
        }
    )*};
}
readable!(Mat<T> => Mat<T>, MatRef<'_, T> => Mat<T>, MatMut<'_, T> => Mat<T>);
readable!(Col<T> => Col<T>, ColRef<'_, T> => Col<T>, ColMut<'_, T> => Col<T>);

macro_rules! writable {
    ($($type:ty),*: $as_matrix:ident, $ndim:literal) => {$(
        impl<T: Element> NativeMut for $type {
            fn with_array_mut<'a, R>(
                &mut self,
                change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, FaerBackend>>) -> Result<R>,
            ) -> Result<R> {
                with_matrix(self.as_mut().$as_matrix(), $ndim, change)
            }
        }
    )*};
}
writable!(Mat<T>, MatMut<'_, T>: as_dyn_mut, 2);
writable!(Col<T>, ColMut<'_, T>: as_mat_mut, 1);

/// If `ndim` is 1, `matrix` has one column.
fn with_matrix<'a, T: Element, R>(
    matrix: MatMut<'_, T>,
    ndim: usize,
    change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, FaerBackend>>) -> Result<R>,
) -> Result<R> {
    let shape = [matrix.nrows(), matrix.ncols()];
    let strides = [matrix.row_stride(), matrix.col_stride()];
    // SAFETY: these are the view's elements, which it borrows uniquely until the end.
    let (region, layout) = unsafe {
        RegionMut::strided(matrix.as_ptr_mut().cast(), T::DTYPE, &shape[..ndim], &strides[..ndim])
    }
    .map_err(|error| error.in_function("with_array_mut"))?;
    NamespaceOf::default().with_region_mut(region, layout, change)
}

macro_rules! owned {
    ($($type:ty: $ndim:literal),*) => {$(
        impl<T: Element> FromArray<FaerBackend> for $type {
            fn try_from_array(array: Array<Borrowed<'_, FaerBackend>>) -> Result<Self> {
                array.check_axes(&[None; $ndim])?;
                array.into_native().map_err(|error| error.in_function("from_array"))
            }
        }
    )*};
}
owned!(Mat<T>: 2, Col<T>: 1);
