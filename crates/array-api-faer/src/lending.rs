//! Lending the memory of faer's matrices, and viewing lent memory as one.
#![allow(unsafe_code)]

use std::{ptr, slice};

use array_api_core::{Container, Element, Region, RegionMut, Result, Stored, View};
use faer::{Col, Mat, MatRef};

/// A matrix whose padding between columns is initialized, so that it lends as one slice.
pub(crate) struct Padded<T>(Mat<T>);

impl<T: Element> Padded<T> {
    pub(crate) fn new(mut matrix: Mat<T>) -> Self {
        let (rows, stride) = (matrix.nrows(), matrix.col_stride().unsigned_abs());
        let padded_columns = if rows == 0 { 0 } else { matrix.ncols().saturating_sub(1) };
        let first = matrix.as_ptr_mut();
        for position in (0..padded_columns).flat_map(|j| j * stride + rows..(j + 1) * stride) {
            // SAFETY: a `Mat` owns one allocation of `stride` elements for each column.
            unsafe { first.add(position).write(T::default()) };
        }
        Self(matrix)
    }

    pub(crate) fn matrix(&self) -> &Mat<T> {
        &self.0
    }

    pub(crate) fn take(&mut self) -> Mat<T> {
        std::mem::replace(&mut self.0, Mat::new())
    }

    /// The number of elements from the first to the last, padding included.
    fn span(&self) -> usize {
        match self.0.shape() {
            (0, _) | (_, 0) => 0,
            (rows, columns) => (columns - 1) * self.0.col_stride().unsigned_abs() + rows,
        }
    }
}

impl<T: Element> Container for Padded<T> {
    fn region(&self) -> Region<'_> {
        // SAFETY: the span lies in the matrix's allocation, and `new` initialized its padding.
        Region::new(unsafe { slice::from_raw_parts(self.0.as_ptr(), self.span()) })
    }

    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        let span = self.span();
        // SAFETY: the span lies in the matrix's allocation, `new` initialized its padding, and the
        // matrix is borrowed uniquely.
        Some(RegionMut::new(unsafe { slice::from_raw_parts_mut(self.0.as_ptr_mut(), span) }))
    }
}

pub(crate) struct Column<T>(pub(crate) Col<T>);

impl<T: Element> Container for Column<T> {
    fn region(&self) -> Region<'_> {
        Region::new(self.0.try_as_col_major().map_or(&[], |column| column.as_slice()))
    }

    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        Some(RegionMut::new(self.0.try_as_col_major_mut()?.as_slice_mut()))
    }
}

/// Gives `reserved` a shape with no elements. `resize_with` would visit each of its columns.
pub(crate) fn empty<T>(mut reserved: Mat<T>, rows: usize, columns: usize) -> Mat<T> {
    assert!(rows == 0 || columns == 0);
    reserved.reserve(rows, columns);
    // SAFETY: the shape is within the capacity, and has no element to initialize.
    unsafe { reserved.set_dims(rows, columns) };
    reserved
}

/// The memory of `matrix` as an array of `ndim` axes. If that is 1, it must have one column.
pub(crate) fn region_of<T: Element>(
    matrix: MatRef<'_, T>,
    ndim: usize,
) -> Result<Stored<Region<'_>>> {
    let shape = [matrix.nrows(), matrix.ncols()];
    let strides = [matrix.row_stride(), matrix.col_stride()];
    // SAFETY: a view borrows every element that it names, for its lifetime.
    let (storage, layout) = unsafe {
        Region::strided(matrix.as_ptr().cast(), T::DTYPE, &shape[..ndim], &strides[..ndim])
    }?;
    Ok(Stored { storage, dtype: T::DTYPE, layout })
}

/// `array`, which must have `ndim` axes, as a matrix. With one axis it has one column.
pub(crate) fn matrix_of<T: Element>(array: View<'_>, ndim: usize) -> Result<MatRef<'_, T>> {
    array.check::<T>(Some(ndim))?;
    let layout = array.layout();
    let len = |axis| layout.shape().get(axis).copied().unwrap_or(1);
    let (first, down, across) = match *layout.strides() {
        _ if layout.size() == 0 => (ptr::dangling(), 0, 0),
        [down, across] => (array.as_ptr().cast(), down, across),
        _ => (array.as_ptr().cast(), layout.strides()[0], 0),
    };
    // SAFETY: these are the elements that `array` borrows, and `check` found them to be `T`.
    Ok(unsafe { MatRef::from_raw_parts(first, len(0), len(1), down, across) })
}
