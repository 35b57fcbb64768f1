//! One backend that forwards to the adapters, so that the library is instantiated once.

use array_api::{
    Array, Error, ErrorKind, Lazy, NamespaceOf, Result,
    adapter::{
        Backend, Buffer, Foreign, FromNative, IntoNative, Loan, Op, Outcome, RegionMut, Shared,
        Storage, Stored, Unconverted,
    },
    prelude::*,
};
use array_api_candle::CandleBackend;
use array_api_nalgebra::NalgebraBackend;
use array_api_ndarray::NdArrayBackend;

pub type Xp = NamespaceOf<Adapter>;
pub type Native = Array<Xp>;

type LazyBackend = <Lazy<NamespaceOf<NdArrayBackend>> as NamespaceBase>::Backend;

/// An adapter, on the CPU.
#[derive(Clone, Debug)]
pub enum Adapter {
    NdArray(NdArrayBackend),
    Nalgebra(NalgebraBackend),
    Candle(CandleBackend),
    /// ndarray again, for the module whose views share memory.
    Aliasing(NdArrayBackend),
    /// ndarray with fusion.
    Lazy(LazyBackend),
}

/// The storage of any of the adapters.
#[derive(Clone)]
pub enum AnyStorage {
    Shared(Shared),
    Candle(<CandleBackend as Backend>::Storage),
    Lazy(<LazyBackend as Backend>::Storage),
}

pub fn namespace(name: &str) -> Result<Xp> {
    Ok(Xp::new(match name {
        "ndarray" => Adapter::NdArray(NdArrayBackend::default()),
        "nalgebra" => Adapter::Nalgebra(NalgebraBackend::default()),
        "candle" => Adapter::Candle(CandleBackend::default()),
        "aliasing" => Adapter::Aliasing(NdArrayBackend::default()),
        "lazy" => Adapter::Lazy(LazyBackend::default()),
        _ => return Err(Error::new(ErrorKind::Value, format!("there is no backend {name:?}"))),
    }))
}

macro_rules! unwrapped {
    ($this:expr, $storage:ident => $body:expr) => {
        match $this {
            AnyStorage::Shared($storage) => $body,
            AnyStorage::Candle($storage) => $body,
            AnyStorage::Lazy($storage) => $body,
        }
    };
}

// Python holds no candle tensor, so the methods for gradients and other owners keep their defaults.
impl Storage for AnyStorage {
    fn lend(&self) -> Option<Loan<'_>> {
        unwrapped!(self, storage => storage.lend())
    }

    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        unwrapped!(self, storage => storage.lend_mut())
    }

    #[allow(unsafe_code)]
    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        // SAFETY: `self` has no elements but those of `storage`, and if they are to be writable,
        // this method's contract keeps writes to them apart from every other access.
        unsafe { unwrapped!(self, storage => storage.expose(writable)) }
    }

    fn is_exposed(&self) -> bool {
        unwrapped!(self, storage => storage.is_exposed())
    }

    fn is_pending(&self) -> bool {
        unwrapped!(self, storage => storage.is_pending())
    }
}

/// `$x` as the adapter with storage of `$variant` holds it, if it is that adapter's.
macro_rules! own {
    ($x:expr, $variant:path) => {
        match &$x.storage {
            $variant(storage) => Some(Stored {
                storage: storage.clone(),
                dtype: $x.dtype,
                layout: $x.layout.clone(),
            }),
            _ => None,
        }
    };
}

impl Backend for Adapter {
    type Storage = AnyStorage;

