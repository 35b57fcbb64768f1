//! Keeping a loop that reads small parts of an array, and writes others, from copying all of it at
//! every step.
//!
//! A write copies an array whose views are alive. Once that has happened twice, small views of the
//! array are made as copies, which leaves it free to be written in place. Each forced copy pays for
//! a bounded amount of those, so a wrong guess costs a constant factor at most.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use array_api_core::{Result, Storage};

use crate::{
    Array, NamespaceBase,
    call::{Call, Raw, call_with},
};

/// Below this many elements, copying the whole array costs no more than a call does.
const SMALLEST_ARRAY: usize = 256;
/// A view is small if the array is at least this many times its size.
const SMALL_FRACTION: usize = 4;
/// A forced copy pays for copies of views that add up to this many times the array.
const CREDIT_PER_COPY: usize = 4;

/// What an array remembers of the writes that had to copy it. Its clones and views share that.
#[derive(Clone, Default)]
pub(crate) struct SliceCopies(Option<Arc<Credit>>);

struct Credit {
    largest_view: usize,
    elements_left: AtomicUsize,
}

impl SliceCopies {
    /// Runs `write`, which changes a part of `x`, and notes whether it had to copy the rest.
    pub(crate) fn write<X: NamespaceBase, T>(
        &mut self,
        c: &Call<'_, X>,
        x: &mut Raw<X>,
        write: impl FnOnce(&mut Raw<X>) -> Result<T>,
    ) -> Result<T> {
        // A tracked or GPU array is replaced by every write, whatever else is alive.
        let is_shared = x.size() >= SMALLEST_ARRAY
            && c.is_on_host()
            && !x.storage.has_gradient()
            && x.storage.lend_mut().is_none();
        let written = write(x)?;
        if is_shared {
            // One copy is no pattern: it is what the first write to a clone costs.
            let credit =
                if self.0.is_some() { x.size().saturating_mul(CREDIT_PER_COPY) } else { 0 };
            let largest_view = x.size() / SMALL_FRACTION;
            self.0 = Some(Arc::new(Credit { largest_view, elements_left: credit.into() }));
        }
        Ok(written)
    }
}

/// Runs the body of the public function `name`, which may give a view of `x`.
#[inline]
pub(crate) fn call_for_view<X: NamespaceBase>(
    xp: &X,
    name: &'static str,
    x: &Array<X>,
    body: impl FnOnce(&Call<'_, X>) -> Result<Raw<X>>,
) -> Result<Array<X>> {
    call_with(xp, name, |c| {
        let mut view = body(c)?;
        let Some(credit) = &x.slice_copies.0 else { return Ok(c.output(view)) };
        // A view of exposed memory must go on showing what others write.
        if view.storage.is_exposed() || view.storage.has_gradient() || c.is_private(&mut view) {
            return Ok(c.output(view));
        }
        let size = view.size();
        if size > credit.largest_view {
            return Ok(Array { slice_copies: x.slice_copies.clone(), ..c.output(view) });
        }
        let spend = |left: usize| left.checked_sub(size);
        let is_paid =
            credit.elements_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend);
        Ok(c.output(if is_paid.is_ok() { c.pack(&view)? } else { view }))
    })
}
