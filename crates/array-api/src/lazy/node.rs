//! One element-wise operation whose result nobody has needed yet.

use std::sync::{
    Arc, Mutex, MutexGuard, OnceLock, PoisonError,
    atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use array_api_core::{Backend, Buffer, DType, Layout, Op, Result, Storage};
use smallvec::SmallVec;

use super::{storage::Operand, weight::Weight};

/// An array that has a recipe until it is computed, and its elements from then on.
///
/// No lock is held while it is computed. Two threads that need it at once both do the work.
pub(super) struct Node<B: Backend> {
    /// It is greater than that of any node among the operands.
    pub(super) id: u64,
    pub(super) dtype: DType,
    /// How the elements will fill their buffer. The layout of an array on this node is a view of it.
    pub(super) layout: Layout,
    pub(super) weight: Weight,
    /// Whether it has been computed inside a formula, and not kept.
    pub(super) was_passed_through: AtomicBool,
    /// How many operands of recipes it is.
    consumers: AtomicUsize,
    backend: B,
    /// Whether nothing will be waiting on it by the time that the caller gets its elements.
    is_brief: bool,
    recipe: Mutex<Option<Arc<Recipe<B>>>>,
    value: OnceLock<B::Storage>,
}

/// An operation and its operands, which nothing can change. They have the node's shape, except for the
/// table that `Take` reads, which has its elements.
pub(super) struct Recipe<B: Backend> {
    pub(super) op: Op<'static>,
    pub(super) operands: SmallVec<[Operand<B>; 2]>,
    /// If it is not empty, the only operand has its elements, and is first rolled this far.
    pub(super) shifts: Vec<usize>,
}

impl<B: Backend> Recipe<B> {
    pub(super) fn new(
        op: Op<'static>,
        operands: SmallVec<[Operand<B>; 2]>,
        shifts: Vec<usize>,
    ) -> Self {
        let recipe = Self { op, operands, shifts };
        recipe.nodes().for_each(|node| _ = node.consumers.fetch_add(1, Relaxed));
        recipe
    }

    fn nodes(&self) -> impl Iterator<Item = &Arc<Node<B>>> {
        self.operands.iter().filter_map(|x| x.storage.node())
    }
}

impl<B: Backend> Drop for Recipe<B> {
    fn drop(&mut self) {
        self.nodes().for_each(|node| _ = node.consumers.fetch_sub(1, Relaxed));
    }
}

impl<B: Backend> Node<B> {
    pub(super) fn new(
        backend: B,
        is_brief: bool,
        recipe: Recipe<B>,
        dtype: DType,
        layout: Layout,
        weight: Weight,
    ) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            dtype,
            layout,
            weight,
            was_passed_through: AtomicBool::new(false),
            consumers: AtomicUsize::new(0),
            backend,
            is_brief,
            recipe: Mutex::new(Some(Arc::new(recipe))),
            value: OnceLock::new(),
        }
    }

    #[inline]
    pub(super) fn value(&self) -> Option<&B::Storage> {
        self.value.get()
    }

    /// `None` only if there is a [value](Self::value).
    pub(super) fn recipe(&self) -> Option<Arc<Recipe<B>>> {
        self.lock().clone()
    }

    pub(super) fn consumers(&self) -> usize {
        self.consumers.load(Relaxed)
    }

    pub(super) fn bytes(&self) -> usize {
        self.layout.size().saturating_mul(self.dtype.bytes())
    }

    /// Takes the elements, and lets go of the operands.
    pub(super) fn finish(&self, elements: Buffer) -> Result<()> {
        let storage = self.backend.wrap(elements)?;
        if !self.is_brief {
            storage.freeze();
        }
        _ = self.value.set(storage);
        let recipe = self.lock().take();
        drop(recipe);
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, Option<Arc<Recipe<B>>>> {
        self.recipe.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
