//! The backend of `DefaultNamespace`: another backend, with its identity hidden.

use array_api_core::{Backend, Buffer, DType, Device, Foreign, Op, Outcome, Result, Stored};

#[cfg(feature = "candle")]
type Chosen = array_api_candle::CandleBackend;
#[cfg(all(feature = "nalgebra", not(feature = "candle")))]
type Chosen = array_api_nalgebra::NalgebraBackend;
#[cfg(all(feature = "ndarray", not(any(feature = "candle", feature = "nalgebra"))))]
type Chosen = array_api_ndarray::NdArrayBackend;
#[cfg(not(any(feature = "candle", feature = "nalgebra", feature = "ndarray")))]
type Chosen = array_api_faer::FaerBackend;

/// The first enabled of candle, nalgebra, ndarray and faer.
#[derive(Clone, Debug, Default)]
pub struct DefaultBackend(Chosen);

impl Backend for DefaultBackend {
    type Storage = <Chosen as Backend>::Storage;

    fn name(&self) -> &'static str {
        self.0.name()
    }

    #[inline]
    fn wrap(&self, buffer: Buffer) -> Result<Self::Storage> {
        self.0.wrap(buffer)
    }

    fn download(&self, array: &Stored<Self::Storage>) -> Result<Buffer> {
        self.0.download(array)
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        self.0.relies_on_kernels()
    }

    fn adopt(&self, memory: &Foreign) -> Option<Self::Storage> {
        self.0.adopt(memory)
    }

    #[inline]
    fn device(&self) -> Device {
        self.0.device()
    }

    fn devices(&self) -> Vec<Device> {
        self.0.devices()
    }

    fn on(&self, device: Device) -> Result<Self> {
        self.0.on(device).map(Self)
    }

    fn supports(&self, dtype: DType) -> bool {
        self.0.supports(dtype)
    }

    fn native_dtype(&self, dtype: DType) -> &'static str {
        self.0.native_dtype(dtype)
    }

    fn move_with_gradient(
        &self,
        array: &Stored<Self::Storage>,
        to: &Self,
    ) -> Result<Stored<Self::Storage>> {
        self.0.move_with_gradient(array, &to.0)
    }

    fn is_readable(&self) -> bool {
        self.0.is_readable()
    }

    #[inline]
    fn run(
        &self,
        op: &Op<'_>,
        inputs: &[&Stored<Self::Storage>],
    ) -> Result<Outcome<Self::Storage>> {
        self.0.run(op, inputs)
    }
}
