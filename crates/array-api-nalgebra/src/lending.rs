//! Lending the memory of nalgebra's matrices, and viewing lent memory as one.
#![allow(unsafe_code)]

use array_api_core::{Buffer, Container, Element, Region, RegionMut, Result, Stored, View, error};
use nalgebra::{DMatrix, Dim, Dyn, Matrix, MatrixView, ViewStorage};

/// A matrix whose shape means nothing: it serves as a flat buffer.
pub(crate) struct Flat<T>(pub(crate) DMatrix<T>);

impl<T: Element> Flat<T> {
    pub(crate) fn take(&mut self) -> Vec<T> {
        std::mem::replace(&mut self.0, DMatrix::from_vec(0, 0, Vec::new())).data.into()
    }
}

impl<T: Element> Container for Flat<T> {
    fn region(&self) -> Region<'_> {
        Region::new(self.0.as_slice())
    }

    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        Some(RegionMut::new(self.0.as_mut_slice()))
    }

    fn take_buffer(&mut self) -> Option<Buffer> {
        Some(self.take().into())
    }
}

/// The memory of a view. One whose type is a column or row vector is 1-D.
pub(crate) fn region_of<'a, T: Element, R: Dim, C: Dim, RStride: Dim, CStride: Dim>(
    native: MatrixView<'a, T, R, C, RStride, CStride>,
) -> Result<Stored<Region<'a>>> {
    let (shape, strides) = (native.shape(), native.strides());
    let (shape, strides) = ([shape.0, shape.1], [strides.0 as isize, strides.1 as isize]);
    let axes = match (R::try_to_usize(), C::try_to_usize()) {
        (_, Some(1)) => 0..1,
        (Some(1), _) => 1..2,
        _ => 0..2,
    };
    let (shape, strides) = (&shape[axes.clone()], &strides[axes]);
    // SAFETY: a view borrows every element that it names, for `'a`.
    let (storage, layout) =
        unsafe { Region::strided(native.as_ptr().cast(), T::DTYPE, shape, strides) }?;
    Ok(Stored { storage, dtype: T::DTYPE, layout })
}

/// `array`, which must have `ndim` axes, as a matrix. With one axis it has one column, as `C` must
/// then allow.
pub(crate) fn view_of<T: Element, C: Dim, RStride: Dim>(
    array: View<'_>,
    ndim: usize,
) -> Result<MatrixView<'_, T, Dyn, C, RStride, Dyn>> {
    array.check::<T>(Some(ndim))?;
    let (layout, rows) = (array.layout(), array.shape()[0]);
    let columns = C::from_usize(array.shape().get(1).copied().unwrap_or(1));
    // nalgebra's iterators count on forward strides, and go wrong on a stride of 0.
    let stride = |axis: usize, len: usize| match len {
        2.. if layout.size() > 0 => usize::try_from(layout.strides()[axis]).ok().filter(|&s| s > 0),
        _ => Some(if axis == 0 { 1 } else { rows }),
    };
    let down = stride(0, rows).filter(|&s| RStride::try_to_usize().is_none_or(|fixed| fixed == s));
    let (Some(down), Some(across)) = (down, stride(1, columns.value())) else {
        let strides = layout.strides();
        return Err(error!(Value, "this nalgebra view cannot have the strides {strides:?}"));
    };
    let strides = (RStride::from_usize(down), Dyn(across));
    let first = if layout.size() == 0 { std::ptr::dangling() } else { array.as_ptr().cast() };
    // SAFETY: these are the elements that `array` borrows, and `check` found them to be `T`.
    let data = unsafe { ViewStorage::from_raw_parts(first, (Dyn(rows), columns), strides) };
    Ok(Matrix::from_data(data))
}
