//! Fusion: a namespace that puts element-wise work off, and then does a whole chain of it in one pass.
//!
//! It is a backend that wraps another. Validation and lowering are those of every namespace, so only
//! the primitive operations differ:
//!
//! - `backend` is the wrapper, and its `storage` holds either elements or a `Node`.
//! - `fusing` decides which operations wait.
//! - `node` is one waiting operation, and `weight` keeps a chain of them within bounds.
//! - `graph` gathers the nodes behind a result, and `plan` chooses which of them to store.
//! - `evaluate` hands the others to the kernels as one formula.

mod backend;
mod evaluate;
mod fusing;
mod graph;
mod node;
mod plan;
mod storage;
mod weight;

use array_api_core::{Backend, Result, Storage, Stored};

use self::{backend::LazyBackend, storage::LazyStorage};
use crate::{
    Array, NamespaceBase, NamespaceOf,
    call::{Call, Raw},
};

/// The namespace `X`, with fusion. [`Array::lazy`] leads into it, and [`Array::eval`] back out.
///
/// An element-wise function here only notes what is to be done. When the result is needed, the whole
/// chain runs in one pass over memory, together with the reduction or the indexed write that consumes
/// it. Shape and dtype errors still come at the call, and element-wise results have the same bits as
/// in `X`. A reduction may add in another order. Small arrays, arrays with a gradient and arrays on a
/// GPU are computed at once.
#[doc = example!(
    "fn distances<X: Namespace>(points: &Array<X>) -> array_api::Result<Array<X>> {",
    "    let xp = points.namespace();",
    "    let differences = xp.expand_dims(points, 1)? - points;",
    "    xp.sqrt(xp.sum(&differences * &differences, -1)?)",
    "}",
    "let points = xp.ones([100, 30], ())?;",
    "// The 100 × 100 × 30 differences are never stored.",
    "let fused = distances(&points.lazy())?.eval()?;",
    "assert_eq!(fused.to_vec::<f64>()?, distances(&points)?.to_vec::<f64>()?);"
)]
pub type Lazy<X> = NamespaceOf<LazyBackend<X>>;

impl<X: NamespaceBase> Array<X> {
    /// This array in the namespace that [fuses](Lazy) operations, with the same settings. O(1).
    #[doc = example!(
        "let x = xp.asarray([1.0, 2.0], ())?.lazy();",
        "assert_eq!((&x * &x + 1.0).eval()?.to_vec::<f64>()?, [2.0, 5.0]);"
    )]
    pub fn lazy(&self) -> Array<Lazy<X>> {
        let xp = self.xp.parts();
        Array::new(
            xp.with_backend(LazyBackend::new(xp.backend.clone())),
            self.raw.clone().map_storage(LazyStorage::ready),
        )
    }
}

impl<X: NamespaceBase> Array<Lazy<X>> {
    /// Computes this array, unless that has been done, and gives it in the namespace that it came from.
    /// The two share their memory from then on.
    ///
    /// # Errors
    /// If the result, or a step that has to be stored, cannot be allocated.
    #[doc = example!(
        "let doubled = xp.ones([2], ())?.lazy() * 2.0;",
        "assert_eq!(doubled.eval()?.to_vec::<f64>()?, [2.0, 2.0]);"
    )]
    pub fn eval(&self) -> Result<Array<X>> {
        let raw = storage::computed(&self.raw).map_err(|error| error.in_function("eval"))?;
        Ok(Array::new(X::from_parts(self.xp.with_backend(self.xp.backend.inner.clone())), raw))
    }
}

impl<X: NamespaceBase> Lazy<X> {
    /// This namespace, but fusing arrays of any size, so that small test cases reach the engine.
    #[doc(hidden)]
    #[must_use]
    pub fn fusing_small_arrays(&self) -> Self {
        self.with_backend(self.backend.fusing_small_arrays())
    }
}

/// A function that is composed of primitives, and can be run in any namespace.
pub(crate) trait Composition<const N: usize> {
    fn run<X: NamespaceBase>(&self, c: &Call<'_, X>, inputs: [&Raw<X>; N]) -> Result<Raw<X>>;
}

impl<X: NamespaceBase> Call<'_, X> {
    /// Runs `composition`, with its steps fused if the inputs are large enough to gain by it.
    pub(crate) fn fused<const N: usize>(
        &self,
        composition: &impl Composition<N>,
        inputs: [&Raw<X>; N],
    ) -> Result<Raw<X>> {
        /// Below this many elements the steps between stay in the cache anyway.
        const WORTH_PLANNING: usize = 1 << 14;
        // An input that is waiting belongs to a namespace that fuses already.
        let stays = |x: &&Raw<X>| x.storage.has_gradient() || x.storage.is_pending();
        let is_large = inputs.iter().any(|x| x.size() >= WORTH_PLANNING);
        if !is_large || !self.backend().relies_on_kernels() || inputs.iter().any(stays) {
            return composition.run(self, inputs);
        }
        let inputs = inputs.map(|x| Stored::clone(x).map_storage(LazyStorage::ready));
        let xp = self.xp.parts().with_backend(LazyBackend::<X>::brief(self.backend().clone()));
        self.within(&xp, |c| storage::computed(&composition.run(c, inputs.each_ref())?))
    }
}
