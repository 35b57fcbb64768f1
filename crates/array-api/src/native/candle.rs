//! candle's `Tensor`, which is a handle that others may share, and so is never written to.

use array_api_candle::{CandleBackend, candle_core::Tensor};
use array_api_core::Result;

use super::{Borrowed, BorrowedMut, FromArray, Native, NativeMut, memory::check_unchanged};
use crate::{Array, Candle, call::check_same_device};

impl Native for Tensor {
    type Backend = CandleBackend;
    type Owned = Self;

    fn borrow_array(&self) -> Result<Array<Borrowed<'_, CandleBackend>>> {
        let array = Candle::from_device(self.device()).from_native(self.clone());
        Ok(array.map_err(|error| error.in_function("borrow_array"))?.view())
    }
}

impl NativeMut for Tensor {
    fn with_array_mut<'a, R>(
        &mut self,
        change: impl FnOnce(&mut Array<BorrowedMut<'_, 'a, CandleBackend>>) -> Result<R>,
    ) -> Result<R> {
        let before = self.borrow_array()?.into_owned()?;
        let mut array = before.view().beside_writable();
        let outcome = change(&mut array);
        let replaced = check_unchanged(&array, before.dtype(), before.shape())
            .and_then(|()| check_same_device(before.device(), array.device()))
            .and_then(|()| array.into_owned()?.into_native())
            .map(|tensor| *self = tensor)
            .map_err(|error| error.in_function("with_array_mut"));
        outcome.and_then(|result| replaced.map(|()| result))
    }
}

impl FromArray<CandleBackend> for Tensor {
    fn try_from_array(array: Array<Borrowed<'_, CandleBackend>>) -> Result<Self> {
        array.into_native().map_err(|error| error.in_function("from_array"))
    }
}
