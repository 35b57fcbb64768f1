//! Reading and converting arrays that are in host memory. Nothing here is generic over a backend.

use array_api_core::{
    Buffer, Container, DType, Element, Op, Result, Scalar, Stored, View, error, with_element,
};
use array_api_kernels as kernels;

/// The only element of `view`.
pub(crate) fn first_element(view: View<'_>) -> Result<Scalar> {
    if view.is_unchecked() {
        return first_element(view.unchecked_as_bytes()).map(|byte| bool::from_scalar(byte).into());
    }
    with_element!(view.dtype(), T => match view.as_slice::<T>() {
        Some(&[element]) => Ok(element.to_scalar()),
        _ => Err(error!(Shape, "expected one element, got shape {:?}", view.shape())),
    })
}

/// A row-major copy of `view`, whose dtype is that of `T`.
pub(crate) fn to_vec<T: Element>(view: View<'_>) -> Result<Vec<T>> {
    view.check::<T>(None)?;
    kernels::run(&Op::Pack, &[view])?.storage.into_vec()
}

/// The elements of `view`, in row-major order.
pub(crate) fn to_scalars(view: View<'_>) -> Result<Vec<Scalar>> {
    with_element!(view.dtype(), T => Ok(to_vec::<T>(view)?.into_iter().map(T::to_scalar).collect()))
}

pub(crate) fn view(array: &Stored<Buffer>) -> Result<View<'_>> {
    array.storage.region().view(&array.layout)
}

/// Converts a caller's own numbers to `dtype`. Unlike `astype`, it lets no integer wrap.
pub(crate) fn convert(array: Stored<Buffer>, dtype: DType) -> Result<Stored<Buffer>> {
    use array_api_core::Kind;
    if array.dtype == dtype {
        return Ok(array);
    }
    crate::rules::check_cast(array.dtype, dtype)?;
    let view = view(&array)?;
    if dtype.is(Kind::INTEGRAL) && array.dtype.is(Kind::REAL_VALUED) && array.size() > 0 {
        let axes: Vec<_> = (0..array.ndim()).collect();
        for op in [array_api_core::ReduceOp::Min, array_api_core::ReduceOp::Max] {
            let extreme =
                kernels::run(&Op::Reduce { op, axes: &axes, dtype: array.dtype }, &[view])?;
            crate::rules::check_scalar(first_element(self::view(&extreme)?)?, dtype)?;
        }
    }
    kernels::run(&Op::Cast { dtype }, &[view])
}
