//! The reductions that leave NaN out.

use array_api_core::{BinaryOp::*, DType, Kind, ReduceOp, Result, Storage};

use crate::{
    NamespaceBase,
    call::{Call, Raw},
    options::{Accumulate, Reduce},
    primitives::Widened,
    shapes,
};

/// Which elements of the floating `x` are not NaN, and `x` with `fill` for the others.
fn without_nan<X: NamespaceBase>(c: &Call<'_, X>, x: &Raw<X>, fill: f64) -> Result<[Raw<X>; 2]> {
    let present = c.binary(Equal, x, x)?;
    let filled = c.select(&present, x, &c.scalar(fill, x.dtype)?)?;
    Ok([present, filled])
}

pub(super) fn nansum<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    options: &Accumulate,
) -> Result<Raw<X>> {
    let dtype = c.rules.accumulator(x.dtype, options.dtype)?;
    if !x.dtype.is(Kind::FLOATING) {
        return c.fold(ReduceOp::Sum, x, &options.reduce, dtype);
    }
    c.fold(ReduceOp::Sum, &without_nan(c, x, 0.0)?[1], &options.reduce, dtype)
}

pub(super) fn nanmean<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    options: &Reduce,
) -> Result<Raw<X>> {
    let wide = Widened::new(c, x, Kind::FLOATING)?;
    let [present, filled] = without_nan(c, &wide.x, 0.0)?;
    let total = c.fold(ReduceOp::Sum, &filled, options, filled.dtype)?;
    let count = c.fold(ReduceOp::CountNonzero, &present, options, DType::Bool)?;
    wide.restore(c, c.binary_in_place(total, Divide, &c.cast(&count, filled.dtype)?)?)
}

pub(super) fn nan_extreme<X: NamespaceBase>(
    c: &Call<'_, X>,
    op: ReduceOp,
    x: &Raw<X>,
    options: &Reduce,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::REAL_VALUED, Kind::BOOL)?;
    shapes::check_not_empty(x.shape(), &options.resolve(x.shape())?)?;
    if !x.dtype.is(Kind::FLOATING) {
        return c.fold(op, x, options, x.dtype);
    }
    let loser = if op == ReduceOp::Max { f64::NEG_INFINITY } else { f64::INFINITY };
    let [present, filled] = without_nan(c, x, loser)?;
    let found = c.fold(ReduceOp::Any, &present, options, DType::Bool)?;
    let mut extreme = c.fold(op, &filled, options, x.dtype)?;
    if x.storage.has_gradient() {
        // In a lane that holds nothing but losers, the fill ties with them and would take a share.
        let other = if op == ReduceOp::Max { ReduceOp::Min } else { ReduceOp::Max };
        let untied = c.fold(other, &without_nan(c, x, -loser)?[1], options, x.dtype)?;
        extreme = c.select(&c.binary_scalar(Equal, &extreme, loser)?, &untied, &extreme)?;
    }
    c.select(&found, &extreme, &c.scalar(f64::NAN, x.dtype)?)
}
