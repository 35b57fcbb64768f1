//! `clip`, whose bounds may be of other dtypes than the array.

use std::borrow::Cow;

use array_api_core::{BinaryOp, DType, Kind, Op, Result, Scalar};

use super::options::Clip;
use crate::{
    ErrorKind, NamespaceBase,
    args::Admitted,
    call::{Call, Raw},
    rules::{self, iinfo},
};

/// Converts an integer bound to `dtype` without wrapping. `side` is how the bound is applied.
fn integer_bound<X: NamespaceBase>(
    c: &Call<'_, X>,
    bound: &Raw<X>,
    side: BinaryOp,
    dtype: DType,
) -> Result<Raw<X>> {
    let (limits, (least, greatest)) = (iinfo(dtype)?, c.integer_range(bound)?.unwrap_or((0, 0)));
    let (tightest, loosest, limit) = match side {
        BinaryOp::Maximum => (greatest.max(limits.min), least, limits.min),
        _ => (least.min(limits.max), greatest, limits.max),
    };
    rules::check_scalar(tightest.into(), dtype)?;
    if Scalar::Int(loosest).overflows(dtype) {
        return c.cast(&c.binary_scalar(side, bound, limit)?, dtype);
    }
    c.cast(bound, dtype)
}

pub(super) fn clip<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    bounds: &Clip<X>,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::ANY)?;
    let this = Admitted::Array(Cow::Borrowed(x));
    let mut dtype = x.dtype;
    let mut admitted = [None, None];
    let sides = [(&bounds.min, BinaryOp::Maximum), (&bounds.max, BinaryOp::Minimum)];
    for (slot, (bound, side)) in admitted.iter_mut().zip(sides) {
        let Some(bound) = bound else { continue };
        let mut bound = c.admit(bound.value())?;
        if let Admitted::Array(array) = &mut bound
            && array.dtype != x.dtype
            && [array.dtype, x.dtype].iter().all(|dtype| dtype.is(Kind::INTEGRAL))
            && !c.rules.strict
        {
            *array = Cow::Owned(integer_bound(c, array, side, x.dtype)?);
        }
        let common = c.common_dtype(&this, &bound)?;
        let own = if let Admitted::Array(bound) = &bound { bound.dtype } else { common };
        c.rules.require_specified(own == x.dtype, ErrorKind::DType, || {
            format!("a bound of {own} for {}", x.dtype)
        })?;
        dtype = c.rules.promote(dtype, common)?;
        *slot = Some(bound);
    }
    // A bound beyond every value of the dtype on its own side limits nothing.
    if let Ok(limits) = iinfo(dtype) {
        if let Some(Admitted::Scalar(Scalar::Int(min))) = &mut admitted[0] {
            *min = limits.min.max(*min);
        }
        if let Some(Admitted::Scalar(Scalar::Int(max))) = &mut admitted[1] {
            *max = limits.max.min(*max);
        }
    }
    let [min, max] = admitted.map(|bound| bound.map(|bound| c.realize(bound, dtype)).transpose());
    let one_side = |op, bound| c.run_broadcast(Op::Binary { op, dtype }, [x, bound]);
    let clipped = match (&min?, &max?) {
        (Some(min), Some(max)) => c.run_broadcast(Op::Clip { dtype }, [x, min, max])?,
        (Some(min), None) => one_side(BinaryOp::Maximum, min)?,
        (None, Some(max)) => one_side(BinaryOp::Minimum, max)?,
        (None, None) => x.clone(),
    };
    let kinds = [Kind::INTEGRAL, Kind::REAL_FLOATING, Kind::COMPLEX_FLOATING];
    let same_kind = kinds.iter().any(|&kind| x.dtype.is(kind) && dtype.is(kind));
    if same_kind { c.cast(&clipped, x.dtype) } else { Ok(clipped) }
}
