//! The device route: operations as candle's kernels, composed where those alone break the standard.
//! It is one code path for every GPU and simulation. What it declines goes through the host.

pub(crate) mod cast;
mod integer;
pub(crate) mod movement;
pub(crate) mod operand;
pub(crate) mod power;
pub(crate) mod real;
pub(crate) mod reduce;
mod sort;
mod transcendental;

use array_api_core::{
    BinaryOp, DType, Element, Kind, Op, Outcome, OutputForm, OutputShape, Result, Scalar,
    element_count,
};
use candle_core::DType as Native;

use self::operand::Operand;
use crate::{
    Array, CandleStorage, allocation::can_compute, place::Place, transfer::is_computable,
    translation::carrier, value::Value,
};

pub(crate) fn run(place: &Place, op: &Op<'_>, inputs: &[&Array]) -> Result<Outcome<CandleStorage>> {
    // candle has no kernel that factorizes or transforms, or whose output's length varies.
    if matches!(op, Op::Linalg(_) | Op::Fft { .. }) {
        return Ok(Outcome::Declined);
    }
    let forms = op.output_forms(inputs.iter().map(|x| (x.dtype, x.shape())))?;
    let [OutputForm { dtype, shape: OutputShape::Known(ref shape) }] = forms[..] else {
        return Ok(Outcome::Declined);
    };
    let Ok(size) = element_count(shape) else { return Ok(Outcome::Declined) };
    if dtype.is(Kind::COMPLEX_FLOATING) || !inputs.iter().all(|x| is_computable(x)) {
        return Ok(Outcome::Declined);
    }
    if size == 0 {
        let empty = Value::empty(place, shape, carrier(dtype)).finish()?;
        return Ok(Outcome::Native(vec![CandleStorage::array(empty, dtype)?]));
    }
    let stored = inputs.iter().map(|x| x.size().max(x.storage.tensor().elem_count()));
    if !can_compute(place, stored.fold(size, usize::max)) {
        return Ok(Outcome::Declined);
    }
    let operands: Vec<_> = inputs.iter().map(|x| Operand::new(place, x)).collect::<Result<_>>()?;
    let Some(value) = compute(place, op, &operands) else { return Ok(Outcome::Declined) };
    // A result never shares memory with an input, whose owner might write to it.
    let value = value.broadcast(shape);
    let value = if value.launches() > 0 { value.contiguous() } else { value.copy() };
    let outcome = if value.launches() == 1 { Outcome::Native } else { Outcome::Composed };
    Ok(outcome(vec![CandleStorage::array(value.finish()?, dtype)?]))
}

/// The result, which is not empty, in a shape that broadcasts to its own.
fn compute(place: &Place, op: &Op<'_>, inputs: &[Operand]) -> Option<Value> {
    let work_dtype = match *op {
        Op::Unary { dtype, .. } | Op::Binary { dtype, .. } | Op::Reduce { dtype, .. } => {
            Some(dtype)
        }
        _ => None,
    };
    if work_dtype.is_some_and(|dtype| dtype.is(Kind::COMPLEX_FLOATING)) {
        return None;
    }
    Some(match (*op, inputs) {
        (Op::Ramp { start, step, len, last, dtype }, []) => {
            ramp(place, [start, step], len, last, dtype)?
        }
        (Op::Pack, [x]) => x.whole(),
        (Op::Cast { dtype }, [x]) => x.cast(dtype),
        (Op::Unary { op, dtype }, [x]) if dtype.is(Kind::FLOATING) => {
            real::unary(op, &x.cast(dtype))?
        }
        (Op::Unary { op, dtype }, [x]) => integer::unary(op, &x.cast(dtype), dtype)?,
        (Op::Binary { op, dtype }, [a, b]) => binary(op, &a.cast(dtype), &b.cast(dtype), dtype)?,
        (Op::Select { dtype }, [mask, a, b]) => b.cast(dtype).except(&mask.distinct, a.cast(dtype)),
        (Op::Clip { dtype }, [x, low, high]) => {
            let raised = binary(BinaryOp::Maximum, &x.cast(dtype), &low.cast(dtype), dtype)?;
            binary(BinaryOp::Minimum, &raised, &high.cast(dtype), dtype)?
        }
        (Op::Reduce { op, axes, dtype }, [x]) => reduce::reduce(op, x, axes, dtype)?,
        (Op::Variance { axes, correction, root, dtype }, [x]) => {
            reduce::variance(x, axes, correction, root, dtype)
        }
        (Op::Scan { op, axis, initial, dtype }, [x]) => reduce::scan(op, x, axis, initial, dtype),
        (Op::Take { axis }, [x, indices]) => {
            x.whole().index_select(axis, &movement::positions(indices, x.shape[axis]))
        }
        (Op::TakeAlong { axis }, [x, indices]) => {
            x.whole().gather(axis, &movement::positions(indices, x.shape[axis]))
        }
        (Op::Roll { shifts }, [x]) => movement::roll(&x.whole(), shifts),
        (Op::Concat { axis, dtype }, _) => {
            let parts = inputs.iter().filter(|x| x.size() > 0).map(|x| x.whole_as(dtype));
            Value::concat(&parts.collect::<Vec<_>>(), axis).contiguous()
        }
        (Op::Assign { .. } | Op::Put { .. }, [x, .., values]) if values.size() == 0 => x.whole(),
        (Op::Assign { slices }, [x, values]) => {
            movement::assign(&x.whole(), slices, &values.cast(x.dtype))
        }
        (Op::Put { combine }, [x, positions, values]) => {
            movement::put(&x.whole(), &positions.whole(), &values.whole(), combine)?
        }
        (Op::Sort { axis, descending }, [x]) => {
            x.whole().gather(axis, &sort::order(x, axis, descending)?)
        }
        (Op::ArgSort { axis, descending }, [x]) => sort::order(x, axis, descending)?,
        (Op::SearchSorted { right }, [sorted, values]) => sort::search(sorted, values, right),
        (Op::Matmul, [a, _]) if a.size() == 0 => a.distinct.scalar(0.0),
        (Op::Matmul, [a, b]) if a.dtype.is(Kind::FLOATING) => a.matrices().matmul(&b.matrices()),
        _ => return None,
    })
}

fn binary(op: BinaryOp, a: &Value, b: &Value, dtype: DType) -> Option<Value> {
    if dtype.is(Kind::FLOATING) { real::binary(op, a, b) } else { integer::binary(op, a, b, dtype) }
}

fn ramp(
    place: &Place,
    terms: [Scalar; 2],
    len: usize,
    last: Option<Scalar>,
    dtype: DType,
) -> Option<Value> {
    let index = Value::iota(place, len);
    let ramp = match terms {
        [Scalar::Int(start), Scalar::Int(step)] if last.is_none() => {
            i64::try_from(step.checked_mul(len as i128 - 1)?.checked_add(start)?).ok()?;
            cast::convert(&(index * step as i64 + i64::try_from(start).ok()?), DType::Int64, dtype)
        }
        [Scalar::Float(start), Scalar::Float(step)] if place.has_doubles() => {
            let mut ramp = index.to(Native::F64) * step + start;
            if let Some(last) = last {
                ramp = ramp.except(index.eq(len as i64 - 1), f64::from_scalar(last));
            }
            cast::convert(&ramp, DType::Float64, dtype)
        }
        _ => return None,
    };
    Some(ramp)
}
