//! Rolling, and writing into a copy.

use array_api_core::{BinaryOp, Slice};
use candle_core::DType as Native;

use super::operand::Operand;
use crate::value::Value;

/// Indices in `-len..len` as positions.
pub(crate) fn positions(indices: &Operand, len: usize) -> Value {
    let wide = indices.distinct.to(Native::I64);
    wide.except(wide.lt(0), &wide + len as i64).broadcast(&indices.shape)
}

pub(crate) fn roll(x: &Value, shifts: &[usize]) -> Value {
    shifts.iter().enumerate().filter(|&(_, &shift)| shift > 0).fold(
        x.clone(),
        |x, (axis, &shift)| {
            let stays = x.shape()[axis] - shift;
            Value::concat(&[x.narrow(axis, stays, shift), x.narrow(axis, 0, stays)], axis)
        },
    )
}

/// `x` with the part that `slices` name, which is not empty, replaced by `values`.
pub(crate) fn assign(x: &Value, slices: &[Slice], values: &Value) -> Value {
    let place = x.place();
    let (mut spread, mut is_inside) = (values.clone(), Value::number(place, 1.0, Native::U8));
    for (axis, slice) in slices.iter().enumerate() {
        let len = x.shape()[axis];
        let step = if slice.len == 1 { 1 } else { slice.step as i64 };
        if slice.len == len && step == 1 {
            continue;
        }
        let distance = Value::iota(place, len) - slice.start as i64;
        let index = &distance / step;
        let is_hit = (&index * step).eq(distance).and(index.ge(0)).and(index.lt(slice.len as i64));
        if spread.rank() > 0 && spread.shape()[axis] > 1 {
            spread = spread.index_select(axis, &index.except(is_hit.not(), 0));
        }
        let mut along = vec![1; x.rank() - axis];
        along[0] = len;
        is_inside = is_inside.and(is_hit.reshape(&along));
    }
    x.except(is_inside, spread)
}

/// For each of `len` places, the index of the last of `positions` that names it; if none does, the
/// number of positions plus the place.
pub(crate) fn last_writers(positions: &Value, len: usize) -> Value {
    let (place, count) = (positions.place(), positions.size());
    let untouched = (Value::iota(place, len) + count as i64).to(Native::U32);
    untouched.scatter(0, positions, &Value::iota(place, count).to(Native::U32))
}

pub(super) fn put(
    x: &Value,
    positions: &Value,
    values: &Value,
    combine: Option<BinaryOp>,
) -> Option<Value> {
    Some(match combine {
        None => Value::concat(&[values.clone(), x.clone()], 0)
            .index_select(0, &last_writers(positions, x.size())),
        Some(BinaryOp::Add) if x.dtype().is_float() => x.index_add(0, positions, values),
        Some(BinaryOp::Subtract) if x.dtype().is_float() => {
            x.index_add(0, positions, &values.neg())
        }
        _ => return None,
    })
}
