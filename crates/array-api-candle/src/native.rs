//! Tensors in and out.

use array_api_core::{Backend, DType, FromNative, IntoNative, Result, Unconverted, ensure, error};
use candle_core::{DType as Native, Tensor};

use crate::{
    Array, CandleBackend, CandleStorage, gradient,
    place::Place,
    transfer,
    translation::{dtype_of, fault, layout_of, native_of},
    value::Value,
    views,
};

impl FromNative<Tensor> for CandleBackend {
    fn import(&self, mut native: Tensor) -> Result<Array> {
        let (dtype, here) = (dtype_of(native.dtype())?, self.device());
        ensure!(self.supports(dtype), DType, "{here} has no {dtype}");
        ensure!(
            native.device().location() == self.handle().location(),
            Device,
            "a tensor on {} cannot be used on {here}: `Candle::from_device` gives its namespace",
            Place::of(native.device()).device()
        );
        ensure!(
            !native.device().is_metal() || native.device().same_device(self.handle()),
            Device,
            "the tensor is from another handle to {here}: `Candle::from_device` gives its namespace"
        );
        // A position in overlapping windows does not say which element's gradient is meant.
        let needs_candle = native.track_op() || !self.place.is_host();
        if needs_candle && layout_of(&native)?.unbroadcast().may_overlap() {
            native = native.contiguous().map_err(fault)?;
        }
        CandleStorage::array(native, dtype).inspect(|array| array.storage.mark_other_owner())
    }
}

impl IntoNative<Tensor> for CandleBackend {
    fn export(&self, array: Array) -> Result<Tensor, Unconverted<CandleStorage>> {
        let dtype = array.dtype;
        let Some(native) = native_of(dtype).or((dtype == DType::Bool).then_some(Native::U8)) else {
            return Err(
                error!(DType, "candle has no {dtype}: convert the array with `astype`").into()
            );
        };
        if array.storage.tensor().dtype() != native {
            return Ok(narrowed(&self.place, &array)?);
        }
        // The tensor's owner could write other bytes than 0 and 1 under the remaining arrays. The
        // storage says what they read, whatever dtype this array claims.
        if array.storage.memory_dtype() != DType::Bool || !array.storage.is_shared() {
            let whole = Value::new(&self.place, array.storage.tensor().clone());
            if let Some(view) = views::without_copy(&whole, &array.layout)
                && !gradient::would_sum_halves(&array)
                && array.storage.give_out()
            {
                return Ok(view.finish()?);
            }
            if array.size() == 0 {
                return Ok(gradient::empty(&self.place, array.shape(), native, &[&array])?);
            }
        }
        let order = 0..array.ndim();
        Err(Unconverted::needs_copy(array, order))
    }
}

/// An integer array that a device keeps widened, in its own width. No GPU has that cast.
fn narrowed(place: &Place, array: &Array) -> Result<Tensor> {
    let host = CandleStorage::from_buffer(transfer::download(place, array)?)?;
    host.share().reshape(array.shape()).and_then(|x| x.to_device(place.handle())).map_err(fault)
}
