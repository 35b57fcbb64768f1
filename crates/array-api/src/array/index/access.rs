//! Carrying out a read or a write through a resolved index.

use array_api_core::{BinaryOp, DType, Dims, Layout, Op, Result, Storage, element_count, error};

use super::{
    Index,
    selection::{Pick, Selection},
};
use crate::{
    ErrorKind, NamespaceBase,
    args::{Admitted, Value},
    call::{Call, Raw},
    rules, shapes,
};

pub(crate) fn get<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &Raw<X>,
    index: &[Index<X>],
) -> Result<Raw<X>> {
    let mut selection = Selection::new(c, &x.layout, index)?;
    if selection.picks.is_empty() {
        return Ok(x.with_layout(selection.view));
    }
    // A mask over all of a contiguous array needs no list of positions.
    if let ([Pick { array: mask, .. }], [_]) = (&selection.picks[..], index)
        && (mask.dtype, mask.shape()) == (DType::Bool, x.shape())
        && x.layout.is_row_major()
        && c.is_plain(x)
    {
        return c.run(Op::Compress, &[x, mask]);
    }
    // In memory order the picked axes are likeliest to merge with no copy.
    let strides = selection.view.strides();
    selection.picks.sort_by_key(|pick| std::cmp::Reverse(strides[pick.axes.start].unsigned_abs()));
    let view = selection.grouped();
    let picked = selection.picked_at..selection.picked_at + selection.picked_axes().count();
    let merged = shapes::spliced(
        view.shape(),
        picked.clone(),
        &[view.shape()[picked.clone()].iter().product()],
    );

    let positions = match &selection.picks[..] {
        [pick] if pick.array.dtype != DType::Bool => pick.array.clone(),
        picks => {
            let steps = Layout::row_major(&view.shape()[picked.clone()])?;
            let mut end = 0;
            combine(c, picks, selection.view.shape(), |pick| {
                end += pick.axes.len();
                steps.strides()[end - 1]
            })?
        }
    };
    let shape = shapes::spliced(view.shape(), picked.clone(), positions.shape());
    c.check_allocatable(element_count(&shape)?, x.dtype)?;
    let source = c.reshape(&x.with_layout(view), &merged)?;
    c.reshape(&c.gather(&source, &c.flatten(&positions)?, picked.start)?, &shape)
}

/// Writes `value`, or with `operation` its combination with what is there, once for each time that
/// the index names a position.
pub(crate) fn set<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &mut Raw<X>,
    index: &[Index<X>],
    value: Value<'_, X>,
    operation: Option<BinaryOp>,
) -> Result<()> {
    c.rules.standard_dtype(x.dtype)?;
    let value = admit_value(c, value, x.dtype)?;
    // Positions follow the order in memory, except that a mask counts its axes in row-major order.
    let spans_axes = |entry: &Index<X>| matches!(entry, Index::Array(x) if x.dtype() == DType::Bool && x.ndim() > 1);
    let order = if index.iter().any(spans_axes) {
        (0..x.ndim()).collect()
    } else {
        x.layout.memory_order()
    };
    let selection = Selection::new(c, &Layout::dense(x.shape(), order.iter().copied())?, index)?;
    for pick in &selection.picks {
        let specified = pick.array.dtype == DType::Bool || pick.array.ndim() == 0;
        c.rules.require_specified(specified, ErrorKind::Index, || {
            "writing by an integer array".into()
        })?;
    }
    match (&selection.picks[..], index, operation) {
        ([], _, None) => {
            let shape: Dims = selection.slices.iter().map(|slice| slice.len).collect();
            let value = c.reshape(&fit(c, &value, selection.view.shape())?, &shape)?;
            c.run_into(Op::Assign { slices: &selection.slices }, &[None, Some(&value)], x)
        }
        // One value under a mask needs no list of positions.
        ([Pick { array: mask, .. }], [_], None)
            if mask.dtype == DType::Bool
                && value.ndim() == 0
                && x.shape().starts_with(mask.shape()) =>
        {
            let trailing: Dims = (mask.ndim()..x.ndim()).collect();
            let mask = c.broadcast(&c.unsqueeze(mask, &trailing)?, x.shape())?;
            let value = c.broadcast(&value, x.shape())?;
            c.run_into(Op::Select { dtype: x.dtype }, &[Some(&mask), Some(&value), None], x)
        }
        _ => {
            x.layout = x.layout.permuted(&order);
            let written = put(c, x, &selection, &value, operation);
            x.layout = x.layout.permuted(&shapes::inverse_order(&order));
            written
        }
    }
}

