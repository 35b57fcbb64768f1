//! `cov` and its weights.

use array_api_core::{BinaryOp::*, DType, Kind, Op, ReduceOp, Result, UnaryOp::*, error};

use super::options::Covariance;
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw},
    primitives::detached,
    shapes,
};

pub(super) fn cov<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    options: &Covariance<X>,
) -> Result<Raw<X>> {
    c.rules.accept(x.dtype, Kind::NUMERIC, Kind::ANY)?;
    let dtype = c.rules.floating_or_default(x.dtype);
    let data = c.cast_distinct(x, c.rules.most_precise(dtype))?;
    let data = c.unsqueeze(&data, if x.ndim() == 0 { &[0] } else { &[] })?;
    let data = c.move_axis(&data, options.axis.resolve(-1, data.shape())?, data.ndim() - 1);
    let data = c.unsqueeze(&data, if data.ndim() == 1 { &[0] } else { &[] })?;
    let (variables, count) = shapes::matrix(data.shape())?;
    let (last, real) = (data.ndim() - 1, data.dtype.to_real());

    let admit = |name, weights: &Option<Array<X>>| {
        let Some(weights) = weights else { return Ok(None) };
        let weights = c.input(weights)?;
        c.rules.accept(weights.dtype, Kind::REAL_VALUED, Kind::BOOL)?;
        let shape = weights.shape();
        if shape != [count] {
            return Err(error!(Shape, "{name} of shape {shape:?} do not fit {count} observations"));
        }
        c.cast(weights, real).map(Some)
    };
    let trust =
        admit("aweights", &options.aweights)?.map(|trust| moderated(c, trust)).transpose()?;
    let weights = match (admit("fweights", &options.fweights)?, &trust) {
        (Some(counts), Some(trust)) => Some(c.binary(Multiply, &counts, trust)?),
        (counts, trust) => counts.or(trust.clone()),
    };
    let weighted = |x: &Raw<X>| match &weights {
        Some(weights) => c.binary(Multiply, x, weights),
        None => Ok(x.clone()),
    };
    let total = match &weights {
        Some(weights) => c.reduce(ReduceOp::Sum, weights, &[0])?,
        None => c.scalar(count, real)?,
    };
    let mean = |x: &Raw<X>| {
        c.binary(Divide, &c.reduce(ReduceOp::Sum, &weighted(x)?, &[x.ndim() - 1])?, &total)
    };
    // The total, less `correction` times the mean trust in an observation.
    let freedom = match weights.as_ref().zip(trust.as_ref()) {
        Some((weights, trust)) => {
            let others = total_of_others(c, weights, &total)?;
            let rest = mean(&c.binary(Add, &others, &c.binary(Subtract, weights, trust)?)?)?;
            let kept = c.binary_scalar(Multiply, &total, 1.0 - options.correction)?;
            c.binary(Add, &kept, &c.binary_scalar(Multiply, &rest, options.correction)?)?
        }
        None => c.binary_scalar(Subtract, &total, options.correction)?,
    };
    let freedom = c.binary_scalar(Maximum, &freedom, 0)?;

    let centre = |x: &Raw<X>| c.binary(Subtract, x, &c.unsqueeze(&mean(x)?, &[last])?);
    let mut centred = centre(&data)?;
    if real == DType::Float32 {
        // The rounding of a mean that is far from 0 would count as spread.
        centred = centre(&centred)?;
    }
    let sums = c.run(Op::Matmul, &[&weighted(&centred)?, &c.transpose(&c.conjugate(&centred)?)])?;
    let matrix = c.cast(&c.binary_in_place(sums, Divide, &freedom)?, dtype)?;
    if variables == 1 { c.reshape(&matrix, &data.shape()[..last - 1]) } else { Ok(matrix) }
}

/// `total - weights`, with no cancellation where one weight is most of the total.
fn total_of_others<X: NamespaceBase>(
    c: &Call<'_, X>,
    weights: &Raw<X>,
    total: &Raw<X>,
) -> Result<Raw<X>> {
    let others = c.binary(Subtract, total, weights)?;
    let dominates = c.binary(Greater, weights, &others)?;
    let lesser = c.select(&dominates, &c.scalar(0, weights.dtype)?, weights)?;
    c.select(&dominates, &c.reduce(ReduceOp::Sum, &lesser, &[0])?, &others)
}

/// Weights in the same ratios, whose squares neither overflow nor vanish.
fn moderated<X: NamespaceBase>(c: &Call<'_, X>, weights: Raw<X>) -> Result<Raw<X>> {
    const MOST_DECADES: i32 = 9;
    if weights.size() == 0 {
        return Ok(weights);
    }
    let greatest = c.reduce(ReduceOp::Max, &c.unary(Abs, &detached(&weights))?, &[0])?;
    let decades = c.unary(Abs, &c.unary(Log10, &greatest)?)?;
    // Dividing rounds, so ordinary weights are left as they are.
    let is_extreme = c.binary_scalar(Greater, &decades, MOST_DECADES)?;
    c.binary(Divide, &weights, &c.select(&is_extreme, &greatest, &c.scalar(1, weights.dtype)?)?)
}
