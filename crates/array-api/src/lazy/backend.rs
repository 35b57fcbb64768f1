//! The backend that wraps another, and passes on to it all that is not fused.

use std::fmt;

use array_api_core::{Backend, Buffer, DType, Device, Foreign, Op, Outcome, Result, Storage};

use super::storage::{LazyStorage, Operand, computed};
use crate::NamespaceBase;

/// Below this many elements, planning costs more than the steps between do.
const SMALLEST: usize = 4096;

/// The backend of [`Lazy<X>`](super::Lazy).
#[derive(Clone)]
pub struct LazyBackend<X: NamespaceBase> {
    pub(super) inner: X::Backend,
    /// The fewest elements for which anything waits.
    pub(super) smallest: usize,
    /// Whether all its arrays are computed before the caller can write to anything.
    pub(super) is_brief: bool,
}

pub(super) type Raw<X> = Operand<<X as NamespaceBase>::Backend>;

impl<X: NamespaceBase> LazyBackend<X> {
    pub(super) fn new(inner: X::Backend) -> Self {
        Self { inner, smallest: SMALLEST, is_brief: false }
    }

    /// For the steps inside one call of a function.
    pub(super) fn brief(inner: X::Backend) -> Self {
        Self { is_brief: true, ..Self::new(inner) }
    }

    pub(super) fn fusing_small_arrays(&self) -> Self {
        Self { smallest: 1, ..self.clone() }
    }

    /// Has the inner backend run `op`, as it must on a GPU or with a gradient.
    fn forward(&self, op: &Op<'_>, inputs: &[&Raw<X>]) -> Result<Outcome<LazyStorage<X::Backend>>> {
        let inputs: Vec<_> = inputs.iter().map(|x| computed(x)).collect::<Result<_>>()?;
        Ok(self.inner.run(op, &Vec::from_iter(&inputs))?.map_storage(LazyStorage::ready))
    }
}

impl<X: NamespaceBase> Backend for LazyBackend<X> {
    type Storage = LazyStorage<X::Backend>;

    fn name(&self) -> &'static str {
        self.inner.name()
    }

    #[inline]
    fn wrap(&self, buffer: Buffer) -> Result<Self::Storage> {
        self.inner.wrap(buffer).map(LazyStorage::ready)
    }

    fn download(&self, array: &Raw<X>) -> Result<Buffer> {
        self.inner.download(&computed(array)?)
    }

    #[inline]
    fn relies_on_kernels(&self) -> bool {
        self.smallest == SMALLEST && self.inner.relies_on_kernels()
    }

    fn adopt(&self, memory: &Foreign) -> Option<Self::Storage> {
        self.inner.adopt(memory).map(LazyStorage::ready)
    }

    #[inline]
    fn device(&self) -> Device {
        self.inner.device()
    }

    fn devices(&self) -> Vec<Device> {
        self.inner.devices()
    }

    fn on(&self, device: Device) -> Result<Self> {
        Ok(Self { inner: self.inner.on(device)?, ..*self })
    }

    fn supports(&self, dtype: DType) -> bool {
        self.inner.supports(dtype)
    }

    fn native_dtype(&self, dtype: DType) -> &'static str {
        self.inner.native_dtype(dtype)
    }

    fn move_with_gradient(&self, array: &Raw<X>, to: &Self) -> Result<Raw<X>> {
        Ok(self
            .inner
            .move_with_gradient(&computed(array)?, &to.inner)?
            .map_storage(LazyStorage::ready))
    }

    fn is_readable(&self) -> bool {
        self.inner.is_readable()
    }

    #[inline]
    fn run(&self, op: &Op<'_>, inputs: &[&Raw<X>]) -> Result<Outcome<Self::Storage>> {
        if self.device() != Device::CPU || inputs.iter().any(|x| x.storage.has_gradient()) {
            return self.forward(op, inputs);
        }
        let is_large = inputs.last().is_some_and(|x| x.size() >= self.smallest);
        match if is_large { self.fuse(op, inputs)? } else { None } {
            Some(output) => Ok(Outcome::Kernel(vec![output])),
            None if self.inner.relies_on_kernels() => Ok(Outcome::Declined),
            None => self.forward(op, inputs),
        }
    }

    fn update(&self, op: &Op<'_>, inputs: &[Option<&Raw<X>>], target: &mut Raw<X>) -> Result<bool> {
        target.storage.force()?;
        if let (Op::Assign { slices }, &[None, Some(values)]) = (*op, inputs)
            && values.size() >= self.smallest
            && values.storage.is_pending()
            && self.assign(target, slices, values)?
        {
            return Ok(true);
        }
        // Until they are computed they may share the target's memory, which would make the write copy it.
        inputs.iter().flatten().try_for_each(|x| x.storage.force().map(drop))?;
        Ok(false)
    }
}

impl<X: NamespaceBase<Backend: Default>> Default for LazyBackend<X> {
    fn default() -> Self {
        Self::new(X::Backend::default())
    }
}

impl<X: NamespaceBase> fmt::Debug for LazyBackend<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lazy").field(&self.inner).finish()
    }
}
