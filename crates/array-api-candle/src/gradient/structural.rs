//! Backward passes of reductions, scans and the operations that move elements.

use array_api_core::{BinaryOp, Op, ReduceOp};
use candle_core::DType as Native;

use super::{Rule, Step, chain, evaluate, linalg};
use crate::{
    device::{
        movement::{assign, last_writers, positions, roll},
        reduce::{Lanes, deviations, running, sum},
    },
    value::Value,
};

pub(super) fn rule(op: &Op<'_>) -> Option<Rule> {
    Some(match *op {
        Op::Reduce { op: op @ (ReduceOp::Sum | ReduceOp::Mean), axes, .. } => {
            let axes = axes.to_vec();
            Box::new(move |step, _| {
                let count = Lanes::new(&step.inputs[0].shape, &axes).len as f64;
                let grad =
                    if op == ReduceOp::Mean { &step.grad / count } else { step.grad.clone() };
                Ok(axes.iter().fold(grad, |grad, &axis| grad.unsqueeze(axis)))
            })
        }
        Op::Reduce { op: ReduceOp::Prod, axes, .. } => {
            by_lanes(axes, |x, _| products_of_others(x, 1))
        }
        // Tied extremes share the gradient.
        Op::Reduce { op: ReduceOp::Max | ReduceOp::Min, axes, dtype } => {
            by_lanes(axes, move |x, y| {
                let x =
                    crate::device::cast::round(x, crate::transfer::carrier(dtype)).to(y.dtype());
                let hits = x.eq(y).or(x.is_nan()).to(y.dtype());
                &hits / sum(&hits).unsqueeze(1)
            })
        }
        Op::Variance { axes, correction, root, .. } => by_lanes(axes, move |x, y| {
            let freedom = x.shape()[1] as f64 - correction;
            let slope = deviations(x) / if freedom > 0.0 { freedom } else { f64::NAN };
            if root { (slope / y).except(y.eq(0.0), 0.0) } else { slope * 2.0 }
        }),
        Op::Scan { op, axis, initial, .. } => Box::new(move |step, _| {
            let x = step.inputs[0].whole();
            Ok(scan(op, &x, &step.grad.narrow(axis, usize::from(initial), x.shape()[axis]), axis))
        }),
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
        Op::Matmul => Box::new(|step, input| Ok(linalg::matmul(step, input))),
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

/// The rule of a reduction whose `slope` takes a matrix of lanes and the column of their results.
fn by_lanes(
    axes: &[usize],
    slope: impl Fn(&Value, &Value) -> Value + Send + Sync + 'static,
) -> Rule {
    let axes = axes.to_vec();
    Box::new(move |Step { inputs, result, grad }, _| {
        let lanes = Lanes::new(&inputs[0].shape, &axes);
        let [result, grad] = [result, grad].map(|x| x.flatten().unsqueeze(1));
        Ok(lanes.restore(&chain(&grad, &slope(&lanes.matrix(&inputs[0].distinct), &result))))
    })
}

/// Moves each element `reach` places down `axis`, or one up if that is `None`, and fills the gap.
fn shifted(x: &Value, axis: usize, reach: Option<usize>, fill: f64) -> Value {
    let count = reach.unwrap_or(1);
    let (gap, kept) = (x.narrow(axis, 0, count).filled(fill), x.shape()[axis] - count);
    match reach {
        Some(_) => Value::concat(&[x.narrow(axis, count, kept), gap], axis),
        None => Value::concat(&[gap, x.narrow(axis, 0, kept)], axis),
    }
}

fn products_before(x: &Value, axis: usize) -> Value {
    running(ReduceOp::Prod, &shifted(x, axis, None, 1.0), axis)
}

/// For each element, the product of the rest of its lane. No division, so zeros are no exception.
pub(super) fn products_of_others(x: &Value, axis: usize) -> Value {
    let reversed = |x: &Value| x.slice(axis, array_api_core::Slice::reversed(x.shape()[axis]));
    products_before(x, axis) * reversed(&products_before(&reversed(x), axis))
}

/// Solves `total[i] = grad[i] + link[i] * total[i + 1]` by doubling. The links of a sum are 1, and
/// those of a product are the next elements.
fn scan(op: ReduceOp, x: &Value, grad: &Value, axis: usize) -> Value {
    let mut links = (op == ReduceOp::Prod).then(|| shifted(x, axis, Some(1), 0.0));
    let (mut total, mut reach) = (grad.clone(), 1);
    while reach < x.shape()[axis] {
        let mut later = shifted(&total, axis, Some(reach), 0.0);
        if let Some(links) = &mut links {
            later = chain(&later, links);
            *links = chain(links, &shifted(links, axis, Some(reach), 0.0));
        }
        total = total + later;
        reach *= 2;
    }
    if links.is_some() { chain(&total, &products_before(x, axis)) } else { total }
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
