//! The device route: operations as candle's kernels, composed where those alone break the standard.
//! It is one code path for every GPU and simulation. What it declines goes through the host.

pub(crate) mod cast;
mod integer;
pub(crate) mod movement;
mod power;
pub(crate) mod real;
pub(crate) mod reduce;
mod sort;
mod transcendental;

use array_api_core::{BinaryOp, DType, Kind, Op, Outcome, Result, Scalar, element_count};
use array_api_kernels::try_vec;
use candle_core::DType as Native;

use crate::{
    Array, CandleStorage,
    operand::Operand,
    place::Place,
    transfer::{carrier, is_computable},
    value::Value,
};

/// So many elements can be allocated without asking first.
pub(crate) const ALWAYS_THERE: usize = 1 << 22;

pub(crate) fn run(place: &Place, op: &Op<'_>, inputs: &[&Array]) -> Result<Outcome<CandleStorage>> {
    let Some((shape, dtype)) = result_form(op, inputs) else { return Ok(Outcome::Declined) };
    let Ok(size) = element_count(&shape) else { return Ok(Outcome::Declined) };
    if dtype.is(Kind::COMPLEX_FLOATING) || !inputs.iter().all(|x| is_computable(x)) {
        return Ok(Outcome::Declined);
    }
    if size == 0 {
        let empty = Value::empty(place, &shape, carrier(dtype)).finish()?;
        return Ok(Outcome::Native(vec![CandleStorage::array(empty, dtype)?]));
    }
    let stored = inputs.iter().map(|x| x.size().max(x.storage.tensor().elem_count()));
    if !has_room(place, stored.fold(size, usize::max)) {
        return Ok(Outcome::Declined);
    }
    let operands: Vec<_> = inputs.iter().map(|x| Operand::new(place, x)).collect::<Result<_>>()?;
    let Some(value) = compute(place, op, &operands) else { return Ok(Outcome::Declined) };
    // A result never shares memory with an input, whose owner might write to it.
    let value = value.broadcast(&shape);
    let value = if value.launches() > 0 { value.contiguous() } else { value.copy() };
    let outcome = if value.launches() == 1 { Outcome::Native } else { Outcome::Composed };
    Ok(outcome(vec![CandleStorage::array(value.finish()?, dtype)?]))
}

/// Whether tensors of `size` elements can be worked on. GPU kernels count in 32 bits, and candle
/// aborts where it cannot allocate host memory.
fn has_room(place: &Place, size: usize) -> bool {
    const TEMPORARIES: usize = 8;
    let is_allocatable = || try_vec::<f64>(size * TEMPORARIES).map(std::hint::black_box).is_ok();
    size <= ALWAYS_THERE
        || (size <= i32::MAX as usize && (!place.is_simulated() || is_allocatable()))
}

/// The shape and dtype of the one result. `None` for an operation that is left to the host.
pub(crate) fn result_form(op: &Op<'_>, inputs: &[&Array]) -> Option<(Vec<usize>, DType)> {
    if let Op::Ramp { len, dtype, .. } = *op {
        return Some((vec![len], dtype));
    }
    let (x, last) = (inputs.first()?, inputs.last()?);
    let mut shape = x.shape().to_vec();
    let without = |axes: &[usize]| {
        (0..x.ndim()).filter(|axis| !axes.contains(axis)).map(|axis| x.shape()[axis]).collect()
    };
    let dtype = match *op {
        Op::Pack | Op::Roll { .. } | Op::Sort { .. } | Op::Assign { .. } | Op::Put { .. } => {
            x.dtype
        }
        Op::Cast { dtype } | Op::Select { dtype } | Op::Clip { dtype } => dtype,
        Op::Unary { op, dtype } => op.output(dtype),
        Op::Binary { op, dtype } => op.output(dtype),
        Op::ArgSort { .. } => DType::Int64,
        Op::Reduce { op, axes, dtype } => return Some((without(axes), op.output(dtype))),
        Op::Variance { axes, dtype, .. } => return Some((without(axes), dtype)),
        Op::SearchSorted { .. } => return Some((last.shape().to_vec(), DType::Int64)),
        Op::TakeAlong { .. } => return Some((last.shape().to_vec(), x.dtype)),
        Op::Scan { axis, initial, dtype, .. } => {
            shape[axis] += usize::from(initial);
            dtype
        }
        Op::Take { axis } => {
            shape[axis] = last.size();
            x.dtype
        }
        Op::Concat { axis, dtype } => {
            shape[axis] =
                inputs.iter().try_fold(0usize, |sum, x| sum.checked_add(x.shape()[axis]))?;
            dtype
        }
        Op::Matmul => {
            *shape.last_mut()? = *last.shape().last()?;
            x.dtype
        }
        _ => return None,
    };
    Some((shape, dtype))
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
        (Op::Matmul, [a, b]) if a.dtype.is(Kind::FLOATING) => matrices(a).matmul(&matrices(b)),
        _ => return None,
    })
}

fn binary(op: BinaryOp, a: &Value, b: &Value, dtype: DType) -> Option<Value> {
    if dtype.is(Kind::FLOATING) { real::binary(op, a, b) } else { integer::binary(op, a, b, dtype) }
}

/// The distinct matrices of a stack, each of them whole.
pub(crate) fn matrices(x: &Operand) -> Value {
    let lead = x.shape.len() - 2;
    x.distinct.broadcast(&[&x.distinct.shape()[..lead], &x.shape[lead..]].concat())
}

fn ramp(
    place: &Place,
    terms: [Scalar; 2],
    len: usize,
    last: Option<Scalar>,
    dtype: DType,
) -> Option<Value> {
    use array_api_core::Element;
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
