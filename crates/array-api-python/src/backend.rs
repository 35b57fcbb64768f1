//! One backend that forwards to the three adapters, so that the library is instantiated once.

use array_api::{
    Array, Error, ErrorKind, NamespaceOf, Result,
    adapter::{Backend, Buffer, Foreign, Loan, Op, Outcome, RegionMut, Shared, Storage, Stored},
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
pub enum Held {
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

macro_rules! unwrapped {
    ($this:expr, $storage:ident => $body:expr) => {
        match $this {
            Held::Shared($storage) => $body,
            Held::Candle($storage) => $body,
        }
    };
}

// Python cannot make a tracked tensor, so the methods for gradients keep their defaults.
impl Storage for Held {
    fn lend(&self) -> Option<Loan<'_>> {
        unwrapped!(self, storage => storage.lend())
    }

    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        unwrapped!(self, storage => storage.lend_mut())
    }

    #[allow(unsafe_code)]
    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        // SAFETY: the caller's promise is the same.
        unsafe { unwrapped!(self, storage => storage.expose(writable)) }
    }

    fn is_exposed(&self) -> bool {
        unwrapped!(self, storage => storage.is_exposed())
    }
}

impl Backend for Adapter {
    type Storage = Held;

    fn name(&self) -> &'static str {
        match self {
            Self::NdArray(backend) => backend.name(),
            Self::Nalgebra(backend) => backend.name(),
            Self::Candle(backend) => backend.name(),
        }
    }

    fn wrap(&self, buffer: Buffer) -> Result<Held> {
        match self {
            Self::NdArray(backend) => backend.wrap(buffer).map(Held::Shared),
            Self::Nalgebra(backend) => backend.wrap(buffer).map(Held::Shared),
            Self::Candle(backend) => backend.wrap(buffer).map(Held::Candle),
        }
    }

    fn adopt(&self, memory: &Foreign) -> Option<Held> {
        match self {
            Self::NdArray(backend) => backend.adopt(memory).map(Held::Shared),
            Self::Nalgebra(backend) => backend.adopt(memory).map(Held::Shared),
            Self::Candle(backend) => backend.adopt(memory).map(Held::Candle),
        }
    }

    fn run(&self, op: &Op<'_>, inputs: &[&Stored<Held>]) -> Result<Outcome<Held>> {
        macro_rules! offer {
            ($backend:expr, $variant:path) => {{
                let unwrap = |x: &&Stored<Held>| {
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
            Self::NdArray(backend) => offer!(backend, Held::Shared),
            Self::Nalgebra(backend) => offer!(backend, Held::Shared),
            Self::Candle(backend) => offer!(backend, Held::Candle),
        })
    }
}
