//! The namespace: a backend and its settings.

use std::fmt::Debug;

use array_api_core::{Backend, DType, Device, Result};

use crate::{Counter, rules::Rules};

/// The namespace of the backend `B`. `NdArray`, `Candle` and `Nalgebra` are aliases of this type.
#[derive(Clone, Debug)]
pub struct NamespaceOf<B> {
    pub(crate) backend: B,
    pub(crate) settings: Settings,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) rules: Rules,
    pub(crate) refuses_host: bool,
    pub(crate) counter: Option<Counter>,
}

impl Settings {
    /// Becomes strict, or refuses host fallback, if `other` does.
    #[inline]
    pub(crate) fn inherit_restrictions(&mut self, other: &Self) {
        self.rules.strict |= other.rules.strict;
        self.refuses_host |= other.refuses_host;
    }
}

impl<B: Backend> NamespaceOf<B> {
    /// A namespace on `backend`, with default settings.
    pub fn new(backend: B) -> Self {
        let rules = Rules::default().on_device(&|dtype| backend.supports(dtype));
        Self { backend, settings: Settings { rules, refuses_host: false, counter: None } }
    }

    /// The adapter underneath.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// The same settings on another backend.
    pub(crate) fn with_backend<C: Backend>(&self, backend: C) -> NamespaceOf<C> {
        let mut settings = self.settings.clone();
        settings.rules = settings.rules.on_device(&|dtype| backend.supports(dtype));
        NamespaceOf { backend, settings }
    }
}

impl<B: Backend + Default> Default for NamespaceOf<B> {
    fn default() -> Self {
        Self::new(B::default())
    }
}

/// Whether two namespaces compute alike: on one device, and with the same rules. Counters are ignored.
/// This also lets a type that is generic over the namespace derive `PartialEq`.
impl<B: Backend> PartialEq for NamespaceOf<B> {
    fn eq(&self, other: &Self) -> bool {
        let key = |xp: &Self| (xp.backend.device(), xp.settings.rules, xp.settings.refuses_host);
        key(self) == key(other)
    }
}

/// What every chapter builds on: a namespace's settings.
///
/// Settings are values. Each method returns a new namespace of the same type, the namespace that
/// is called decides, and its results carry its settings.
pub trait NamespaceBase: Clone + Debug + Send + Sync + sealed::Sealed {
    /// The adapter that holds this namespace's arrays.
    type Backend: Backend;

    #[doc(hidden)]
    fn parts(&self) -> &NamespaceOf<Self::Backend>;

    #[doc(hidden)]
    fn from_parts(parts: NamespaceOf<Self::Backend>) -> Self;

    /// The backend's name, such as `ndarray`.
    #[doc = example!("assert_eq!(NdArray::default().backend_name(), \"ndarray\");")]
    fn backend_name(&self) -> &'static str {
        self.parts().backend.name()
    }

    /// The device that this namespace computes on, and makes new arrays on.
    #[doc = example!("assert_eq!(xp.device(), array_api::Device::CPU);")]
    fn device(&self) -> Device {
        self.parts().backend.device()
    }

    /// This namespace on another of its [`devices`](crate::chapters::Inspection::devices).
    ///
    /// # Errors
    /// If the backend has no such device.
    #[doc = example!(
        "let first = xp.devices()[0];",
        "assert_eq!(xp.on(first)?.zeros([2], ())?.device(), first);"
    )]
    fn on(&self, device: Device) -> Result<Self> {
        let backend = self.parts().backend.on(device).map_err(|error| error.in_function("on"))?;
        Ok(Self::from_parts(self.parts().with_backend(backend)))
    }

    /// This namespace in strict mode, which refuses whatever the standard leaves open. Code that
    /// runs in strict mode relies on the standard alone.
    #[doc = example!(
        "let (ints, floats) = (xp.asarray([1], ())?, xp.asarray([0.5], ())?);",
        "assert!(xp.add(&ints, &floats).is_ok());",
        "assert!(xp.strict().add(&ints, &floats).is_err());"
    )]
    #[must_use]
    fn strict(&self) -> Self {
        adjusted(self, |settings| settings.rules.strict = true)
    }

    /// Whether this namespace is in [strict](Self::strict) mode.
    #[doc = example!("assert!(xp.strict().is_strict() && !xp.is_strict());")]
    fn is_strict(&self) -> bool {
        self.parts().settings.rules.strict
    }

    /// This namespace, but giving an error where it would download arrays from a GPU to compute on
    /// the host. On the CPU it changes nothing.
    #[doc = example!(
        "let xp = xp.without_host_fallback();",
        "assert_eq!(xp.sum(xp.ones([3], ())?, ())?.item::<f64>()?, 3.0);"
    )]
    #[must_use]
    fn without_host_fallback(&self) -> Self {
        adjusted(self, |settings| settings.refuses_host = true)
    }

    /// This namespace, reporting every call to `counter`.
    #[doc = example!(
        "let counter = array_api::Counter::new();",
        "let x = xp.counting(&counter).ones([4], ())?;",
        "let _ = &x + &x;",
        "assert_eq!(counter.function(\"add\").flops, 4);"
    )]
    #[must_use]
    fn counting(&self, counter: &Counter) -> Self {
        adjusted(self, |settings| settings.counter = Some(counter.clone()))
    }

    /// This namespace with `dtype` as the default of its kind. The real and complex defaults move
    /// together.
    ///
    /// # Errors
    /// Unless `dtype` is `int32`, `int64` or a standard floating dtype, and the device has it.
    #[doc = example!(
        "let xp = xp.with_default_dtype(DType::Float32)?;",
        "assert_eq!(xp.zeros([2], ())?.dtype(), DType::Float32);"
    )]
    fn with_default_dtype(&self, dtype: DType) -> Result<Self> {
        let rules = self.parts().settings.rules.with_default(dtype);
        let rules = rules.map_err(|error| error.in_function("with_default_dtype"))?;
        Ok(adjusted(self, |settings| settings.rules = rules))
    }
}

/// `xp` with its settings changed by `adjust`.
pub(crate) fn adjusted<X: NamespaceBase>(xp: &X, adjust: impl FnOnce(&mut Settings)) -> X {
    let mut parts = xp.parts().clone();
    adjust(&mut parts.settings);
    X::from_parts(parts)
}

/// `xp` out of strict mode, for steps that are an extension's own business and not its caller's.
pub(crate) fn lenient<X: NamespaceBase>(xp: &X) -> X {
    adjusted(xp, |settings| settings.rules.strict = false)
}

impl<B: Backend> NamespaceBase for NamespaceOf<B> {
    type Backend = B;

    #[inline]
    fn parts(&self) -> &Self {
        self
    }

    #[inline]
    fn from_parts(parts: Self) -> Self {
        parts
    }
}

mod sealed {
    pub trait Sealed {}
    impl<B> Sealed for super::NamespaceOf<B> {}
}
