//! One backend that forwards to the three adapters, so that the library is instantiated once.

use array_api::{
    Array, Error, ErrorKind, NamespaceOf, Result,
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

/// An adapter, on the CPU.
#[derive(Clone, Debug)]
pub enum Adapter {
    NdArray(NdArrayBackend),
    Nalgebra(NalgebraBackend),
    Candle(CandleBackend),
    /// ndarray again, for the module whose views share memory.
    Aliasing(NdArrayBackend),
}

/// The storage of any of the adapters.
#[derive(Clone)]
pub enum AnyStorage {
    Shared(Shared),
    Candle(<CandleBackend as Backend>::Storage),
}

pub fn namespace(name: &str) -> Result<Xp> {
    Ok(Xp::new(match name {
        "ndarray" => Adapter::NdArray(NdArrayBackend::default()),
        "nalgebra" => Adapter::Nalgebra(NalgebraBackend::default()),
        "candle" => Adapter::Candle(CandleBackend::default()),
        "aliasing" => Adapter::Aliasing(NdArrayBackend::default()),
        _ => return Err(Error::new(ErrorKind::Value, format!("there is no backend {name:?}"))),
    }))
}

macro_rules! unwrapped {
    ($this:expr, $storage:ident => $body:expr) => {
        match $this {
            AnyStorage::Shared($storage) => $body,
            AnyStorage::Candle($storage) => $body,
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
}

impl Backend for Adapter {
    type Storage = AnyStorage;

    fn name(&self) -> &'static str {
        match self {
            Self::NdArray(backend) => backend.name(),
            Self::Nalgebra(backend) => backend.name(),
            Self::Candle(backend) => backend.name(),
            Self::Aliasing(_) => "aliasing",
        }
    }

    fn wrap(&self, buffer: Buffer) -> Result<AnyStorage> {
        match self {
            Self::NdArray(backend) | Self::Aliasing(backend) => {
                backend.wrap(buffer).map(AnyStorage::Shared)
            }
            Self::Nalgebra(backend) => backend.wrap(buffer).map(AnyStorage::Shared),
            Self::Candle(backend) => backend.wrap(buffer).map(AnyStorage::Candle),
        }
    }

    fn adopt(&self, memory: &Foreign) -> Option<AnyStorage> {
        match self {
            Self::NdArray(backend) | Self::Aliasing(backend) => {
                backend.adopt(memory).map(AnyStorage::Shared)
            }
            Self::Nalgebra(backend) => backend.adopt(memory).map(AnyStorage::Shared),
            Self::Candle(backend) => backend.adopt(memory).map(AnyStorage::Candle),
        }
    }

    fn run(&self, op: &Op<'_>, inputs: &[&Stored<AnyStorage>]) -> Result<Outcome<AnyStorage>> {
        macro_rules! offer {
            ($backend:expr, $variant:path) => {{
                let unwrap = |x: &&Stored<AnyStorage>| {
                    let $variant(storage) = &x.storage else { return None };
                    Some(Stored {
                        storage: storage.clone(),
                        dtype: x.dtype,
                        layout: x.layout.clone(),
                    })
                };
                match inputs.iter().map(unwrap).collect::<Option<Vec<_>>>() {
                    Some(own) => $backend.run(op, &Vec::from_iter(&own))?.map_storage($variant),
                    None => Outcome::Declined,
                }
            }};
        }
        Ok(match self {
            Self::NdArray(backend) | Self::Aliasing(backend) => offer!(backend, AnyStorage::Shared),
            Self::Nalgebra(backend) => offer!(backend, AnyStorage::Shared),
            Self::Candle(backend) => offer!(backend, AnyStorage::Candle),
        })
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
