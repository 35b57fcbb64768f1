//! What a device has, which decides what may be expected of it.

use array_api::NamespaceOf;
use array_api::prelude::*;
use array_api::results::DefaultDTypes;
use array_api_core::{Backend, DType, Device};

/// The dtypes that a device has, and its defaults.
#[derive(Clone)]
pub(crate) struct Profile {
    dtypes: Vec<DType>,
    defaults: DefaultDTypes,
    pub(crate) is_cpu: bool,
}

impl Profile {
    pub(crate) fn of<B: Backend>(xp: &NamespaceOf<B>) -> Self {
        let dtypes = DType::ALL.iter().copied().filter(|&dtype| xp.backend().supports(dtype));
        let is_cpu = xp.default_device() == Device::CPU;
        Self { dtypes: dtypes.collect(), defaults: xp.default_dtypes(), is_cpu }
    }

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
