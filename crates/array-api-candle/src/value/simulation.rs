//! Where a GPU differs from candle's CPU kernels. A simulated device fails each call that the real
//! one would reject or get wrong; on any other the checks do nothing.

use array_api_core::{BinaryOp, DType, Op, ReduceOp, Slice};
use candle_core::{DType as Native, Error, Result, Tensor, bail};

use super::{Launched, Value};
use crate::{Array, CandleStorage, place::Place, transfer, translation::dtype_of, views};

/// A shared kernel on CPU tensors.
pub(super) fn kernel(op: &Op<'_>, inputs: &[&Tensor]) -> Launched {
    let run = || {
        let host = Place::default();
        let arrays = inputs.iter().map(|x| CandleStorage::array(x.detach(), dtype_of(x.dtype())?));
        let arrays: Vec<Array> = arrays.collect::<array_api_core::Result<_>>()?;
        let output = transfer::run_kernel(&host, op, &arrays.iter().collect::<Vec<_>>())?.remove(0);
        views::resolve(&Value::new(&host, output.storage.share().clone()), &output.layout).finish()
    };
    run().map_err(Error::wrap)
}

/// Integer arithmetic that wraps in every build.
pub(super) fn wrapping(op: &Op<'_>, inputs: &[&Tensor]) -> Launched {
    if inputs.iter().any(|x| x.dtype() != Native::I64) {
        bail!("integer arithmetic is done in i64")
    }
    kernel(op, inputs)
}

/// The least or greatest element, or NaN if there is one.
fn extreme(op: ReduceOp, x: &Tensor) -> Result<f64> {
    let axes: Vec<_> = (0..x.rank()).collect();
    kernel(&Op::Reduce { op, axes: &axes, dtype: DType::Float64 }, &[x])?.to_scalar()
}

pub(super) fn check_division(dividend: &Tensor, divisor: &Tensor) -> Result<()> {
    if extreme(ReduceOp::Min, divisor)? > 0.0 {
        return Ok(());
    }
    let equals = |x: &Tensor, value: i64| {
        let value = Tensor::new(value, x.device())?.broadcast_as(x.shape())?;
        kernel(&Op::Binary { op: BinaryOp::Equal, dtype: DType::Int64 }, &[x, &value])
    };
    let overflows = equals(dividend, i64::MIN)?.minimum(&equals(divisor, -1)?)?;
    if extreme(ReduceOp::Max, &overflows.maximum(&equals(divisor, 0)?)?)? > 0.0 {
        bail!("an integer division by zero, or one that overflows, is undefined")
    }
    Ok(())
}

pub(super) fn check_cast(place: &Place, x: &Tensor, to: Native) -> Result<()> {
    let range = match to {
        _ if !place.is_simulated() || x.dtype().is_int() => return Ok(()),
        Native::U8 => 0.0..256.0,
        Native::U32 => 0.0..2f64.powi(32),
        Native::I64 => -2f64.powi(63)..2f64.powi(63),
        _ => return Ok(()),
    };
    for op in [ReduceOp::Min, ReduceOp::Max] {
        let value = extreme(op, x)?;
        if !range.contains(&value.trunc()) {
            bail!("the cast of {value} to {to:?} is undefined on {}", place.device())
        }
    }
    Ok(())
}

pub(super) fn check_ordered(place: &Place, x: &Tensor) -> Result<()> {
    if place.is_simulated() && x.dtype().is_float() && extreme(ReduceOp::Max, x)?.is_nan() {
        bail!("{} does not order NaN", place.device())
    }
    Ok(())
}

pub(super) fn check_indices(place: &Place, indices: &Tensor, len: usize) -> Result<()> {
    if place.is_simulated() && extreme(ReduceOp::Max, indices)? >= len as f64 {
        bail!("an index beyond {len} reached {} unchecked", place.device())
    }
    Ok(())
}

/// Sorts the rows of a matrix so that every tie comes out in the wrong order for a stable sort.
pub(super) fn sort(place: &Place, x: &Tensor) -> Launched {
    let (len, limit) = (x.dim(1)?, place.capabilities().sort_limit);
    if len > limit {
        bail!("{} sorts at most {limit} elements, not {len}", place.device())
    }
    check_ordered(place, x)?;
    let descending = kernel(&Op::ArgSort { axis: 1, descending: true }, &[x])?;
    let order = Value::new(place, descending).slice(1, Slice::reversed(len)).to(Native::U32);
    order.finish().map_err(Error::wrap)
}

#[cfg(test)]
mod tests {
    use candle_core::{Device, WithDType};

    use super::*;
    use crate::place::{CUDA_SIM, METAL_SIM};

    fn row<T: WithDType>(device: array_api_core::Device, elements: &[T]) -> Value {
        let tensor = Tensor::from_slice(elements, (1, elements.len()), &Device::Cpu).unwrap();
        Value::new(&Place::simulating(device), tensor)
    }

    fn integers(x: Value) -> Vec<i64> {
        x.flatten().finish().unwrap().to_vec1().unwrap()
    }

    #[test]
    fn a_call_that_the_gpu_would_reject_or_get_wrong_fails() {
        let (floats, whole) = (row(CUDA_SIM, &[1.0, f32::NAN]), row(CUDA_SIM, &[i64::MIN, 2]));
        let first = row(METAL_SIM, &[0i64]);
        let calls = [
            (row(METAL_SIM, &[1f64]).exp(), "no Unary kernel for f64"),
            (row(CUDA_SIM, &[1i32]).copy(), "no Copy kernel for i32"),
            (whole.abs(), "no Unary kernel for i64"),
            (whole.to(Native::F16), r#"no Cast("f16") kernel for i64"#),
            (first.scatter(1, &first, &first), "no Scatter kernel for i64"),
            (floats.narrow(1, 0, 0).exp(), "an empty tensor"),
            (floats.to(Native::I64), "the cast of NaN"),
            (floats.fold(ReduceOp::Max), "does not order NaN"),
            (floats.unstable_order(), "does not order NaN"),
            (row(METAL_SIM, &[0f32; 1025]).unstable_order(), "at most 1024"),
            (row(CUDA_SIM, &[0f32; 8193]).unstable_order(), "at most 8192"),
            (floats.gather(1, &row(CUDA_SIM, &[2i64])), "unchecked"),
            (floats.gather(1, &row(CUDA_SIM, &[-1i64])), "unchecked"),
            (&whole / 0, "division by zero"),
            (&whole / -1, "overflows"),
        ];
        for (call, reason) in calls {
            let message = (call + 1).finish().unwrap_err().to_string();
            assert!(message.contains(reason), "{message}");
        }
    }

    #[test]
    fn the_sort_is_not_stable() {
        assert_eq!(integers(row(CUDA_SIM, &[5f32, 5.0, 1.0]).unstable_order()), [2, 1, 0]);
    }

    #[test]
    fn integers_wrap() {
        let x = row(METAL_SIM, &[i64::MAX, 1]);
        assert_eq!(integers(&x + 1), [i64::MIN, 2]);
        assert_eq!(integers(x.fold(ReduceOp::Sum)), [i64::MIN]);
    }
}
