//! Conversions between stored arrays and a backend's own array types.

use crate::{Backend, Dims, Element, Error, Region, Result, Stored, error};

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
    /// Checks `array` against the element type of a native type, and its rank if that is fixed.
    ///
    /// # Errors
    /// [`Unconverted::Failed`] if either differs.
    pub fn check<T: Element>(array: &Stored<S>, ndim: Option<usize>) -> Result<(), Self> {
        let (dtype, shape) = (array.dtype, array.shape());
        let mismatch = match ndim {
            _ if dtype != T::DTYPE => error!(DType, "the array holds {dtype}, not {}", T::DTYPE),
            Some(ndim) if ndim != shape.len() => error!(Shape, "shape {shape:?} is not {ndim}-D"),
            _ => return Ok(()),
        };
        Err(mismatch.into())
    }
}

impl<S> From<Error> for Unconverted<S> {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
