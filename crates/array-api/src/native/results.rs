//! From a result to numbers, and to the `Vec` that a caller's type is built on.

use array_api_core::{
    Backend, Complex32, Complex64, Element, Result, Storage, Stored, bf16, ensure, f16,
};

use super::{Borrowed, FromArray};
use crate::{Array, NamespaceBase, call::call_with, host};

impl<X: NamespaceBase> Array<X> {
    /// Fails unless the array has these axes, of which `None` may have any length.
    pub(super) fn check_axes(&self, lens: &[Option<usize>]) -> Result<()> {
        check_axes(self.shape(), lens).map_err(|error| error.in_function("from_array"))
    }

    /// The elements, with the axes nested in `order`. They are moved if they lie so, and fill
    /// a buffer that nothing shares.
    pub(super) fn into_elements<T: Element>(self, order: &[usize]) -> Result<Vec<T>> {
        let is_readable = self.check_readable();
        let mut x = Stored { layout: self.raw.layout.permuted(order), ..self.raw };
        call_with(&self.xp, "from_array", |c| {
            is_readable?;
            x.check::<T>(None)?;
            let loan = c.is_on_host().then(|| x.storage.lend()).flatten();
            let fills = loan.is_some_and(|loan| loan.region().len() == x.size());
            match (fills && x.layout.is_row_major()).then(|| x.storage.take_buffer()).flatten() {
                Some(buffer) => buffer.into_vec(),
                None => host::to_vec(c.read(&x)?.view()?),
            }
        })
    }
}

fn check_axes(shape: &[usize], lens: &[Option<usize>]) -> Result<()> {
    ensure!(shape.len() == lens.len(), Shape, "shape {shape:?} is not {}-D", lens.len());
    let wanted: Vec<_> = lens.iter().zip(shape).map(|(len, &own)| len.unwrap_or(own)).collect();
    ensure!(shape == wanted, Shape, "shape {shape:?} does not fit a type of shape {wanted:?}");
    Ok(())
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl<B: Backend> FromArray<B> for $number {
            fn try_from_array(array: Array<Borrowed<'_, B>>) -> Result<Self> {
                array.check_axes(&[])?;
                array.item()
            }
        }
    )*};
}
numbers!(bool, i8, i16, i32, i64, u8, u16, u32, u64, f16, bf16, f32, f64, Complex32, Complex64);
