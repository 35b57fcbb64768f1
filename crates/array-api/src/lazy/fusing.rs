//! Which operations wait, and which consume a waiting array.

use array_api_core::{
    Backend, BinaryOp, DType, Kind, Layout, Op, ReduceOp, Result, Slice, Storage, Stored, error,
};
use array_api_kernels::{self as kernels, Output};
use smallvec::SmallVec;

use super::{
    backend::{LazyBackend, Raw},
    evaluate,
    node::{Node, Recipe},
    storage::LazyStorage,
    weight::Weight,
};
use crate::NamespaceBase;

/// Past this many elements a pass would seem to hang, so the result is allocated, which fails.
const LARGEST: u64 = 1 << 40;
/// An axis that is no longer than this is folded by element-wise steps, which keep the vectors full.
const SHORT_AXIS: usize = 4;
/// Taking by indices waits only from an array that is at most this many times as large as the result.
const LARGEST_TABLE: usize = 4;

impl<X: NamespaceBase> LazyBackend<X> {
    /// The result of `op`, unless it is left to the kernels. Its last input is not small.
    pub(super) fn fuse(&self, op: &Op<'_>, inputs: &[&Raw<X>]) -> Result<Option<Raw<X>>> {
        let (x, is_pending) = (inputs[0], inputs[0].storage.is_pending());
        match *op {
            Op::Cast { dtype } => self.defer(Op::Cast { dtype }, dtype, inputs),
            Op::Select { dtype } => self.defer(Op::Select { dtype }, dtype, inputs),
            Op::Clip { dtype } => self.defer(Op::Clip { dtype }, dtype, inputs),
            Op::Unary { op, dtype } => {
                self.defer(Op::Unary { op, dtype }, op.output(dtype), inputs)
            }
            Op::Binary { op, dtype } => {
                self.defer(Op::Binary { op, dtype }, op.output(dtype), inputs)
            }
            // A waiting result shares the table, so a write to that would copy far more than was taken.
            Op::Take { axis: 0 }
                if x.layout.strides() == [1]
                    && (1..=inputs[1].size()).contains(&x.size().div_ceil(LARGEST_TABLE)) =>
            {
                if !self.can_wait_on(x.storage.force()?) {
                    return Ok(None);
                }
                self.defer_as(
                    Op::Take { axis: 0 },
                    x.dtype,
                    Layout::row_major(inputs[1].shape())?,
                    inputs,
                    Vec::new(),
                )
            }
            Op::Roll { shifts } => self.roll(x, shifts.to_vec()),
            Op::Pack if is_pending => {
                let layout = Layout::row_major(x.shape())?;
                self.defer_as(Op::Cast { dtype: x.dtype }, x.dtype, layout, inputs, Vec::new())
            }
            Op::Reduce { .. } | Op::Variance { .. } if is_pending => {
                if let Some(unrolled) = self.unroll(op, x)? {
                    return Ok(Some(unrolled));
                }
                let folded = evaluate::with_formula(x, |formula| formula.reduce(op, &x.layout))?;
                folded.map(|output| self.store(output)).transpose()
            }
            _ => Ok(None),
        }
    }

    /// A waiting array of `dtype`, which will lie in memory as the eager result would.
    fn defer(&self, op: Op<'static>, dtype: DType, inputs: &[&Raw<X>]) -> Result<Option<Raw<X>>> {
        let layout = kernels::elementwise_layout(inputs.iter().map(|x| &x.layout))?;
        self.defer_as(op, dtype, layout, inputs, Vec::new())
    }

    fn defer_as(
        &self,
        op: Op<'static>,
        dtype: DType,
        layout: Layout,
        inputs: &[&Raw<X>],
        shifts: Vec<usize>,
    ) -> Result<Option<Raw<X>>> {
        if layout.size() as u64 > LARGEST {
            return Ok(None);
        }
        // Inside a formula, each of its elements would be computed once for every repeat.
        for x in inputs.iter().filter(|x| x.layout.is_broadcast()) {
            x.storage.force()?;
        }
        let extends_a_chain = inputs.iter().any(|x| x.storage.is_pending());
        let mut operands = SmallVec::new();
        for &x in inputs {
            operands.push(match x.storage.value() {
                Some(value) if value.lend().is_none() => return Ok(None),
                // Others can change it, and a snapshot would cost as much as the operation itself.
                Some(value)
                    if !self.can_wait_on(value) && !extends_a_chain && !x.layout.is_broadcast() =>
                {
                    return Ok(None);
                }
                Some(value) if !self.can_wait_on(value) => self.snapshot(x)?,
                _ => x.clone(),
            });
        }
        let weight = Weight::bounded(&operands, layout.size().saturating_mul(dtype.bytes()))?;
        let node = Node::new(
            self.inner.clone(),
            self.is_brief,
            Recipe::new(op, operands, shifts),
            dtype,
            layout.clone(),
            weight,
        );
        Ok(Some(Stored { storage: LazyStorage::deferred(node), dtype, layout }))
    }

