//! `pad`.

use array_api_core::{Dims, Op, Result, Slice, element_count, ensure};
use array_api_kernels::try_vec;

use super::options::PadMode;
use crate::{
    NamespaceBase,
    call::{Call, Raw},
    rules,
};

pub(super) fn pad<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    widths: &[(usize, usize)],
    mode: PadMode,
) -> Result<Raw<X>> {
    let (old, pairs) = (x.shape(), widths.len());
    ensure!(pairs == 1 || pairs == old.len(), Shape, "widths {widths:?} do not fit shape {old:?}");
    let axes = || old.iter().copied().zip(widths.iter().copied().cycle());
    let shape: Dims = axes()
        .map(|(len, (before, after))| len.saturating_add(before).saturating_add(after))
        .collect();
    let size = element_count(&shape)?;
    if let PadMode::Constant(value) = mode {
        rules::check_scalar(value, x.dtype)?;
        let mut padded = c.full(&shape, value, x.dtype)?;
        if x.size() > 0 {
            let inner = axes().map(|(len, (before, _))| Slice::range(before..before + len));
            let slices: Vec<_> = inner.collect();
            c.run_into(Op::Assign { slices: &slices }, &[None, Some(x)], &mut padded)?;
        }
        return Ok(padded);
    }
    let grown = || axes().enumerate().filter(|&(axis, (len, _))| shape[axis] > len);
    for (axis, (len, _)) in grown() {
        ensure!(len > 0, Shape, "axis {axis} of shape {old:?} has no elements to pad with");
    }
    if size == 0 {
        return c.full(&shape, 0, x.dtype);
    }
    c.check_allocatable(size, x.dtype)?;
    grown().try_fold(x.clone(), |x, (axis, (len, (before, _)))| {
        c.gather(&x, &c.vector(sources(mode, len, before, shape[axis])?)?, axis)
    })
}

/// For each of the `total` positions of a padded axis, which of the `len` elements it holds.
fn sources(mode: PadMode, len: usize, before: usize, total: usize) -> Result<Vec<i64>> {
    let mut sources = try_vec(total)?;
    let len = len as i64;
    let mirrored = |position: i64, period: i64, about: i64| {
        let phase = position.rem_euclid(period.max(1));
        if phase < len { phase } else { about - phase }
    };
    sources.extend((0..total as i64).map(|place| place - before as i64).map(
        |position| match mode {
            PadMode::Reflect => mirrored(position, 2 * len - 2, 2 * len - 2),
            PadMode::Symmetric => mirrored(position, 2 * len, 2 * len - 1),
            PadMode::Wrap => position.rem_euclid(len),
            PadMode::Edge | PadMode::Constant(_) => position.clamp(0, len - 1),
        },
    ));
    Ok(sources)
}
