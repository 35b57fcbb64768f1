//! Elements that are either there or still to be computed.

use std::sync::Arc;

use array_api_core::{Backend, Foreign, Loan, RegionMut, Result, Storage, Stored};

use super::{evaluate, node::Node, plan::Purpose};

/// An array of a lazy namespace, without that namespace.
pub(super) type Operand<B> = Stored<LazyStorage<B>>;

/// The storage of a lazy namespace over the backend `B`.
#[derive(Clone)]
pub struct LazyStorage<B: Backend>(State<B>);

#[derive(Clone)]
enum State<B: Backend> {
    Ready(B::Storage),
    /// The node may have been computed since, through another handle.
    Deferred(Arc<Node<B>>),
}

impl<B: Backend> LazyStorage<B> {
    #[inline]
    pub(super) fn ready(storage: B::Storage) -> Self {
        Self(State::Ready(storage))
    }

    pub(super) fn deferred(node: Node<B>) -> Self {
        Self(State::Deferred(Arc::new(node)))
    }

    /// The node that gives the elements, whether or not it has been computed.
    pub(super) fn node(&self) -> Option<&Arc<Node<B>>> {
        match &self.0 {
            State::Ready(_) => None,
            State::Deferred(node) => Some(node),
        }
    }

    /// The node, if it has yet to be computed.
    #[inline]
    pub(super) fn pending(&self) -> Option<&Arc<Node<B>>> {
        self.node().filter(|node| node.value().is_none())
    }

    /// The elements, if they are there.
    #[inline]
    pub(super) fn value(&self) -> Option<&B::Storage> {
        match &self.0 {
            State::Ready(storage) => Some(storage),
            State::Deferred(node) => node.value(),
        }
    }

    /// The elements, which are computed if need be.
    #[inline]
    pub(super) fn force(&self) -> Result<&B::Storage> {
        match &self.0 {
            State::Ready(storage) => Ok(storage),
            State::Deferred(node) => evaluate::force(node, Purpose::Result),
        }
    }

    /// The elements, if they are there. It lets go of their node, which would count as sharing them.
    #[inline]
    fn value_mut(&mut self) -> Option<&mut B::Storage> {
        if let State::Deferred(node) = &self.0 {
            self.0 = State::Ready(node.value()?.clone());
        }
        let State::Ready(storage) = &mut self.0 else { return None };
        Some(storage)
    }
}

/// `x` as the inner backend holds it, computed if need be.
pub(super) fn computed<B: Backend>(x: &Operand<B>) -> Result<Stored<B::Storage>> {
    Ok(Stored { storage: x.storage.force()?.clone(), dtype: x.dtype, layout: x.layout.clone() })
}

impl<B: Backend> Storage for LazyStorage<B> {
    /// If the elements cannot be computed, the download that follows gives the reason.
    #[inline]
    fn lend(&self) -> Option<Loan<'_>> {
        self.force().ok()?.lend()
    }

    /// This computes nothing, because it is also how a call asks whether it can reuse a buffer.
    #[inline]
    fn lend_mut(&mut self) -> Option<RegionMut<'_>> {
        self.value_mut()?.lend_mut()
    }

    #[allow(unsafe_code)]
    unsafe fn expose(&mut self, writable: bool) -> Option<Foreign> {
        self.force().ok()?;
        // SAFETY: the elements are those of the inner storage, and if `writable`, this method's
        // contract keeps writes to them apart from other accesses.
        unsafe { self.value_mut()?.expose(writable) }
    }

    #[inline]
    fn is_exposed(&self) -> bool {
        self.value().is_some_and(Storage::is_exposed)
    }

    #[inline]
    fn has_other_owner(&self) -> bool {
        self.value().is_some_and(Storage::has_other_owner)
    }

    #[inline]
    fn has_gradient(&self) -> bool {
        matches!(&self.0, State::Ready(storage) if storage.has_gradient())
    }

    fn without_gradient(&self) -> Self {
        self.value().map_or_else(|| self.clone(), |value| Self::ready(value.without_gradient()))
    }

    fn freeze(&self) -> bool {
        self.value().is_none_or(Storage::freeze)
    }

    #[inline]
    fn is_pending(&self) -> bool {
        self.pending().is_some()
    }
}
