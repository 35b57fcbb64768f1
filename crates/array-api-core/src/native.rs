//! Conversions between stored arrays and a backend's own array types.

use crate::{Backend, DType, Dims, Element, Error, Region, Result, Stored, View, ensure};

/// A backend that can take the native array `N` over.
pub trait FromNative<N>: Backend {
    /// Moves `native` in, with no copy.
    ///
    /// # Errors
    /// If its dtype, rank or device cannot be taken.
    fn import(&self, native: N) -> Result<Stored<Self::Storage>>;
}

/// A backend that can read the native view `N` for `'a`.
pub trait BorrowNative<'a, N>: Backend {
    /// Borrows the memory of `native`.
    ///
    /// # Errors
    /// If its dtype or rank cannot be taken.
    fn borrow(&self, native: N) -> Result<Stored<Region<'a>>>;
}

/// A backend that can give an array out as the native array `N`.
pub trait IntoNative<N>: Backend {
    /// Moves `array` out, with no copy.
    ///
    /// # Errors
    /// If that cannot be done: [`Unconverted`] says whether a copy would help.
    fn export(&self, array: Stored<Self::Storage>) -> Result<N, Unconverted<Self::Storage>>;
}

/// A backend that can show an array as the native view `N`, for `'a`.
pub trait AsNative<'a, N>: Backend {
    /// A view of the memory of `array`.
    ///
    /// # Errors
    /// If `N` cannot have its dtype, rank or strides.
    fn show(&self, array: View<'a>) -> Result<N>;
}

/// Why [`IntoNative::export`] gave no native array.
#[derive(Debug)]
#[non_exhaustive]
pub enum Unconverted<S> {
    /// The array is shared, or its layout does not suit. It is offered again as an unshared copy
    /// that fills its buffer, with the axes nested in the order given, outermost first.
    NeedsCopy(Box<Stored<S>>, Dims),
    /// The native type cannot hold this array.
    Failed(Error),
}

impl<S> Unconverted<S> {
    /// [`NeedsCopy`](Self::NeedsCopy). The `order` of a row-major copy is `0..ndim`.
    pub fn needs_copy(array: Stored<S>, order: impl IntoIterator<Item = usize>) -> Self {
        Self::NeedsCopy(Box::new(array), order.into_iter().collect())
    }
}

impl<S> Stored<S> {
    /// Checks this array against the element type of a native type, and its rank if that is fixed.
    ///
    /// # Errors
    /// If either differs.
    pub fn check<T: Element>(&self, ndim: Option<usize>) -> Result<()> {
        check(self.dtype, self.shape(), T::DTYPE, ndim)
    }
}

impl View<'_> {
    /// As [`Stored::check`].
    ///
    /// # Errors
    /// If the element type or the rank differs.
    pub fn check<T: Element>(&self, ndim: Option<usize>) -> Result<()> {
        check(self.dtype(), self.shape(), T::DTYPE, ndim)
    }
}

fn check(dtype: DType, shape: &[usize], wanted: DType, ndim: Option<usize>) -> Result<()> {
    ensure!(dtype == wanted, DType, "the array holds {dtype}, not {wanted}");
    let ndim = ndim.unwrap_or(shape.len());
    ensure!(ndim == shape.len(), Shape, "shape {shape:?} is not {ndim}-D");
    Ok(())
}

impl<S> From<Error> for Unconverted<S> {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
