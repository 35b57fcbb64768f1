//! Slices, `Vec`s and Rust arrays, and the backend that they need no Cargo feature for.

use array_api_core::{
    Backend, Buffer, Dims, FixedShape, Foreign, Layout, Region, RegionMut, Result, Shared,
};

use super::{Borrowed, BorrowedMut, FromArray, Native, NativeMut};
use crate::{Array, NamespaceOf};

/// Keeps elements in a `Vec`. It is the backend of every [`Native`] type that has none of its own.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct VecBackend;

impl Backend for VecBackend {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "vec"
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

fn shape_of<T: FixedShape>(len: usize) -> Dims {
    let mut shape = Dims::from_elem(len, 1);
    T::measure(&mut shape);
    shape
}

macro_rules! sequences {
    ($($(const $n:ident)? => $sequence:ty, $owned:ty;)*) => {$(
        impl<T: FixedShape $(, const $n: usize)?> Native for $sequence {
            type Backend = VecBackend;
            type Owned = $owned;

            fn borrow_array(&self) -> Result<Array<Borrowed<'_, VecBackend>>> {
                let layout = Layout::row_major(&shape_of::<T>(self.len()))?;
                NamespaceOf::default().borrow_region(Region::new(T::flatten(self)), layout)
            }
        }

        impl<T: FixedShape $(, const $n: usize)?> NativeMut for $sequence {
            fn with_array_mut<'a, R>(
                &mut self,
                change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, VecBackend>>) -> Result<R>,
            ) -> Result<R> {
                let layout = Layout::row_major(&shape_of::<T>(self.len()))?;
                let region = RegionMut::new(T::flatten_mut(self));
                NamespaceOf::default().with_region_mut(region, layout, change)
            }
        }
    )*};
}
sequences! {
    => [T], Vec<T>;
    => Vec<T>, Vec<T>;
    const N => [T; N], [T; N];
}

/// The items along the first axis, whose length must be `len` if that is given.
fn into_items<B: Backend, T: FixedShape>(
    array: Array<Borrowed<'_, B>>,
    len: Option<usize>,
) -> Result<Vec<T>> {
    let mut lens: Vec<_> = shape_of::<T>(0).into_iter().map(Some).collect();
    lens[0] = len;
    array.check_axes(&lens)?;
    let (count, order) = (array.shape()[0], Dims::from_iter(0..lens.len()));
    T::group(array.into_elements(&order)?, count).map_err(|error| error.in_function("from_array"))
}

impl<B: Backend, T: FixedShape> FromArray<B> for Vec<T> {
    fn try_from_array(array: Array<Borrowed<'_, B>>) -> Result<Self> {
        into_items(array, None)
    }
}

impl<B: Backend, T: FixedShape, const N: usize> FromArray<B> for [T; N] {
    fn try_from_array(array: Array<Borrowed<'_, B>>) -> Result<Self> {
        into_items(array, Some(N)).map(|items| std::array::from_fn(|at| items[at]))
    }
}
