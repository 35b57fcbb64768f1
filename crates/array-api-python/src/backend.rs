//! One backend that forwards to the three adapters, so that the library is instantiated once.

use array_api::{
    Array, Error, ErrorKind, NamespaceOf, Result,
    adapter::{Backend, Buffer, Foreign, Loan, Op, Outcome, RegionMut, Shared, Stored},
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
}

#[derive(Clone)]
pub enum Storage {
    Shared(Shared),
    Candle(<CandleBackend as Backend>::Storage),
}

pub fn namespace(name: &str) -> Result<Xp> {
    Ok(Xp::new(match name {
        "ndarray" => Adapter::NdArray(NdArrayBackend::default()),
        "nalgebra" => Adapter::Nalgebra(NalgebraBackend::default()),
        "candle" => Adapter::Candle(CandleBackend::default()),
        _ => return Err(Error::new(ErrorKind::Value, format!("there is no backend {name:?}"))),
    }))
}

/// Evaluates `$body` with the adapter and the storage unwrapped, or `$foreign` if they do not match.
macro_rules! with_storage {
    ($this:expr, $backend:ident, $storage:ident => $body:expr, else $foreign:expr) => {
        match ($this, $storage) {
            (Adapter::NdArray($backend), Storage::Shared($storage)) => $body,
            (Adapter::Nalgebra($backend), Storage::Shared($storage)) => $body,
            (Adapter::Candle($backend), Storage::Candle($storage)) => $body,
            _ => $foreign,
        }
    };
}

impl Backend for Adapter {
    type Storage = Storage;

    fn name(&self) -> &'static str {
        match self {
            Self::NdArray(backend) => backend.name(),
            Self::Nalgebra(backend) => backend.name(),
            Self::Candle(backend) => backend.name(),
        }
    }

    fn wrap(&self, buffer: Buffer) -> Result<Storage> {
        match self {
            Self::NdArray(backend) => backend.wrap(buffer).map(Storage::Shared),
            Self::Nalgebra(backend) => backend.wrap(buffer).map(Storage::Shared),
            Self::Candle(backend) => backend.wrap(buffer).map(Storage::Candle),
        }
    }

    fn lend<'a>(&self, storage: &'a Storage) -> Option<Loan<'a>> {
        with_storage!(self, backend, storage => backend.lend(storage), else None)
    }

    fn lend_mut<'a>(&self, storage: &'a mut Storage) -> Option<RegionMut<'a>> {
        with_storage!(self, backend, storage => backend.lend_mut(storage), else None)
    }

    #[allow(unsafe_code)]
    unsafe fn expose(&self, storage: &mut Storage, writable: bool) -> Option<Foreign> {
        // SAFETY: the caller's promise is the same.
        unsafe {
            with_storage!(self, backend, storage => backend.expose(storage, writable), else None)
        }
    }

    fn adopt(&self, memory: &Foreign) -> Option<Storage> {
        match self {
            Self::NdArray(backend) => backend.adopt(memory).map(Storage::Shared),
            Self::Nalgebra(backend) => backend.adopt(memory).map(Storage::Shared),
            Self::Candle(backend) => backend.adopt(memory).map(Storage::Candle),
        }
    }

    fn is_exposed(&self, storage: &Storage) -> bool {
        with_storage!(self, backend, storage => backend.is_exposed(storage), else false)
    }

    fn run(&self, op: &Op<'_>, inputs: &[&Stored<Storage>]) -> Result<Outcome<Storage>> {
        macro_rules! offer {
            ($backend:expr, $variant:path) => {{
                let unwrap = |x: &&Stored<Storage>| {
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
            Self::NdArray(backend) => offer!(backend, Storage::Shared),
            Self::Nalgebra(backend) => offer!(backend, Storage::Shared),
            Self::Candle(backend) => offer!(backend, Storage::Candle),
        })
    }
}
