//! Backward passes of reductions and scans.

use array_api_core::{Op, ReduceOp};

use super::{
    Rule, Step, chain, products,
    scaling::{exponents, scaled},
};
use crate::{
    device::{
        cast,
        reduce::{Lanes, deviations, extreme, running, sum},
    },
    translation::carrier,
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
            by_lanes(axes, |x, _| products::of_others(x, 1))
        }
        // Tied extremes share the gradient.
        Op::Reduce { op: ReduceOp::Max | ReduceOp::Min, axes, dtype } => {
            by_lanes(axes, move |x, y| {
                let x = cast::round(x, carrier(dtype)).to(y.dtype());
                let hits = x.eq(y).or(x.is_nan()).to(y.dtype());
                &hits / sum(&hits).unsqueeze(1)
            })
        }
        Op::Variance { axes, correction, root, .. } => {
            by_lanes(axes, move |x, _| spread_slopes(x, correction, root))
        }
        Op::Scan { op, axis, initial, .. } => Box::new(move |step, _| {
            let x = step.inputs[0].whole();
            let grad = step.grad.narrow(axis, usize::from(initial), x.shape()[axis]);
            Ok(match op {
                ReduceOp::Prod => products::through_running(&x, &grad, axis),
                _ => running(op, &grad.reversed(axis), axis).reversed(axis),
            })
        }),
        _ => return None,
    })
}

/// The rule of a reduction whose `slope` takes a matrix of lanes and the column of their results.
fn by_lanes(
    axes: &[usize],
    slope: impl Fn(&Value, &Value) -> Value + Send + Sync + 'static,
) -> Rule {
    let axes = axes.to_vec();
    Box::new(move |Step { inputs, result, grad, .. }, _| {
        let lanes = Lanes::new(&inputs[0].shape, &axes);
        let [result, grad] = [result, grad].map(|x| x.flatten().unsqueeze(1));
        Ok(lanes.restore(&chain(&grad, &slope(&lanes.matrix(&inputs[0].distinct), &result))))
    })
}

/// The slopes of each row's variance, or of its root. They are found in units of the row's largest
/// element, where no sum or square leaves the range.
fn spread_slopes(x: &Value, correction: f64, root: bool) -> Value {
    let freedom = Some(x.shape()[1] as f64 - correction).filter(|&freedom| freedom > 0.0);
    let freedom = freedom.unwrap_or(f64::NAN);
    let twos = exponents(&extreme(ReduceOp::Max, &x.abs())).round().unsqueeze(1);
    let deviations = deviations(&scaled(x, &twos.neg()));
    if !root {
        return scaled(&(deviations / (freedom / 2.0)), &twos);
    }
    let length = sum(&deviations.sqr()).sqrt().unsqueeze(1);
    (deviations / &length).except(length.eq(0.0), 0.0) / freedom.sqrt()
}
