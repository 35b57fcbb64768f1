//! The adapter: which way each operation goes.

use array_api_core::{Backend, Buffer, DType, Device, Foreign, Op, Outcome, Result, Storage};
use candle_core::DType as Native;

use crate::{
    Array, CandleStorage, device, gradient,
    place::{self, Place},
    transfer,
    translation::carrier,
};

/// Keeps elements in a `Tensor`, on one device. The default is the CPU.
#[derive(Clone, Debug, Default)]
pub struct CandleBackend {
    pub(crate) place: Place,
}

impl CandleBackend {
    /// On the device behind one of candle's own handles.
    #[doc(hidden)]
    pub fn from_handle(handle: &candle_core::Device) -> Self {
        Self { place: Place::of(handle) }
    }

    /// On CPU tensors, but held to what CUDA can do.
    #[doc(hidden)]
    pub fn simulated_cuda() -> Self {
        Self { place: Place::simulating(place::CUDA_SIM) }
    }

    /// On CPU tensors, but held to what Metal can do.
    #[doc(hidden)]
    pub fn simulated_metal() -> Self {
        Self { place: Place::simulating(place::METAL_SIM) }
    }

    /// As [`simulated_cuda`](Self::simulated_cuda), and closed to reading from the host.
    #[doc(hidden)]
    pub fn pretend() -> Self {
        Self { place: Place::simulating(place::PRETEND) }
    }

    /// candle's handle to the device.
    pub fn handle(&self) -> &candle_core::Device {
        self.place.handle()
    }
}

impl Backend for CandleBackend {
    type Storage = CandleStorage;

    fn name(&self) -> &'static str {
        "candle"
    }

    #[inline]
    fn wrap(&self, buffer: Buffer) -> Result<CandleStorage> {
        if self.place.is_host() {
            CandleStorage::from_buffer(buffer)
        } else {
            transfer::upload(&self.place, buffer)
        }
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        self.place.is_host()
    }

    fn adopt(&self, memory: &Foreign) -> Option<CandleStorage> {
        CandleStorage::adopt(memory).filter(|_| self.place.is_host())
    }

    fn download(&self, array: &Array) -> Result<Buffer> {
        transfer::download(&self.place, array)
    }

    #[inline]
    fn device(&self) -> Device {
        self.place.device()
    }

    fn devices(&self) -> Vec<Device> {
        let mut devices = Place::all();
        devices.extend(self.place.is_simulated().then(|| self.device()));
        devices
    }

    fn on(&self, device: Device) -> Result<Self> {
        if device == self.device() {
            return Ok(self.clone());
        }
        Ok(Self { place: Place::open(device)? })
    }

    fn supports(&self, dtype: DType) -> bool {
        dtype.to_real() != DType::Float64 || self.place.has_doubles()
    }

    fn native_dtype(&self, dtype: DType) -> &'static str {
        let on_host = match dtype {
            DType::Int8 => Native::U8,
            DType::Int16 | DType::UInt16 => Native::I16,
            DType::Int32 => Native::I32,
            _ => carrier(dtype),
        };
        if self.place.is_host() { on_host } else { carrier(dtype) }.as_str()
    }

    fn move_with_gradient(&self, array: &Array, to: &Self) -> Result<Array> {
        let moved = gradient::moved(&self.place, array, &to.place)?;
        moved.storage.note_if_same_memory(&array.storage);
        Ok(moved)
    }

    fn is_readable(&self) -> bool {
        self.device() != place::PRETEND
    }

    #[inline]
    fn run(&self, op: &Op<'_>, inputs: &[&Array]) -> Result<Outcome<CandleStorage>> {
        let outcome = if inputs.iter().any(|x| x.storage.has_gradient()) {
            gradient::run(&self.place, op, inputs)?
        } else if self.place.is_host() {
            return Ok(Outcome::Declined);
        } else {
            device::run(&self.place, op, inputs)?
        };
        Ok(outcome.map_storage(|output| {
            inputs.iter().for_each(|x| output.note_if_same_memory(&x.storage));
            output
        }))
    }
}
