//! Pixels with gaps, each of which has normal equations of its own.

use array_api::prelude::*;
use array_api::{Array, DType, Result};

use crate::model::{MAX_CONDITION, Model, TERMS, condition};

/// Fits again each column of `series` whose column of `terms` a gap has spoilt.
pub(crate) fn refit<X: Namespace>(
    model: &Model<X>,
    series: &Array<X>,
    terms: &mut Array<X>,
) -> Result<()> {
    let xp = series.namespace();
    let whole = xp.isfinite(terms.get(ix![0, ..])?)?;
    if xp.all(&whole, ())?.item::<bool>()? {
        return Ok(());
    }
    // An infinite height leaves infinite terms, and land must come out as NaN.
    *terms = xp.where_(&whole, &*terms, f64::NAN)?;
    let gappy = !whole & xp.any(xp.isfinite(series)?, 0)?;
    let pixels = xp.nonzero(&gappy)?.remove(0).to_vec::<i64>()?;
    if pixels.is_empty() {
        return Ok(());
    }

    let products = products(&model.basis)?;
    // Large groups are quicker. The temporaries of a quarter of the pixels fit in the room that
    // the detided series has yet to take.
    let group = (series.shape()[0].min(series.shape()[1]) / 4).max(96);
    let groups = pixels.chunks(group).map(|group| {
        xp.astype(solve(&model.basis, &products, xp.take(series, group, 1)?)?, terms.dtype())
    });
    let solved = xp.concat(groups.collect::<Result<Vec<_>>>()?, 0)?;

    let mut by_pixel = terms.t()?;
    by_pixel.set(ix![&gappy], solved)?;
    *terms = by_pixel.t()?;
    Ok(())
}

/// The product of each pair of rows, in the order of a matrix's lower triangle.
fn products<X: Namespace>(basis: &Array<X>) -> Result<Array<X>> {
    let rows = (0..TERMS).map(|i| Ok(basis.get(ix![..=i, ..])? * basis.get(ix![i, ..])?));
    basis.namespace().concat(rows.collect::<Result<Vec<_>>>()?, 0)
}

/// A row of terms for each column of `series`. It is NaN if the samples cannot separate the waves.
fn solve<X: Namespace>(
    basis: &Array<X>,
    products: &Array<X>,
    series: Array<X>,
) -> Result<Array<X>> {
    let xp = series.namespace();
    let valid = xp.isfinite(&series)?;
    let filled = xp.where_(&valid, series, 0.0)?;
    let right = xp.matmul(basis, xp.astype(filled, DType::Float64)?)?.t()?;

    // Summing the products over each pixel's valid times gives the triangle of its matrix.
    let triangles = xp.matmul(products, xp.astype(&valid, DType::Float64)?)?.t()?;
    let place = |i: usize, j: usize| i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
    let places: Vec<_> = (0..TERMS * TERMS).map(|n| place(n / TERMS, n % TERMS)).collect();
    let normal =
        xp.reshape(xp.take(triangles, places, 1)?, [right.shape()[0], TERMS, TERMS], ())?;

    // One singular matrix would fail the whole stack, so the identity stands in for the unsound.
    let sound = xp.less(condition(&normal)?, MAX_CONDITION)?.get(ix![.., NewAxis, NewAxis])?;
    let normal = xp.where_(&sound, normal, xp.astype(xp.eye(TERMS, ())?, DType::Float64)?)?;
    let terms = xp.solve(normal, xp.expand_dims(right, -1)?)?;
    xp.squeeze(xp.where_(&sound, terms, f64::NAN)?, -1)
}
