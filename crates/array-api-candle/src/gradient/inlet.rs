//! Where the gradient for one use of a tracked tensor enters the graph.
//!
//! candle adds up the gradients of a tensor's uses one by one, in the tensor's dtype, and pads that
//! of each view to the tensor's size. So a half that has many uses gets their gradients by way of a
//! twin in single precision, and many small views get theirs by way of a [`Ledger`].

use std::sync::{Arc, Mutex, PoisonError};

use array_api_core::{Kind, Layout, Result};
use candle_core::Tensor;

use super::ledger::Ledger;
use crate::{
    Array,
    device::cast,
    place::Place,
    translation::layout_of,
    value::Value,
    views::{self, Source},
};

/// So many gradients may be added in half precision.
const ROUNDINGS: usize = 2;
/// So many views may be padded to the whole, or one view to so many times its size.
const PADDINGS: usize = 32;

/// What [`Uses`](crate::uses::Uses) keeps for one tensor.
type Pool = Mutex<Option<Shared>>;

/// What the uses of one tensor share, once there are many.
struct Shared {
    /// The tensor in at least single precision.
    source: Source,
    ledger: Ledger,
}

/// One use, which counts for as long as this lives.
pub(super) struct Use(Arc<Pool>);

/// A tensor that passes a gradient on to the distinct elements of the tracked `x`, or to none if
/// `x` is empty. It has their shape, but need not hold their values.
pub(super) fn open(place: &Place, x: &Array) -> Result<(Tensor, Use)> {
    let (tensor, this) = (x.storage.share(), Use(x.storage.uses().add()));
    let layout = match x.size() {
        _ if tensor.elem_count() == 0 => return Ok((tensor.clone(), this)),
        0 => Layout::new(&[], &[], tensor.layout().start_offset())?,
        _ => x.layout.unbroadcast(),
    };
    let (whole, count) = (Value::new(place, tensor.clone()), Arc::strong_count(&this.0));
    let is_booked = count > PADDINGS && is_small(&layout, tensor)?;
    let is_widened = x.dtype.is(Kind::HALF) && (count > ROUNDINGS || layout.may_overlap());
    if !is_booked && !is_widened {
        return Ok((views::resolve(&whole, &layout).finish()?, this));
    }
    let mut pool = this.0.lock().unwrap_or_else(PoisonError::into_inner);
    let Shared { source, ledger } = match &mut *pool {
        Some(shared) => shared,
        vacant => vacant
            .insert(Shared { source: Source::of(&whole)?.map(cast::widen), ledger: Ledger::new() }),
    };
    let inlet = if is_booked { ledger.book(source, &layout)? } else { source.resolve(&layout) };
    drop(pool);
    Ok((inlet.finish()?, this))
}

/// Whether candle's own view of the tracked `x` will do, however many such uses there are.
pub(super) fn is_own_view_enough(x: &Array) -> Result<bool> {
    Ok(!x.dtype.is(Kind::HALF) && !is_small(&x.layout, x.storage.tensor())?)
}

fn is_small(view: &Layout, tensor: &Tensor) -> Result<bool> {
    let size = layout_of(tensor)?.unbroadcast().size();
    Ok(view.size() <= size / PADDINGS && size < Ledger::LIMIT)
}
