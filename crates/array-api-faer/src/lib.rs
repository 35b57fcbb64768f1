//! The faer backend of `array-api`. Use it through that crate's `faer` feature.
//!
//! A `Mat` or `Col` is moved in whole, and moves out again if nothing shares it and its layout is
//! unchanged. A `Mat` cannot take over a `Vec`, because it aligns and pads its columns. So a newly
//! computed array is shown as a `MatRef` with no copy, but is copied once to become a `Mat`.

mod lending;

use array_api_core::{
    AsNative, Backend, BorrowNative, Buffer, Element, Foreign, FromNative, IntoNative, Layout,
    Region, Result, Shared, Stored, Unconverted, View, error,
};
pub use faer;
use faer::{Col, ColRef, Mat, MatRef};
use lending::{Column, Padded};

/// Keeps a caller's `Mat` or `Col` as it came, and computed elements in a `Vec`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FaerBackend;

impl Backend for FaerBackend {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "faer"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        Ok(Shared::new(buffer))
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        true
    }

    fn adopt(&self, memory: &Foreign) -> Option<Shared> {
        Some(Shared::new(memory.clone()))
    }
}

fn layout_of<T>(matrix: &Mat<T>) -> Result<Layout> {
    Layout::new(&[matrix.nrows(), matrix.ncols()], &[1, matrix.col_stride()], 0)
}

impl<T: Element> FromNative<Mat<T>> for FaerBackend {
    fn import(&self, native: Mat<T>) -> Result<Stored<Shared>> {
        let layout = layout_of(&native)?;
        Ok(Stored { storage: Shared::new(Padded::new(native)), dtype: T::DTYPE, layout })
    }
}

/// A column is a 1-D array.
impl<T: Element> FromNative<Col<T>> for FaerBackend {
    fn import(&self, native: Col<T>) -> Result<Stored<Shared>> {
        let layout = Layout::row_major(&[native.nrows()])?;
        Ok(Stored { storage: Shared::new(Column(native)), dtype: T::DTYPE, layout })
    }
}

impl<T: Element> IntoNative<Mat<T>> for FaerBackend {
    fn export(&self, mut array: Stored<Shared>) -> Result<Mat<T>, Unconverted<Shared>> {
        if let Some(padded) = array.storage.downcast_mut::<Padded<T>>()
            && layout_of(padded.matrix())? == array.layout
        {
            return Ok(padded.take());
        }
        let source: MatRef<'_, T> = self.show(array.storage.region().view(&array.layout)?)?;
        let (rows, columns) = source.shape();
        let mut copy = Mat::new();
        copy.try_reserve(rows, columns).map_err(|_| no_room(&array))?;
        if array.size() == 0 {
            return Ok(lending::empty(copy, rows, columns));
        }
        copy.resize_with(rows, columns, |row, column| source[(row, column)]);
        Ok(copy)
    }
}

impl<T: Element> IntoNative<Col<T>> for FaerBackend {
    fn export(&self, mut array: Stored<Shared>) -> Result<Col<T>, Unconverted<Shared>> {
        let mut out = Col::from_fn(0, |_| T::default());
        if let Some(Column(column)) = array.storage.downcast_mut::<Column<T>>()
            && Layout::row_major(&[column.nrows()])? == array.layout
        {
            return Ok(std::mem::replace(column, out));
        }
        let source: ColRef<'_, T> = self.show(array.storage.region().view(&array.layout)?)?;
        out.try_reserve(source.nrows()).map_err(|_| no_room(&array))?;
        out.resize_with(source.nrows(), |row| source[row]);
        Ok(out)
    }
}

fn no_room(array: &Stored<Shared>) -> array_api_core::Error {
    error!(Memory, "cannot allocate {} elements of shape {:?}", array.dtype, array.shape())
}

impl<'a, T: Element> AsNative<'a, MatRef<'a, T>> for FaerBackend {
    fn show(&self, array: View<'a>) -> Result<MatRef<'a, T>> {
        lending::matrix_of(array, 2)
    }
}

impl<'a, T: Element> AsNative<'a, ColRef<'a, T>> for FaerBackend {
    fn show(&self, array: View<'a>) -> Result<ColRef<'a, T>> {
        Ok(lending::matrix_of(array, 1)?.col(0))
    }
}

impl<'a, T: Element> BorrowNative<'a, MatRef<'a, T>> for FaerBackend {
    fn borrow(&self, native: MatRef<'a, T>) -> Result<Stored<Region<'a>>> {
        lending::region_of(native, 2)
    }
}

impl<'a, T: Element> BorrowNative<'a, ColRef<'a, T>> for FaerBackend {
    fn borrow(&self, native: ColRef<'a, T>) -> Result<Stored<Region<'a>>> {
        lending::region_of(native.as_mat(), 1)
    }
}

impl<'a, T: Element> BorrowNative<'a, &'a Mat<T>> for FaerBackend {
    fn borrow(&self, native: &'a Mat<T>) -> Result<Stored<Region<'a>>> {
        self.borrow(native.as_ref())
    }
}

impl<'a, T: Element> BorrowNative<'a, &'a Col<T>> for FaerBackend {
    fn borrow(&self, native: &'a Col<T>) -> Result<Stored<Region<'a>>> {
        self.borrow(native.as_ref())
    }
}
