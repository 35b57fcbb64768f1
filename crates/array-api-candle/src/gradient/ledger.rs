//! Collects the gradients of many small views, so that they reach their tensor in one step.
//!
//! Each view is booked a run of slots on a page, which is a node of the tensor's size. candle pads
//! the gradient of a run to the size of what it was cut from, so runs are cut from a tree of ever
//! smaller parts of the page. The cost is then n log n, wherever the views lie in the tensor.

use std::sync::{Arc, Mutex, PoisonError};

use array_api_core::{Layout, Result};
use candle_core::{DType as Native, Tensor};

use super::node;
use crate::{allocation::check_allocatable, translation::dtype_of, value::Value, views::Source};

const BRANCHES: usize = 4;
const NONE: u32 = u32::MAX;

pub(super) struct Ledger {
    /// The page, and then each part that is being cut from the one before.
    open: Vec<Part>,
    /// For each slot of the page, the element whose gradient it holds.
    targets: Arc<Mutex<Vec<u32>>>,
}

struct Part {
    slots: Value,
    /// Where it starts on the page.
    start: usize,
    used: usize,
}

impl Part {
    fn room(&self) -> usize {
        self.slots.size() - self.used
    }

    fn cut(&mut self, len: usize) -> Self {
        let (slots, start) = (self.slots.narrow(0, self.used, len), self.start + self.used);
        self.used += len;
        Self { slots, start, used: 0 }
    }
}

impl Ledger {
    /// Tensors must be smaller than this, since indices have 32 bits.
    pub(super) const LIMIT: usize = NONE as usize;

    pub(super) fn new() -> Self {
        Self { open: Vec::new(), targets: Arc::default() }
    }

    /// Slots for the gradient of `view`, in its shape. It is smaller than `source`, and not empty.
    pub(super) fn book(&mut self, source: &Source, view: &Layout) -> Result<Value> {
        let len = view.size();
        let run = loop {
            let Some(mut part) = self.open.pop() else {
                self.turn_page(source.value())?;
                continue;
            };
            if part.room() < len {
                continue;
            }
            let runs = (part.slots.size() / len).div_ceil(BRANCHES).min(part.room() / len);
            let smaller = part.cut(runs * len);
            self.open.push(part);
            if runs == 1 {
                break smaller;
            }
            self.open.push(smaller);
        };
        let mut targets = self.targets.lock().unwrap_or_else(PoisonError::into_inner);
        targets.resize(run.start, NONE);
        targets.extend(source.indices(view).map(|index| index as u32));
        Ok(run.slots.reshape(view.shape()))
    }

    fn turn_page(&mut self, source: &Value) -> Result<()> {
        let (place, shape, size) = (source.place().clone(), source.shape().to_vec(), source.size());
        check_allocatable(&place, size, dtype_of(source.dtype())?)?;
        self.targets = Arc::default();
        let targets = self.targets.clone();
        let backward = move |_: &Tensor, grad: &Tensor| {
            let targets = targets.lock().unwrap_or_else(PoisonError::into_inner).clone();
            let sums = sum_by_target(Value::new(&place, grad.detach()), targets, size);
            Ok(vec![Some(sums.reshape(&shape).finish()?)])
        };
        let blank = source.scalar(0.0).broadcast(&[size]).finish()?;
        let page = node::attach(blank, &[source.clone().finish()?], Box::new(backward))?;
        self.open.push(Part { slots: Value::new(source.place(), page), start: 0, used: 0 });
        Ok(())
    }
}

/// For each of `len` targets, the sum of its terms. They are added in pairs, round by round, because
/// a GPU's `index_add` would walk them all on one thread.
fn sum_by_target(mut terms: Value, mut targets: Vec<u32>, len: usize) -> Value {
    let mut unpaired = vec![NONE; len];
    loop {
        let zero = terms.size() as u32;
        let padded = Value::concat(&[terms.clone(), terms.scalar(0.0).flatten()], 0);
        let pick =
            |slots| padded.index_select(0, &Value::upload(terms.place(), slots, Native::U32));
        let (mut firsts, mut seconds, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        let mut is_done = true;
        for (slot, &target) in (0..).zip(&targets).filter(|&(_, &target)| target != NONE) {
            match std::mem::replace(&mut unpaired[target as usize], NONE) {
                NONE => {
                    unpaired[target as usize] = kept.len() as u32;
                    firsts.push(slot);
                    seconds.push(zero);
                    kept.push(target);
                }
                pair => (seconds[pair as usize], is_done) = (slot, false),
            }
        }
        if is_done {
            let slot = |&pair: &u32| firsts.get(pair as usize).copied().unwrap_or(zero);
            return pick(unpaired.iter().map(slot).collect());
        }
        kept.iter().for_each(|&target| unpaired[target as usize] = NONE);
        (terms, targets) = (pick(firsts) + pick(seconds), kept);
    }
}
