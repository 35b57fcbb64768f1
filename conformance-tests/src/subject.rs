//! A namespace under test, with its type erased.

use std::sync::Arc;

use array_api::NamespaceOf;
use array_api::prelude::*;
use array_api::results::DefaultDTypes;
use array_api_core::{Backend, DType};

use crate::dispatch::Dispatcher;
use crate::evaluate::{Mode, Session};

/// A namespace under test. Clones share it.
#[derive(Clone)]
pub struct Subject {
    name: String,
    profile: Profile,
    open: Arc<dyn Fn(Mode) -> Box<dyn Session> + Send + Sync>,
}

impl Subject {
    /// The namespace `xp`, which reports call `name`.
    pub fn new<B: Backend + 'static>(name: &str, xp: NamespaceOf<B>) -> Self {
        let dtypes = DType::ALL.iter().copied().filter(|&dtype| xp.backend().supports(dtype));
        let profile = Profile { dtypes: dtypes.collect(), defaults: xp.default_dtypes() };
        let open = Arc::new(move |mode| Box::new(Dispatcher::new(&xp, mode)) as Box<dyn Session>);
        Self { name: name.to_owned(), profile, open }
    }

    /// Its name in reports.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn profile(&self) -> &Profile {
        &self.profile
    }

    pub(crate) fn session(&self, mode: Mode) -> Box<dyn Session> {
        (self.open)(mode)
    }
}

/// The dtypes that a device has, and its defaults.
#[derive(Clone)]
pub(crate) struct Profile {
    dtypes: Vec<DType>,
    defaults: DefaultDTypes,
}

impl Profile {
    pub(crate) fn has(&self, dtype: DType) -> bool {
        self.dtypes.contains(&dtype)
    }

    pub(crate) fn has_every_dtype(&self) -> bool {
        self.dtypes.len() == DType::ALL.len()
    }

    /// The dtype of a result that would be `dtype` on a device which has them all.
    pub(crate) fn stand_in(&self, dtype: DType) -> DType {
        match dtype {
            _ if self.has(dtype) => dtype,
            DType::Float64 => self.defaults.real_floating,
            DType::Complex128 => self.defaults.complex_floating,
            DType::Int64 => self.defaults.integral,
            DType::Float16 | DType::BFloat16 => DType::Float32,
            _ => dtype,
        }
    }
}
