//! Checks of axes and shapes. Nothing here is generic.

use array_api_core::{Dims, Layout, Result, element_count, ensure, error};

use crate::{ErrorKind, rules::Rules};

/// Resolves an axis of an array of `shape`, counting from the end if it is negative.
#[inline]
pub(crate) fn axis(axis: i128, shape: &[usize]) -> Result<usize> {
    wrap_index(axis, shape.len())
        .ok_or_else(|| error!(Axis, "axis {axis} is out of range for shape {shape:?}"))
}

/// Resolves an axis of a result that will have `ndim` axes.
pub(crate) fn new_axis(axis: i128, ndim: usize) -> Result<usize> {
    wrap_index(axis, ndim)
        .ok_or_else(|| error!(Axis, "axis {axis} is out of range for a result with {ndim} axes"))
}

/// `index` as a position in `0..len`, counting from the end if it is negative.
#[inline]
pub(crate) fn wrap_index(index: i128, len: usize) -> Option<usize> {
    let position = if index < 0 { index + len as i128 } else { index };
    (0..len as i128).contains(&position).then_some(position as usize)
}

/// Resolves several axes, none of them twice, keeping their order.
pub(crate) fn distinct_axes(axes: &[i128], shape: &[usize]) -> Result<Dims> {
    distinct(axes, &|given| axis(given, shape))
}

/// As [`distinct_axes`], with each axis resolved by `resolve`.
pub(crate) fn distinct(axes: &[i128], resolve: &dyn Fn(i128) -> Result<usize>) -> Result<Dims> {
    let mut resolved = Dims::new();
    for &given in axes {
        let axis = resolve(given)?;
        ensure!(!resolved.contains(&axis), Axis, "axes {axes:?} name axis {axis} twice");
        resolved.push(axis);
    }
    Ok(resolved)
}

/// The shape that all of `shapes` broadcast to.
pub(crate) fn broadcast(shapes: &[&[usize]]) -> Result<Dims> {
    let ndim = shapes.iter().map(|shape| shape.len()).max().unwrap_or(0);
    let mut result = Dims::from_elem(1, ndim);
    for shape in shapes {
        for (common, &len) in result.iter_mut().rev().zip(shape.iter().rev()) {
            if *common == 1 {
                *common = len;
            } else if len != 1 && len != *common {
                let listed: Vec<_> = shapes.iter().map(|shape| format!("{shape:?}")).collect();
                return Err(error!(Shape, "shapes {} do not broadcast", listed.join(" and ")));
            }
        }
    }
    element_count(&result)?;
    Ok(result)
}

/// `shape` with the length of one axis changed.
pub(crate) fn with_len(shape: &[usize], axis: usize, len: usize) -> Dims {
    let mut shape = Dims::from_slice(shape);
    shape[axis] = len;
    shape
}

/// `shape` with the axes in `range` replaced by `inner`.
pub(crate) fn spliced(shape: &[usize], range: std::ops::Range<usize>, inner: &[usize]) -> Dims {
    shape[..range.start].iter().chain(inner).chain(&shape[range.end..]).copied().collect()
}

/// The order of axes that undoes `order`.
pub(crate) fn inverse_order(order: &[usize]) -> Dims {
    let mut inverse: Dims = (0..order.len()).collect();
    inverse.sort_by_key(|&place| order[place]);
    inverse
}

/// Puts the ascending `axes` back, with length 1.
pub(crate) fn with_new_axes(layout: Layout, axes: &[usize]) -> Result<Layout> {
    axes.iter().try_fold(layout, |layout, &axis| layout.with_new_axis(axis))
}

/// The error for an index outside `-len..len`.
#[cold]
pub(crate) fn out_of_range(index: i128, axis: usize, shape: &[usize]) -> crate::Error {
    error!(Index, "index {index} is out of range for axis {axis} of shape {shape:?}")
}

/// Checks that `shape` ends in a matrix, and gives its rows and columns.
pub(crate) fn matrix(shape: &[usize]) -> Result<(usize, usize)> {
    match *shape {
        [.., rows, columns] => Ok((rows, columns)),
        _ => Err(error!(Shape, "expected a matrix or a stack of matrices, got shape {shape:?}")),
    }
}

/// Checks that `shape` ends in a square matrix, and gives its order.
#[cfg(feature = "linalg")]
pub(crate) fn check_square(shape: &[usize]) -> Result<usize> {
    let (rows, columns) = matrix(shape)?;
    ensure!(rows == columns, Shape, "expected square matrices, got shape {shape:?}");
    Ok(rows)
}

/// Refuses to look for an extreme among no elements.
pub(crate) fn check_not_empty(shape: &[usize], axes: &[usize]) -> Result<()> {
    for &axis in axes {
        ensure!(shape[axis] > 0, Shape, "axis {axis} of shape {shape:?} has no elements");
    }
    Ok(())
}

/// Checks that `all` the shapes are like `first` apart from `axis`, and fit in one array.
pub(crate) fn check_joinable(
    first: &[usize],
    all: &mut dyn Iterator<Item = &[usize]>,
    axis: usize,
) -> Result<()> {
    let mut len = 0usize;
    for shape in all {
        let fits = shape.len() == first.len()
            && (0..first.len()).all(|other| other == axis || shape[other] == first[other]);
        ensure!(fits, Shape, "shapes {first:?} and {shape:?} cannot be joined along axis {axis}");
        len = len.saturating_add(shape[axis]);
    }
    element_count(&with_len(first, axis, len)).map(drop)
}

/// The axis that holds the vectors in each of two arrays, where it must have one length.
pub(crate) fn vector_axes(
    rules: Rules,
    [first, second]: [&[usize]; 2],
    given: i128,
) -> Result<[usize; 2]> {
    let axes = [axis(given, first)?, axis(given, second)?];
    rules.require_specified(given < 0, ErrorKind::Axis, || {
        format!("the non-negative axis {given}")
    })?;
    ensure!(
        first[axes[0]] == second[axes[1]],
        Shape,
        "shapes {first:?} and {second:?} differ in the length of axis {given}"
    );
    let others = [(first, axes[0]), (second, axes[1])]
        .map(|(shape, axis)| spliced(shape, axis..axis + 1, &[]));
    match broadcast(&[&others[0], &others[1]]) {
        Err(error) if error.kind() == ErrorKind::Shape => Err(error!(
            Shape,
            "shapes {first:?} and {second:?} do not broadcast around axis {given}"
        )),
        other => other.map(|_| axes),
    }
}
