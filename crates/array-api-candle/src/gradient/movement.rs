//! Backward passes of the operations that move elements.

use array_api_core::{BinaryOp, Op};
use candle_core::DType as Native;

use super::{Rule, Step, evaluate};
use crate::{
    device::movement::{assign, last_writers, positions, roll},
    value::Value,
};

pub(super) fn rule(op: &Op<'_>) -> Option<Rule> {
    Some(match *op {
        Op::Take { axis } => Box::new(move |step, _| {
            Ok(step.zeros().index_add(axis, &step.positions(axis), &step.grad))
        }),
        Op::TakeAlong { axis } => Box::new(move |step, _| {
            Ok(step.zeros().scatter_add(axis, &step.positions(axis), &step.grad))
        }),
        Op::Sort { axis, descending } => Box::new(move |step, _| {
            let [order] = evaluate(Op::ArgSort { axis, descending }, &[&step.inputs[0].whole()])?;
            Ok(step.zeros().scatter_add(axis, &order, &step.grad))
        }),
        // An element and its copy have the same rank, each in its own array.
        Op::Partition { axis, .. } => Box::new(move |step, _| {
            let order = |x: &Value| evaluate(Op::ArgSort { axis, descending: false }, &[x]);
            let ([from], [to]) = (order(&step.inputs[0].whole())?, order(&step.result)?);
            Ok(step.zeros().scatter_add(axis, &from, &step.grad.gather(axis, &to)))
        }),
        Op::Roll { shifts } => {
            let shifts = shifts.to_vec();
            Box::new(move |step, _| {
                let back =
                    step.grad.shape().iter().zip(&shifts).map(|(len, shift)| (len - shift) % len);
                Ok(roll(&step.grad, &back.collect::<Vec<_>>()))
            })
        }
        Op::Assign { slices } => {
            let slices = slices.to_vec();
            Box::new(move |Step { inputs, grad, .. }, input| {
                Ok(match input {
                    0 if inputs[1].size() == 0 => grad.clone(),
                    0 => assign(grad, &slices, &grad.scalar(0.0)),
                    _ => slices
                        .iter()
                        .enumerate()
                        .fold(grad.clone(), |part, (axis, &slice)| part.slice(axis, slice)),
                })
            })
        }
        Op::Put { combine: combine @ (None | Some(BinaryOp::Add | BinaryOp::Subtract)) } => {
            Box::new(move |step, input| Ok(put(step, input, combine)))
        }
        _ => return None,
    })
}

impl Step {
    fn zeros(&self) -> Value {
        self.grad.scalar(0.0).broadcast(&self.inputs[0].shape)
    }

    fn positions(&self, axis: usize) -> Value {
        positions(&self.inputs[1], self.inputs[0].shape[axis])
    }
}

fn put(Step { inputs, grad, .. }: &Step, input: usize, combine: Option<BinaryOp>) -> Value {
    let (positions, count) = (inputs[1].whole(), inputs[1].size());
    if input == 0 && (combine.is_some() || count == 0) {
        return grad.clone();
    }
    let writers = || last_writers(&positions, grad.size()).to(Native::I64);
    if input == 0 {
        return grad.except(writers().lt(count as i64), 0.0);
    }
    let taken = grad.index_select(0, &positions);
    match combine {
        Some(BinaryOp::Subtract) => taken.neg(),
        Some(_) => taken,
        None => taken.except(
            writers().index_select(0, &positions).ne(Value::iota(grad.place(), count)),
            0.0,
        ),
    }
}
