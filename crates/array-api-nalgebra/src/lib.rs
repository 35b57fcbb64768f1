//! The nalgebra backend of `array-api`. Use it through that crate's `nalgebra` feature.
//!
//! A `DMatrix` serves as a flat buffer, so arrays have any rank. It accepts no operation: nalgebra's
//! decompositions can hang or go wrong on valid input, and the shared kernels are no slower.

mod lending;

use array_api_core::{
    AsNative, Backend, BorrowNative, Buffer, Element, Foreign, FromNative, IntoNative, Layout,
    Region, Result, Shared, Stored, Unconverted, View, with_element,
};
use lending::Flat;
pub use nalgebra;
use nalgebra::{DMatrix, DVector, Dim, Dyn, Matrix, MatrixView, RawStorage, RowDVector, U1};

/// Keeps elements in a `DMatrix`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NalgebraBackend;

fn flat_storage<T: Element>(elements: Vec<T>) -> Shared {
    Shared::new(Flat(DMatrix::from_vec(elements.len(), 1, elements)))
}

impl Backend for NalgebraBackend {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "nalgebra"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        with_element!(buffer.dtype(), T => Ok(flat_storage(buffer.into_vec::<T>()?)))
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        true
    }

    fn adopt(&self, memory: &Foreign) -> Option<Shared> {
        Some(Shared::new(memory.clone()))
    }
}

fn column_major(shape: &[usize]) -> Result<Layout> {
    Layout::dense(shape, (0..shape.len()).rev())
}

/// The buffer of `array`, if it is unshared and the array fills it in column-major order.
fn take_elements<T: Element>(
    mut array: Stored<Shared>,
    ndim: usize,
) -> Result<Vec<T>, Unconverted<Shared>> {
    array.check::<T>(Some(ndim))?;
    let order: array_api_core::Dims = (0..ndim).rev().collect();
    let (size, in_order) = (array.size(), array.layout.permuted(&order).is_row_major());
    match array.storage.downcast_mut::<Flat<T>>() {
        Some(flat) if in_order && flat.0.len() == size => Ok(flat.take()),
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
        let elements = take_elements(array, 2)?;
        Ok(DMatrix::from_vec(layout.shape()[0], layout.shape()[1], elements))
    }
}

macro_rules! vectors {
    ($($vector:ident),*) => {$(
        /// A vector is a 1-D array.
        impl<T: Element> FromNative<$vector<T>> for NalgebraBackend {
            fn import(&self, native: $vector<T>) -> Result<Stored<Shared>> {
                let layout = Layout::row_major(&[native.len()])?;
                Ok(Stored { storage: flat_storage::<T>(native.data.into()), dtype: T::DTYPE, layout })
            }
        }

        impl<T: Element> IntoNative<$vector<T>> for NalgebraBackend {
            fn export(&self, array: Stored<Shared>) -> Result<$vector<T>, Unconverted<Shared>> {
                take_elements(array, 1).map($vector::from_vec)
            }
        }
    )*};
}
vectors!(DVector, RowDVector);

/// As for the owned types, a view whose type is a column or row vector is 1-D.
impl<'a, T: Element, R: Dim, C: Dim, RStride: Dim, CStride: Dim>
    BorrowNative<'a, MatrixView<'a, T, R, C, RStride, CStride>> for NalgebraBackend
{
    fn borrow(
        &self,
        native: MatrixView<'a, T, R, C, RStride, CStride>,
    ) -> Result<Stored<Region<'a>>> {
        lending::region_of(native)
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
        lending::view_of(array, 2)
    }
}

impl<'a, T: Element, RStride: Dim> AsNative<'a, MatrixView<'a, T, Dyn, U1, RStride, Dyn>>
    for NalgebraBackend
{
    fn show(&self, array: View<'a>) -> Result<MatrixView<'a, T, Dyn, U1, RStride, Dyn>> {
        lending::view_of(array, 1)
    }
}
