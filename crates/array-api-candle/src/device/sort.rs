//! A stable order from a GPU's unstable sort, and binary search.

use array_api_core::ReduceOp;
use candle_core::DType as Native;

use super::{
    integer::ordered,
    operand::Operand,
    reduce::{Lanes, running},
};
use crate::value::Value;

/// The indices that sort each lane. `None` if the lanes are too long for the device.
pub(super) fn order(x: &Operand, axis: usize, descending: bool) -> Option<Value> {
    let (lanes, place) = (Lanes::new(&x.shape, &[axis]), x.distinct.place());
    let len = lanes.len;
    if len > place.capabilities().sort_limit {
        return None;
    }
    if len == 1 {
        return Some(Value::integer(place, 0).broadcast(&x.shape));
    }
    let values = lanes.matrix(&ordered(&x.distinct, x.dtype));
    let is_nan = values.is_nan();
    let keys =
        if values.dtype().is_float() { values.except(&is_nan, f64::INFINITY) } else { values };
    let rough = keys.unstable_order();

    // Ranking the runs of equal keys gives a second key with no ties: rank, NaN, then position.
    let sorted = keys.gather(1, &rough);
    let rises = sorted.narrow(1, 1, len - 1).ne(sorted.narrow(1, 0, len - 1)).to(Native::I64);
    let ranks =
        Value::concat(&[rises.narrow(1, 0, 1).filled(0.0), running(ReduceOp::Sum, &rises, 1)], 1);
    let ranks = ranks * 2 + is_nan.gather(1, &rough).to(Native::I64);
    let distinct = ranks * if descending { -(len as i64) } else { len as i64 } + &rough;
    Some(lanes.restore(&rough.gather(1, &distinct.unstable_order())))
}

pub(super) fn search(sorted: &Operand, values: &Operand, right: bool) -> Value {
    let (len, place) = (sorted.size() as i64, values.distinct.place());
    let sought = ordered(&values.distinct, values.dtype).flatten();
    let mut count = Value::integer(place, 0).broadcast(sought.shape());
    if len > 0 {
        let entries = ordered(&sorted.whole(), sorted.dtype).contiguous();
        let precedes = |a: &Value, b: &Value| a.lt(b).or(b.is_nan().and(a.eq(a)));
        for bit in (0..=len.ilog2()).rev() {
            let further = &count + (1 << bit);
            let is_inside = further.le(len);
            let entry = entries.index_select(0, &(&further - 1).except(is_inside.not(), 0));
            let is_before =
                if right { precedes(&sought, &entry).not() } else { precedes(&entry, &sought) };
            count = count.except(is_inside.and(is_before), further);
        }
    }
    count.reshape(values.distinct.shape())
}
