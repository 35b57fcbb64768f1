//! Checks of axes and shapes. Nothing here is generic.

use array_api_core::{Dims, Layout, Result, element_count, ensure, error};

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
