//! Tensors in and out.

use array_api_core::{Backend, DType, FromNative, IntoNative, Result, Unconverted, ensure, error};
use candle_core::{DType as Native, Tensor};

use crate::{
    Array, CandleBackend, CandleStorage, gradient,
    place::Place,
    storage::layout_of,
    transfer,
    value::{Value, fault},
    views,
};

/// The dtypes that both sides have.
const COUNTERPARTS: [(Native, DType); 9] = [
    (Native::U8, DType::UInt8),
    (Native::U32, DType::UInt32),
    (Native::I16, DType::Int16),
    (Native::I32, DType::Int32),
    (Native::I64, DType::Int64),
    (Native::BF16, DType::BFloat16),
    (Native::F16, DType::Float16),
    (Native::F32, DType::Float32),
    (Native::F64, DType::Float64),
];

pub(crate) fn dtype_of(native: Native) -> Result<DType> {
    let found = COUNTERPARTS.iter().find(|pair| pair.0 == native);
    found.map(|pair| pair.1).ok_or_else(|| error!(DType, "candle's {native:?} has no counterpart"))
}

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
        CandleStorage::array(native, dtype)
    }
}

impl IntoNative<Tensor> for CandleBackend {
    fn export(&self, array: Array) -> Result<Tensor, Unconverted<CandleStorage>> {
        let dtype = array.dtype;
        let found = COUNTERPARTS.iter().find(|pair| pair.1 == dtype).map(|pair| pair.0);
        let Some(native) = found.or((dtype == DType::Bool).then_some(Native::U8)) else {
            return Err(
                error!(DType, "candle has no {dtype}: convert the array with `astype`").into()
            );
        };
        if array.storage.tensor().dtype() != native {
            return Ok(narrowed(&self.place, &array)?);
        }
        // The tensor's owner could write other bytes than 0 and 1 under the remaining arrays.
        if dtype != DType::Bool || !array.storage.is_shared() {
            let whole = Value::new(&self.place, array.storage.tensor().clone());
            if let Some(view) = views::without_copy(&whole, &array.layout)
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