fn admit_value<X: NamespaceBase>(
    c: &Call<'_, X>,
    value: Value<'_, X>,
    dtype: DType,
) -> Result<Raw<X>> {
    let value = c.admit(value)?;
    let common = match &value {
        Admitted::Scalar(scalar) => c.rules.promote_scalar(dtype, *scalar)?,
        Admitted::Array(value) => {
            rules::check_cast(value.dtype, dtype)?;
            c.rules.promote(dtype, value.dtype)?
        }
    };
    c.rules.require_specified(common == dtype, ErrorKind::DType, || {
        format!("writing {common} into {dtype}")
    })?;
    Ok(c.realize(value, dtype)?.into_owned())
}

/// Broadcasts `value` to `shape`, first dropping leading axes of length 1 that `shape` lacks.
fn fit<X: NamespaceBase>(c: &Call<'_, X>, value: &Raw<X>, shape: &[usize]) -> Result<Raw<X>> {
    let mut layout = value.layout.clone();
    while layout.ndim() > shape.len() && layout.shape()[0] == 1 && !c.rules.strict {
        layout = layout.indexed(0, 0);
    }
    Ok(value.with_layout(layout.broadcast(shape)?))
}

/// Writes to a list of positions. The strides of `selection` give row-major positions in `x`.
fn put<X: NamespaceBase>(
    c: &Call<'_, X>,
    x: &mut Raw<X>,
    selection: &Selection<X>,
    value: &Raw<X>,
    combine_with: Option<BinaryOp>,
) -> Result<()> {
    if x.storage.is_exposed() && x.layout.reshaped(&[x.size()]).is_none() {
        // Flattening would move the array off the memory that others see.
        let mut packed = c.pack(x)?;
        put(c, &mut packed, selection, value, combine_with)?;
        return c.run_into(Op::Cast { dtype: x.dtype }, &[Some(&packed)], x);
    }
    let (view, at) = (selection.grouped(), selection.picked_at);
    let picked = at..at + selection.picked_axes().count();
    let step = |pick: &Pick<X>| selection.view.strides()[pick.axes.end - 1];
    let mut positions = combine(c, &selection.picks, selection.view.shape(), step)?;
    let shape = shapes::spliced(view.shape(), picked.clone(), positions.shape());
    let value = fit(c, value, &shape)?;
    if value.size() == 0 {
        return Ok(());
    }
    c.check_allocatable(value.size(), DType::Int64)?;

    let others = (0..view.ndim()).filter(|axis| !picked.contains(axis));
    let places: Dims = (0..at).chain(at + positions.ndim()..shape.len()).collect();
    positions = c.unsqueeze(&positions, &places)?;
    if view.offset() != 0 {
        positions = c.binary_scalar(BinaryOp::Add, &positions, view.offset())?;
    }
    let mut sliced: Vec<_> = others
        .zip(places)
        .map(|(axis, place)| SlicedAxis { place, len: shape[place], step: view.strides()[axis] })
        .collect();
    let row = if c.is_plain(x) && c.is_plain(&value) { take_row(&mut sliced) } else { Vec::new() };
    for SlicedAxis { place, len, step } in sliced {
        let along = c.ramp(0, step as i128, len)?;
        let along = c.unsqueeze(&along, &(1..shape.len() - place).collect::<Dims>())?;
        positions = c.binary(BinaryOp::Add, &positions, &along)?;
    }
    let (positions, value) = (c.flatten(&positions)?, c.cast_distinct(&value, x.dtype)?);
    let (put, value) = match row.first() {
        None => (Op::Put { combine: combine_with }, c.flatten(&value)?),
        Some(&SlicedAxis { step, .. }) => {
            let inner = row.iter().rev().map(|axis| axis.place);
            let outer = (0..shape.len()).filter(|&place| row.iter().all(|x| x.place != place));
            let order: Dims = outer.chain(inner).collect();
            let rows = [positions.size(), value.size() / positions.size()];
            let value = c.reshape(&value.with_layout(value.layout.permuted(&order)), &rows)?;
            (Op::PutRows { step, combine: combine_with }, value)
        }
    };

    let shape = Dims::from_slice(x.shape());
    *x = c.flatten(x)?;
    let written = c.run_into(put, &[None, Some(&positions), Some(&value)], x);
    *x = c.reshape(x, &shape)?;
    written
}