    fn name(&self) -> &'static str {
        match self {
            Self::NdArray(backend) => backend.name(),
            Self::Nalgebra(backend) => backend.name(),
            Self::Candle(backend) => backend.name(),
            Self::Aliasing(_) => "aliasing",
            Self::Lazy(_) => "lazy",
        }
    }

    fn wrap(&self, buffer: Buffer) -> Result<AnyStorage> {
        match self {
            Self::NdArray(backend) | Self::Aliasing(backend) => {
                backend.wrap(buffer).map(AnyStorage::Shared)
            }
            Self::Nalgebra(backend) => backend.wrap(buffer).map(AnyStorage::Shared),
            Self::Candle(backend) => backend.wrap(buffer).map(AnyStorage::Candle),
            Self::Lazy(backend) => backend.wrap(buffer).map(AnyStorage::Lazy),
        }
    }

    /// This is asked only for a waiting array that could not be computed, and gives the reason.
    fn download(&self, array: &Stored<AnyStorage>) -> Result<Buffer> {
        match (self, own!(array, AnyStorage::Lazy)) {
            (Self::Lazy(backend), Some(array)) => backend.download(&array),
            _ => Err(Error::new(ErrorKind::Unsupported, "the array's memory cannot be read")),
        }
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        true
    }

    fn adopt(&self, memory: &Foreign) -> Option<AnyStorage> {
        match self {
            Self::NdArray(backend) | Self::Aliasing(backend) => {
                backend.adopt(memory).map(AnyStorage::Shared)
            }
            Self::Nalgebra(backend) => backend.adopt(memory).map(AnyStorage::Shared),
            Self::Candle(backend) => backend.adopt(memory).map(AnyStorage::Candle),
            Self::Lazy(backend) => backend.adopt(memory).map(AnyStorage::Lazy),
        }
    }

    fn run(&self, op: &Op<'_>, inputs: &[&Stored<AnyStorage>]) -> Result<Outcome<AnyStorage>> {
        macro_rules! offer {
            ($backend:expr, $variant:path) => {{
                match inputs.iter().map(|x| own!(x, $variant)).collect::<Option<Vec<_>>>() {
                    Some(own) => $backend.run(op, &Vec::from_iter(&own))?.map_storage($variant),
                    None => Outcome::Declined,
                }
            }};
        }
        Ok(match self {
            Self::NdArray(backend) | Self::Aliasing(backend) => offer!(backend, AnyStorage::Shared),
            Self::Nalgebra(backend) => offer!(backend, AnyStorage::Shared),
            Self::Candle(backend) => offer!(backend, AnyStorage::Candle),
            Self::Lazy(backend) => offer!(backend, AnyStorage::Lazy),
        })
    }

    fn update(
        &self,
        op: &Op<'_>,
        inputs: &[Option<&Stored<AnyStorage>>],
        target: &mut Stored<AnyStorage>,
    ) -> Result<bool> {
        let Self::Lazy(backend) = self else { return Ok(false) };
        let Some(mut own) = own!(target, AnyStorage::Lazy) else { return Ok(false) };
        let inputs: Vec<_> =
            inputs.iter().map(|x| x.and_then(|x| own!(x, AnyStorage::Lazy))).collect();
        // A second handle would count as sharing the target's memory.
        target.storage = self.wrap(Vec::<u8>::new().into())?;
        let is_done =
            backend.update(op, &Vec::from_iter(inputs.iter().map(Option::as_ref)), &mut own);
        *target = own.map_storage(AnyStorage::Lazy);
        is_done
    }
}

// The binding's own way to an array's storage, and back.
impl FromNative<Stored<AnyStorage>> for Adapter {
    fn import(&self, stored: Stored<AnyStorage>) -> Result<Stored<AnyStorage>> {
        Ok(stored)
    }
}

impl IntoNative<Stored<AnyStorage>> for Adapter {
    fn export(
        &self,
        stored: Stored<AnyStorage>,
    ) -> Result<Stored<AnyStorage>, Unconverted<AnyStorage>> {
        Ok(stored)
    }
}

/// Whether no other array shares the memory of `x`.
pub fn is_alone(x: &mut Native) -> Result<bool> {
    let xp = x.namespace();
    let mut stored: Stored<AnyStorage> = std::mem::replace(x, xp.empty([0], ())?).into_native()?;
    let is_alone = match &mut stored.storage {
        // Read-only memory is never lent for writing.
        AnyStorage::Shared(shared) if shared.is_exposed() => {
            shared.downcast_mut::<Foreign>().is_some()
        }
        storage => storage.lend_mut().is_some(),
    };
    *x = xp.from_native(stored)?;
    Ok(is_alone)
}
