//! What a slice may hold, if it is to be seen as an array.

use std::array;

use crate::{Dims, Element, Result, error};

/// An [`Element`], or Rust arrays of one that are nested to any depth. So a slice of `[f64; 3]` is
/// an array of shape `[n, 3]`.
pub trait FixedShape: sealed::Sealed + Copy {
    /// The type of the numbers.
    type Element: Element;

    /// Appends the length of each of its axes.
    #[doc(hidden)]
    fn measure(shape: &mut Dims);

    #[doc(hidden)]
    fn flatten(items: &[Self]) -> &[Self::Element];

    #[doc(hidden)]
    fn flatten_mut(items: &mut [Self]) -> &mut [Self::Element];

    /// The inverse of `flatten`, for exactly `count` items.
    #[doc(hidden)]
    fn group(elements: Vec<Self::Element>, count: usize) -> Result<Vec<Self>>;
}

impl<T: Element> FixedShape for T {
    type Element = T;

    fn measure(_: &mut Dims) {}

    fn flatten(items: &[T]) -> &[T] {
        items
    }

    fn flatten_mut(items: &mut [T]) -> &mut [T] {
        items
    }

    fn group(elements: Vec<T>, _: usize) -> Result<Vec<T>> {
        Ok(elements)
    }
}

impl<T: FixedShape, const N: usize> FixedShape for [T; N] {
    type Element = T::Element;

    fn measure(shape: &mut Dims) {
        shape.push(N);
        T::measure(shape);
    }

    fn flatten(items: &[Self]) -> &[T::Element] {
        T::flatten(items.as_flattened())
    }

    fn flatten_mut(items: &mut [Self]) -> &mut [T::Element] {
        T::flatten_mut(items.as_flattened_mut())
    }

    fn group(elements: Vec<T::Element>, count: usize) -> Result<Vec<Self>> {
        let no_room = || error!(Memory, "cannot allocate {count} rows of {N} items");
        let entries = T::group(elements, count.checked_mul(N).ok_or_else(no_room)?)?;
        let mut items = Vec::new();
        items.try_reserve_exact(count).map_err(|_| no_room())?;
        items.extend((0..count).map(|item| array::from_fn(|at| entries[item * N + at])));
        Ok(items)
    }
}

mod sealed {
    pub trait Sealed {}
    impl<T: crate::Element> Sealed for T {}
    impl<T: Sealed, const N: usize> Sealed for [T; N] {}
}
