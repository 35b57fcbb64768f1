//! What a namespace can do.

pub(crate) mod results;

use array_api_core::{Backend, DType, Device, Kind, MAX_RANK};

use self::results::{Capabilities, DefaultDTypes};
use crate::NamespaceBase;

/// What a namespace can do: the standard's `__array_namespace_info__`. The answers hold for the
/// namespace's device; ask about another through [`on`](NamespaceBase::on).
pub trait Inspection: NamespaceBase {
    /// The optional parts of the standard that are there.
    #[doc = example!("assert_eq!(xp.capabilities().max_dimensions, 64);")]
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            boolean_indexing: true,
            data_dependent_shapes: true,
            max_dimensions: MAX_RANK,
        }
    }

    /// The device that new arrays are made on.
    #[doc = example!("assert_eq!(xp.default_device().to_string(), \"cpu\");")]
    fn default_device(&self) -> Device {
        self.device()
    }

    /// The dtypes that are used when none is given.
    #[doc = example!("assert_eq!(xp.default_dtypes().real_floating, DType::Float64);")]
    fn default_dtypes(&self) -> DefaultDTypes {
        let rules = self.parts().settings.rules;
        DefaultDTypes {
            real_floating: rules.default_real(),
            complex_floating: rules.default_real().to_complex(),
            integral: rules.default_integral(),
            indexing: DType::Int64,
        }
    }

    /// Every device that the backend can use here.
    #[doc = example!("assert!(xp.devices().contains(&xp.default_device()));")]
    fn devices(&self) -> Vec<Device> {
        self.parts().backend.devices()
    }

    /// The standard's dtypes that the device has, of one kind or, with `()`, of all. The half types
    /// are not listed, because the standard lacks them.
    #[doc = example!(
        "assert_eq!(xp.dtypes(()).len(), 13);",
        "assert_eq!(xp.dtypes(array_api::Kind::REAL_FLOATING), [DType::Float32, DType::Float64]);"
    )]
    fn dtypes(&self, kind: impl Into<Kind>) -> Vec<DType> {
        let (rules, kind) = (self.parts().settings.rules, kind.into());
        let listed =
            |&dtype: &DType| dtype.is(kind) && !dtype.is(Kind::HALF) && rules.supports(dtype);
        DType::ALL.iter().copied().filter(listed).collect()
    }
}

impl<X: NamespaceBase> Inspection for X {}
