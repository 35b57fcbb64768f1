//! The nalgebra backend of `array-api`. Use it through that crate's `nalgebra` feature.
//!
//! A `DMatrix` serves as a flat buffer, so arrays have any rank. It accepts no operation: nalgebra's
//! decompositions can hang or go wrong on valid input, and the shared kernels are no slower.

use array_api_core::{
    AsNative, Backend, BorrowNative, Buffer, Container, Element, Foreign, FromNative, IntoNative,
    Layout, Region, RegionMut, Result, Shared, Stored, Unconverted, View, error, with_element,
};
pub use nalgebra;
use nalgebra::{
    DMatrix, DVector, Dim, Dyn, Matrix, MatrixView, RawStorage, RowDVector, U1, ViewStorage,
};

/// Keeps elements in a `DMatrix`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NalgebraBackend;

struct Flat<T>(DMatrix<T>);

impl<T: Element> Container for Flat<T> {
    fn region(&self) -> Region<'_> {
        Region::new(self.0.as_slice())
    }

    fn region_mut(&mut self) -> Option<RegionMut<'_>> {
        Some(RegionMut::new(self.0.as_mut_slice()))
    }
}

fn hold<T: Element>(elements: Vec<T>) -> Shared {
    Shared::new(Flat(DMatrix::from_vec(elements.len(), 1, elements)))
}

impl Backend for NalgebraBackend {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "nalgebra"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        with_element!(buffer.dtype(), T => Ok(hold(buffer.into_vec::<T>()?)))
    }

    fn adopt(&self, memory: &Foreign) -> Option<Shared> {
        Some(Shared::new(memory.clone()))
    }
}

fn column_major(shape: &[usize]) -> Result<Layout> {
    Layout::dense(shape, (0..shape.len()).rev())
}

/// The buffer of `array`, if it is unshared and the array fills it in column-major order.
fn release<T: Element>(
    mut array: Stored<Shared>,
    ndim: usize,
) -> Result<Vec<T>, Unconverted<Shared>> {
    array.check::<T>(Some(ndim))?;
    let order: array_api_core::Dims = (0..ndim).rev().collect();
    let (size, in_order) = (array.size(), array.layout.permuted(&order).is_row_major());
    match array.storage.downcast_mut::<Flat<T>>() {
        Some(Flat(matrix)) if in_order && matrix.len() == size => {
            Ok(std::mem::replace(matrix, DMatrix::from_vec(0, 0, Vec::new())).data.into())
        }
        _ => Err(Unconverted::needs_copy(array, order)),
    }
}

impl<T: Element> FromNative<DMatrix<T>> for NalgebraBackend {
    fn import(&self, native: DMatrix<T>) -> Result<Stored<Shared>> {
        let layout = column_major(&[native.nrows(), native.ncols()])?;
        Ok(Stored { storage: Shared::new(Flat(native)), dtype: T::DTYPE, layout })
    }
}

impl<T: Element> IntoNative<DMatrix<T>> for NalgebraBackend {
    fn export(&self, array: Stored<Shared>) -> Result<DMatrix<T>, Unconverted<Shared>> {
        let layout = array.layout.clone();
        let elements = release(array, 2)?;
        Ok(DMatrix::from_vec(layout.shape()[0], layout.shape()[1], elements))
    }
}

macro_rules! vectors {
    ($($vector:ident),*) => {$(
        /// A vector is a 1-D array.
        impl<T: Element> FromNative<$vector<T>> for NalgebraBackend {
            fn import(&self, native: $vector<T>) -> Result<Stored<Shared>> {
                let layout = Layout::row_major(&[native.len()])?;
                Ok(Stored { storage: hold::<T>(native.data.into()), dtype: T::DTYPE, layout })
            }
        }

        impl<T: Element> IntoNative<$vector<T>> for NalgebraBackend {
            fn export(&self, array: Stored<Shared>) -> Result<$vector<T>, Unconverted<Shared>> {
                release(array, 1).map($vector::from_vec)
            }
        }
    )*};
}
vectors!(DVector, RowDVector);

/// As for the owned types, a view whose type is a column or row vector is 1-D.
impl<'a, T: Element, R: Dim, C: Dim, RStride: Dim, CStride: Dim>
    BorrowNative<'a, MatrixView<'a, T, R, C, RStride, CStride>> for NalgebraBackend
{
    #[allow(unsafe_code)]
    fn borrow(
        &self,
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
}

impl<'a, T: Element, R: Dim, C: Dim, S: RawStorage<T, R, C> + nalgebra::Storage<T, R, C>>
    BorrowNative<'a, &'a Matrix<T, R, C, S>> for NalgebraBackend
{
    fn borrow(&self, native: &'a Matrix<T, R, C, S>) -> Result<Stored<Region<'a>>> {
        self.borrow(native.generic_view((0, 0), native.shape_generic()))
    }
}

/// `DMatrixView<T, Dyn, Dyn>` takes any forward strides, and `DMatrixView<T>` a row stride of 1.
impl<'a, T: Element, RStride: Dim> AsNative<'a, MatrixView<'a, T, Dyn, Dyn, RStride, Dyn>>
    for NalgebraBackend
{
    fn show(&self, array: View<'a>) -> Result<MatrixView<'a, T, Dyn, Dyn, RStride, Dyn>> {
        array.check::<T>(Some(2))?;
        view_of(array, Dyn(array.shape()[1]))
    }
}

impl<'a, T: Element, RStride: Dim> AsNative<'a, MatrixView<'a, T, Dyn, U1, RStride, Dyn>>
    for NalgebraBackend
{
    fn show(&self, array: View<'a>) -> Result<MatrixView<'a, T, Dyn, U1, RStride, Dyn>> {
        array.check::<T>(Some(1))?;
        view_of(array, U1)
    }
}

/// `array` must hold `T`, and have `columns` columns or else be 1-D.
#[allow(unsafe_code)]
fn view_of<T: Element, C: Dim, RStride: Dim>(
    array: View<'_>,
    columns: C,
) -> Result<MatrixView<'_, T, Dyn, C, RStride, Dyn>> {
    let (layout, rows) = (array.layout(), array.shape()[0]);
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
    // SAFETY: these are the elements that `array` borrows, and they are `T`.
    let data = unsafe { ViewStorage::from_raw_parts(first, (Dyn(rows), columns), strides) };
    Ok(Matrix::from_data(data))
}
