//! Reductions and running sums and products.

use array_api_core::{DType, Kind, ReduceOp};
use candle_core::DType as Native;

use super::{
    cast::{widen, wrap},
    integer::ordered,
    operand::Operand,
};
use crate::{translation::carrier, value::Value};

/// The axes of an array, as the rows and columns of a matrix with one lane to a row.
pub(crate) struct Lanes {
    order: Vec<usize>,
    shape: Vec<usize>,
    kept: Vec<usize>,
    pub(crate) len: usize,
}

impl Lanes {
    pub(crate) fn new(shape: &[usize], axes: &[usize]) -> Self {
        let others: Vec<_> = (0..shape.len()).filter(|axis| !axes.contains(axis)).collect();
        let kept = others.iter().map(|&axis| shape[axis]).collect();
        let len = axes.iter().map(|&axis| shape[axis]).product();
        Self { order: [&others, axes].concat(), shape: shape.to_vec(), kept, len }
    }

    pub(crate) fn matrix(&self, x: &Value) -> Value {
        x.broadcast(&self.shape)
            .permute(&self.order)
            .reshape(&[self.kept.iter().product(), self.len])
    }

    /// Undoes `matrix`.
    pub(crate) fn restore(&self, matrix: &Value) -> Value {
        let shape: Vec<_> = self.order.iter().map(|&axis| self.shape[axis]).collect();
        let mut back: Vec<_> = (0..shape.len()).collect();
        back.sort_by_key(|&place| self.order[place]);
        matrix.reshape(&shape).permute(&back)
    }
}

/// `x` in the type that sums and products of `dtype` are accumulated in.
fn accumulator(x: &Operand, dtype: DType) -> Value {
    let x = x.cast(dtype);
    if dtype.is(Kind::FLOATING) { widen(&x) } else { x.to(Native::I64) }
}

fn accumulated(x: &Value, dtype: DType) -> Value {
    if dtype.is(Kind::FLOATING) { x.to(carrier(dtype)) } else { wrap(x, dtype) }
}

/// The sum of each row, by a tree of short sums, so that its error grows with the logarithm of the
/// length whatever a kernel does inside, and a long row keeps a whole GPU busy.
pub(crate) fn sum(matrix: &Value) -> Value {
    const BRANCHES: usize = 32;
    let (rows, len) = (matrix.shape()[0], matrix.shape()[1]);
    if len <= BRANCHES {
        return matrix.fold(ReduceOp::Sum);
    }
    let groups = len.div_ceil(BRANCHES);
    let padding = matrix.scalar(0.0).broadcast(&[rows, groups * BRANCHES - len]);
    let padded = Value::concat(&[matrix.clone(), padding], 1);
    sum(&padded.reshape(&[rows, groups, BRANCHES]).fold(ReduceOp::Sum))
}

fn product(matrix: &Value) -> Value {
    let len = matrix.shape()[1];
    if len == 1 {
        return matrix.squeeze(1);
    }
    let (rows, pairs) = (matrix.shape()[0], len / 2);
    let neighbours = matrix.narrow(1, 0, 2 * pairs).reshape(&[rows, pairs, 2]);
    let products = (neighbours.narrow(2, 0, 1) * neighbours.narrow(2, 1, 1)).squeeze(2);
    product(&Value::concat(&[products, matrix.narrow(1, 2 * pairs, len % 2)], 1))
}

/// The `Max` or `Min` of each row, which is NaN if the row has one.
pub(crate) fn extreme(op: ReduceOp, matrix: &Value) -> Value {
    if matrix.dtype().is_int() {
        return matrix.fold(op);
    }
    let is_nan = matrix.is_nan();
    matrix.except(&is_nan, 0.0).fold(op).except(is_nan.fold(ReduceOp::Max), f64::NAN)
}

/// The first place of each row's extreme. A GPU's own search may give any of a tie.
fn first_extreme(op: ReduceOp, matrix: &Value) -> Value {
    let len = matrix.shape()[1];
    let is_extreme = matrix.eq(extreme(op, matrix).unsqueeze(1)).or(matrix.is_nan());
    Value::iota(matrix.place(), len).except(is_extreme.not(), len as i64).fold(ReduceOp::Min)
}

pub(super) fn reduce(op: ReduceOp, x: &Operand, axes: &[usize], dtype: DType) -> Option<Value> {
    use ReduceOp::*;
    let lanes = Lanes::new(&x.shape, axes);
    if lanes.len == 0 {
        let identity = match op {
            Mean => f64::NAN,
            _ => f64::from(matches!(op, All | Prod)),
        };
        return Some(Value::number(x.distinct.place(), identity, carrier(op.output(dtype))));
    }
    let terms = || lanes.matrix(&accumulator(x, dtype));
    let keys = || lanes.matrix(&ordered(&x.cast(dtype), dtype));
    let folded = match op {
        Sum => accumulated(&sum(&terms()), dtype),
        Prod => accumulated(&product(&terms()), dtype),
        Mean if dtype.is(Kind::FLOATING) => accumulated(&(sum(&terms()) / lanes.len as f64), dtype),
        CountNonzero => sum(&terms()),
        All => keys().fold(Min),
        Any => keys().fold(Max),
        Max | Min => ordered(&extreme(op, &keys()), dtype),
        ArgMax => first_extreme(Max, &keys()),
        ArgMin => first_extreme(Min, &keys()),
        _ => return None,
    };
    Some(folded.reshape(&lanes.kept))
}

/// Each row less its mean. The second pass takes off what the first one's rounding left.
pub(crate) fn deviations(matrix: &Value) -> Value {
    let center = |x: &Value| x - (sum(x) / x.shape()[1] as f64).unsqueeze(1);
    center(&center(matrix))
}

pub(super) fn variance(
    x: &Operand,
    axes: &[usize],
    correction: f64,
    root: bool,
    dtype: DType,
) -> Value {
    let lanes = Lanes::new(&x.shape, axes);
    let freedom = lanes.len as f64 - correction;
    if lanes.len == 0 || freedom <= 0.0 {
        return Value::number(x.distinct.place(), f64::NAN, carrier(dtype));
    }
    let variance = sum(&deviations(&lanes.matrix(&accumulator(x, dtype))).sqr()) / freedom;
    accumulated(&if root { variance.sqrt() } else { variance }, dtype).reshape(&lanes.kept)
}

/// The running `Sum` or `Prod`, in steps that each double the reach.
pub(crate) fn running(op: ReduceOp, x: &Value, axis: usize) -> Value {
    let (mut x, len, mut reach) = (x.clone(), x.shape()[axis], 1);
    while reach < len {
        let (earlier, later) = (x.narrow(axis, 0, len - reach), x.narrow(axis, reach, len - reach));
        let joined = if op == ReduceOp::Prod { earlier * later } else { earlier + later };
        x = Value::concat(&[x.narrow(axis, 0, reach), joined], axis);
        reach *= 2;
    }
    x
}

pub(super) fn scan(op: ReduceOp, x: &Operand, axis: usize, initial: bool, dtype: DType) -> Value {
    let identity =
        Value::number(x.distinct.place(), f64::from(op == ReduceOp::Prod), carrier(dtype));
    if x.size() == 0 {
        return identity;
    }
    let scanned =
        accumulated(&running(op, &accumulator(x, dtype).broadcast(&x.shape), axis), dtype);
    let lead = identity.broadcast(scanned.narrow(axis, 0, usize::from(initial)).shape());
    Value::concat(&[lead, scanned], axis)
}
