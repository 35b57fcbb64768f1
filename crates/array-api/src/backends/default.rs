//! The backend of `DefaultNamespace`: another backend, with its identity hidden.

use array_api_core::{
    Backend, Buffer, DType, Device, Foreign, Loan, Op, Outcome, RegionMut, Result, Stored,
};

#[cfg(feature = "candle")]
type Chosen = array_api_candle::CandleBackend;
#[cfg(all(feature = "nalgebra", not(feature = "candle")))]
type Chosen = array_api_nalgebra::NalgebraBackend;
#[cfg(not(any(feature = "candle", feature = "nalgebra")))]
type Chosen = array_api_ndarray::NdArrayBackend;

/// The first enabled of candle, nalgebra and ndarray.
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

    #[inline]
    fn lend<'a>(&self, storage: &'a Self::Storage) -> Option<Loan<'a>> {
        self.0.lend(storage)
    }

    #[inline]
    fn lend_mut<'a>(&self, storage: &'a mut Self::Storage) -> Option<RegionMut<'a>> {
        self.0.lend_mut(storage)
    }

    fn download(&self, array: &Stored<Self::Storage>) -> Result<Buffer> {
        self.0.download(array)
    }

    #[allow(unsafe_code)]
    unsafe fn expose(&self, storage: &mut Self::Storage, writable: bool) -> Option<Foreign> {
        // SAFETY: the caller's promise is the same.
        unsafe { self.0.expose(storage, writable) }
    }

    fn adopt(&self, memory: &Foreign) -> Option<Self::Storage> {
        self.0.adopt(memory)
    }

    #[inline]
    fn is_exposed(&self, storage: &Self::Storage) -> bool {
        self.0.is_exposed(storage)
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

    fn has_gradient(&self, storage: &Self::Storage) -> bool {
        self.0.has_gradient(storage)
    }

    fn without_gradient(&self, storage: &Self::Storage) -> Self::Storage {
        self.0.without_gradient(storage)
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
