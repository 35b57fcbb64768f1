//! Taking a caller's own array type, and giving the same type back.
//!
//! `memory` and `results` have what all types share, and each other module has one family of types.

mod borrowing_mut;
#[cfg(feature = "candle")]
mod candle;
#[cfg(feature = "faer")]
mod faer;
mod memory;
#[cfg(any(feature = "nalgebra", feature = "nalgebra-0_33", feature = "nalgebra-0_34"))]
mod nalgebra;
#[cfg(any(feature = "ndarray", feature = "ndarray-0_15", feature = "ndarray-0_16"))]
mod ndarray;
mod results;
mod slices;

use array_api_core::{Backend, Borrowing, Result};

pub use self::{borrowing_mut::BorrowedMut, slices::VecBackend};
use crate::{Array, NamespaceBase, NamespaceOf};

/// The namespace of arrays that may read a caller's memory for `'a`. Their results are held by the
/// backend `B`. `NdArrayView`, `NalgebraView` and `FaerView` are its best-known cases.
pub type Borrowed<'a, B> = NamespaceOf<Borrowing<'a, B>>;

/// A caller's own array type, which a library can read with no copy and give back as a result.
///
/// | Types | Cargo feature | [`Owned`](Self::Owned) |
/// |---|---|---|
/// | Slices and `Vec`s, of numbers or of Rust arrays | None | `Vec` |
/// | Rust arrays, nested or not | None | The same |
/// | ndarray's arrays and views, and `ArrayRef` | `ndarray`, `ndarray-0_15`, `ndarray-0_16` | `Array` |
/// | nalgebra's matrices and views, of any size | `nalgebra`, `nalgebra-0_33`, `nalgebra-0_34` | `OMatrix` |
/// | faer's `Mat`, `Col` and their views | `faer` | `Mat`, `Col` |
/// | candle's `Tensor`, which keeps its device and gradient | `candle` | `Tensor` |
/// | [`Array`] | None | The same |
///
/// A type that is a column or row vector has one axis. To implement the trait for a type of your own,
/// start at [`NamespaceOf::borrow_region`].
#[doc = example!(
    "use array_api::{Native, Result};",
    "fn center<A: Native + ?Sized>(data: &A) -> Result<A::Owned> {",
    "    let x = data.borrow_array()?;",
    "    A::from_array(&x - x.namespace().mean(&x, 0)?)",
    "}",
    "assert_eq!(center(&vec![1.0, 3.0])?, [-1.0, 1.0]);",
    "assert_eq!(center(&ndarray::array![[1.0], [3.0]].view())?, ndarray::array![[-1.0], [1.0]]);"
)]
pub trait Native {
    /// What holds the results. Arguments can meet in one call if they have the same backend.
    type Backend: Backend;

    /// The type like this one that owns its elements.
    type Owned: FromArray<Self::Backend>;

    /// An array that reads these elements where they are.
    ///
    /// # Errors
    /// If the rank is above 64, or the dtype is unknown here.
    fn borrow_array(&self) -> Result<Array<Borrowed<'_, Self::Backend>>>;

    /// A result, as the caller's type. For a result of another type, see [`FromArray`].
    ///
    /// # Errors
    /// If that type has another dtype, rank or fixed size.
    fn from_array(array: Array<Borrowed<'_, Self::Backend>>) -> Result<Self::Owned> {
        Self::Owned::try_from_array(array)
    }
}

/// A caller's own array type that a library can write to.
pub trait NativeMut: Native {
    /// Lets `change` write to these elements, as an array. Its writes go straight to the caller's
    /// memory. If it replaces the array, or a write moves that to a copy, the final values are written
    /// back when it returns, even with an error. A candle `Tensor` is replaced by a new one instead,
    /// so its clones keep their values.
    ///
    /// The array has [a namespace of its own](BorrowedMut), in which other borrowed arrays can be
    /// operands. No array of that namespace can leave the closure.
    ///
    /// # Errors
    /// If `change` fails, or leaves an array of another shape or dtype. That array is not written back.
    #[doc = example!(
        "use array_api::{Native, NativeMut};",
        "let (mut total, step) = (vec![1.0, 2.0], [10.0, 20.0]);",
        "let x = step.borrow_array()?;",
        "total.with_array_mut(|y| {",
        "    *y += &x;",
        "    y.at_mut(ix![0]).multiply(2.0)",
        "})?;",
        "assert_eq!(total, [22.0, 22.0]);"
    )]
    fn with_array_mut<'a, R>(
        &mut self,
        change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, Self::Backend>>) -> Result<R>,
    ) -> Result<R>;
}

/// A type that a caller can ask a result to have, where that is not the type of an argument.
///
/// Numbers, `Vec`s, Rust arrays, and the owned types of ndarray and nalgebra can be made of any
/// backend's arrays. Those of faer and candle need their own backend.
#[doc = example!(
    "use array_api::{FromArray, Native, Result};",
    "fn largest<A: Native + ?Sized, R: FromArray<A::Backend>>(data: &A) -> Result<R> {",
    "    let x = data.borrow_array()?;",
    "    R::try_from_array(x.namespace().argmax(&x, -1)?)",
    "}",
    "let labels: ndarray::Array1<i64> = largest(&ndarray::array![[0.1, 0.9], [0.7, 0.3]])?;",
    "let label: i64 = largest(&[0.1, 0.9])?;",
    "assert_eq!((labels, label), (ndarray::array![1, 0], 1));"
)]
pub trait FromArray<B: Backend>: Sized {
    /// Converts `array`. A computed result is moved with no copy, if the type can take over its memory.
    ///
    /// # Errors
    /// If the type has another dtype, rank or fixed size. A number takes any dtype whose values it
    /// can all hold, as in [`Array::item`].
    fn try_from_array(array: Array<Borrowed<'_, B>>) -> Result<Self>;
}

/// On the CPU a borrowed array always uses the shared kernels, so a [lazy](crate::Lazy) one stops fusing.
impl<X: NamespaceBase> Native for Array<X> {
    type Backend = X::Backend;
    type Owned = Self;

    fn borrow_array(&self) -> Result<Array<Borrowed<'_, X::Backend>>> {
        Ok(Array::new(self.xp.parts().clone(), self.raw.clone()).view())
    }
}

impl<X: NamespaceBase> FromArray<X::Backend> for Array<X> {
    fn try_from_array(array: Array<Borrowed<'_, X::Backend>>) -> Result<Self> {
        array.into_owned().map(|owned| Self::new(X::from_parts(owned.xp), owned.raw))
    }
}

macro_rules! references {
    ($($reference:ty),*) => {$(
        impl<A: Native + ?Sized> Native for $reference {
            type Backend = A::Backend;
            type Owned = A::Owned;

            fn borrow_array(&self) -> Result<Array<Borrowed<'_, A::Backend>>> {
                A::borrow_array(self)
            }
        }
    )*};
}
references!(&A, &mut A);

impl<A: NativeMut + ?Sized> NativeMut for &mut A {
    fn with_array_mut<'a, R>(
        &mut self,
        change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, A::Backend>>) -> Result<R>,
    ) -> Result<R> {
        A::with_array_mut(self, change)
    }
}