    /// A waiting array that reads `x` from other places. Two rolls in a row become one.
    fn roll(&self, x: &Raw<X>, mut shifts: Vec<usize>) -> Result<Option<Raw<X>>> {
        let whole = x.storage.pending().filter(|node| node.layout == x.layout);
        let earlier =
            whole.and_then(|node| node.recipe()).filter(|recipe| !recipe.shifts.is_empty());
        if let Some(earlier) = &earlier {
            for ((shift, before), len) in shifts.iter_mut().zip(&earlier.shifts).zip(x.shape()) {
                *shift = (*shift + before) % len;
            }
        }
        let source = earlier.as_ref().map_or(x, |earlier| &earlier.operands[0]);
        source.storage.force()?;
        let layout = kernels::elementwise_layout([&x.layout].into_iter())?;
        self.defer_as(Op::Cast { dtype: x.dtype }, x.dtype, layout, &[source], shifts)
    }

    /// Whether `value` will stay as it is for as long as a result waits on it.
    fn can_wait_on(&self, value: &impl Storage) -> bool {
        self.is_brief || value.freeze()
    }

    /// A copy of `x`, whose elements are there, with its broadcast axes still broadcast.
    fn snapshot(&self, x: &Raw<X>) -> Result<Raw<X>> {
        let loan = x.storage.lend().ok_or_else(|| error!(Other, "the backend took back a loan"))?;
        let distinct = x.layout.unbroadcast();
        let mut copy =
            kernels::run(&Op::Cast { dtype: x.dtype }, &[loan.region().view(&distinct)?])?;
        copy.layout = copy.layout.broadcast(x.shape())?;
        self.store(copy)
    }

    /// The fold of a short axis as element-wise steps, in the order in which the kernels fold it.
    fn unroll(&self, op: &Op<'_>, x: &Raw<X>) -> Result<Option<Raw<X>>> {
        let Op::Reduce { op, axes: &[axis], dtype } = *op else { return Ok(None) };
        let len = x.shape()[axis];
        // The kernels fold half precision in single, and round once.
        let is_plain = dtype.is(Kind::REAL_VALUED) && !dtype.is(Kind::HALF);
        let join = match op {
            _ if !(2..=SHORT_AXIS).contains(&len) || x.size() / len < self.smallest => {
                return Ok(None);
            }
            ReduceOp::Sum if is_plain => BinaryOp::Add,
            ReduceOp::Prod if is_plain => BinaryOp::Multiply,
            ReduceOp::Max if is_plain => BinaryOp::Maximum,
            ReduceOp::Min if is_plain => BinaryOp::Minimum,
            ReduceOp::Any => BinaryOp::LogicalOr,
            ReduceOp::All => BinaryOp::LogicalAnd,
            _ => return Ok(None),
        };
        let entry = |index| x.with_layout(x.layout.clone().indexed(axis, index));
        let mut total = Some(entry(0));
        for index in 1..len {
            let Some(earlier) = total else { break };
            total =
                self.defer(Op::Binary { op: join, dtype }, dtype, &[&earlier, &entry(index)])?;
        }
        Ok(total)
    }

    /// Writes the waiting `values` straight into `target`, whose elements are there. False if it has not.
    pub(super) fn assign(
        &self,
        target: &mut Raw<X>,
        slices: &[Slice],
        values: &Raw<X>,
    ) -> Result<bool> {
        let Stored { storage, layout, .. } = target;
        if storage.is_exposed() || storage.has_gradient() {
            return Ok(false);
        }
        // The values cannot be reading memory that nothing else shares.
        if !layout.may_overlap()
            && let Some(region) = storage.lend_mut()
        {
            let view = region.view(layout)?;
            return Ok(
                evaluate::with_formula(values, |formula| formula.assign(view, slices))?.is_some()
            );
        }
        // Small values are better computed first, which may leave the target unshared.
        if values.size() < layout.size() / 2 || slices.iter().any(|slice| slice.step != 1) {
            return Ok(false);
        }
        let Some(loan) = storage.lend() else { return Ok(false) };
        let old = loan.region().view(layout)?;
        let Some(output) = evaluate::with_formula(values, |formula| formula.replace(old, slices))?
        else {
            return Ok(false);
        };
        drop(loan);
        *target = self.store(output)?;
        Ok(true)
    }

    fn store(&self, Stored { storage, dtype, layout }: Output) -> Result<Raw<X>> {
        Ok(Stored { storage: self.wrap(storage)?, dtype, layout })
    }
}
