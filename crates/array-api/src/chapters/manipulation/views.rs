//! The manipulations that change only the layout.

use array_api_core::{Dims, Layout, MAX_RANK, Result, Slice, ensure};

use crate::{options::Axes, shapes};

pub(super) fn expand_dims(layout: &Layout, axes: &[i128]) -> Result<Layout> {
    let ndim = layout.ndim() + axes.len();
    ensure!(ndim <= MAX_RANK, Shape, "rank {ndim} is above the limit of {MAX_RANK}");
    let mut axes = shapes::distinct(axes, &|axis| shapes::new_axis(axis, ndim))?;
    axes.sort_unstable();
    shapes::with_new_axes(layout.clone(), &axes)
}

pub(super) fn flip(layout: &Layout, axes: &Axes) -> Result<Layout> {
    let reverse =
        |flipped: Layout, axis| flipped.sliced(axis, Slice::reversed(layout.shape()[axis]));
    Ok(axes.resolve(layout.shape())?.into_iter().fold(layout.clone(), reverse))
}

pub(super) fn moveaxis(layout: &Layout, source: &[i128], destination: &[i128]) -> Result<Layout> {
    ensure!(
        source.len() == destination.len(),
        Axis,
        "the source axes {source:?} and the destinations {destination:?} differ in number"
    );
    let source = shapes::distinct_axes(source, layout.shape())?;
    let destination = shapes::distinct_axes(destination, layout.shape())?;
    let mut order: Dims = (0..layout.ndim()).filter(|axis| !source.contains(axis)).collect();
    let mut moves: Vec<_> = destination.into_iter().zip(source).collect();
    moves.sort_unstable();
    for (position, axis) in moves {
        order.insert(position, axis);
    }
    Ok(layout.permuted(&order))
}

pub(super) fn permute(layout: &Layout, axes: &[i128]) -> Result<Layout> {
    let shape = layout.shape();
    ensure!(
        axes.len() == shape.len(),
        Axis,
        "axes {axes:?} are not an order of those of shape {shape:?}"
    );
    Ok(layout.permuted(&shapes::distinct_axes(axes, shape)?))
}

pub(super) fn squeeze(layout: &Layout, axes: &[i128]) -> Result<Layout> {
    let shape = layout.shape();
    let mut axes = shapes::distinct_axes(axes, shape)?;
    axes.sort_unstable();
    axes.into_iter().rev().try_fold(layout.clone(), |squeezed, axis| {
        ensure!(shape[axis] == 1, Shape, "axis {axis} of shape {shape:?} does not have length 1");
        Ok(squeezed.indexed(axis, 0))
    })
}