/// An axis of a write that no index array picks from.
struct SlicedAxis {
    /// Which axis of the values it is.
    place: usize,
    len: usize,
    /// From the position of one of its entries to that of the next.
    step: isize,
}

/// Takes out the fastest of `axes` and those that continue it, fastest first. Their elements are
/// evenly spaced, so one position serves for them all.
fn take_row(axes: &mut Vec<SlicedAxis>) -> Vec<SlicedAxis> {
    axes.retain(|axis| axis.len > 1);
    axes.sort_by_key(|axis| axis.step.unsigned_abs());
    let continues = |inner: &SlicedAxis, outer: &SlicedAxis| {
        inner.step.checked_mul(inner.len as isize) == Some(outer.step)
    };
    let count = axes.chunk_by(continues).next().map_or(0, <[_]>::len);
    axes.drain(..count).collect()
}

impl<X: NamespaceBase> Selection<X> {
    fn picked_axes(&self) -> impl Iterator<Item = usize> {
        self.picks.iter().flat_map(|pick| pick.axes.clone())
    }

    /// The view with the picked axes side by side, where the result has them.
    fn grouped(&self) -> Layout {
        let picked: Dims = self.picked_axes().collect();
        let others: Dims = (0..self.view.ndim()).filter(|axis| !picked.contains(axis)).collect();
        self.view.permuted(&shapes::spliced(&others, self.picked_at..self.picked_at, &picked))
    }
}

/// The sum of each pick's positions times its step, broadcast together, as `int64`.
fn combine<X: NamespaceBase>(
    c: &Call<'_, X>,
    picks: &[Pick<X>],
    shape: &[usize],
    mut step: impl FnMut(&Pick<X>) -> isize,
) -> Result<Raw<X>> {
    let mut terms = Vec::new();
    for pick in picks {
        let mut positions = match pick.array.dtype {
            DType::Bool => c.run(Op::Nonzero, &[&pick.array])?,
            _ => c.cast(&pick.array, DType::Int64)?,
        };
        if pick.has_negatives {
            let wrapped = c.binary_scalar(BinaryOp::Add, &positions, shape[pick.axes.start])?;
            positions =
                c.select(&c.binary_scalar(BinaryOp::Less, &positions, 0)?, &wrapped, &positions)?;
        }
        terms.push(match step(pick) {
            1 => positions,
            step => c.binary_scalar(BinaryOp::Multiply, &positions, step)?,
        });
    }
    shapes::broadcast(&terms.iter().map(|term| term.shape()).collect::<Vec<_>>())
        .map_err(|cause| error!(Index, "index arrays do not fit together: {cause}"))?;
    let Some(last) = terms.pop() else { return c.scalar(0, DType::Int64) };
    terms.iter().try_fold(last, |sum, term| c.binary(BinaryOp::Add, &sum, term))
}
