//! Presents the lanes of any layout as contiguous slices, on several threads.

use std::mem::MaybeUninit;

use array_api_core::{Element, Layout, Result, View, ensure};

use super::WORK_PER_ELEMENT;
use crate::{
    Output,
    engine::memory::{
        Stack,
        fill::{Filler, try_in_parallel},
        new_vec, output, try_vec,
    },
};

/// Takes one or more whole lanes, end to end, and initializes as many outputs.
pub(super) type Task<'a, T, R> =
    dyn for<'o> Fn(&[T], &'o mut [MaybeUninit<R>]) -> Result<&'o [R]> + Sync + 'a;

/// An array of the shape of `x` whose lanes, which are contiguous, `task` makes of those of `x`.
/// Only a 0-d array, whose element is its lane, has no axis.
pub(super) fn map<T: Element, R: Element>(
    x: View<'_>,
    axis: Option<usize>,
    task: &Task<'_, T, R>,
) -> Result<Output> {
    ensure!(x.dtype() == T::DTYPE, DType, "cannot read {} as {}", x.dtype(), T::DTYPE);
    let mut order = x.layout().memory_order();
    order.retain(|other| Some(*other) != axis);
    order.extend(axis);
    let layout = Layout::dense(x.shape(), order.iter().copied())?;
    if layout.size() == 0 {
        return Ok(output(Vec::<R>::new().into(), layout));
    }
    let mut lanes = Stack::permuted(x, order.into_iter());
    lanes.join_all_rows();
    let (len, work) = (lanes.shape()[1], layout.size().saturating_mul(WORK_PER_ELEMENT));
    let elements = new_vec(layout.size(), |elements| {
        try_in_parallel(elements, len, work, |part, elements| {
            visit(&lanes, part.start / len, elements, task)
        })
    })?;
    Ok(output(elements.into(), layout))
}

/// Runs `task` on the rows of `lanes` that fill `elements`, from number `lane` on.
fn visit<'o, T: Element, R>(
    lanes: &Stack<'_, T>,
    mut lane: usize,
    elements: &'o mut [MaybeUninit<R>],
    task: &Task<'_, T, R>,
) -> Result<&'o mut [R]> {
    const TILE_BYTES: usize = 1 << 18;
    let ([rows, len], model) = (lanes.shape(), lanes.get(0));
    // Neighbouring lanes are copied together, so that they share the cache lines read.
    let most = match (model.as_slice(), model.row(0)) {
        (Some(_), _) => rows,
        (None, Some(_)) if len >= 256 => 1,
        _ => (TILE_BYTES / size_of::<T>() / len).clamp(1, 64).min(elements.len() / len),
    };
    let (mut tile, mut elements) = (Vec::new(), Filler::new(elements));
    while elements.remaining() > 0 {
        let top = lane % rows;
        let count = most.min(rows - top).min(elements.remaining() / len);
        let part = lanes.get(lane / rows).part(top..top + count, 0..len);
        let packed = match part.as_slice() {
            Some(packed) => packed,
            None => {
                if tile.capacity() == 0 {
                    tile = try_vec(most * len)?;
                }
                part.padded_rows(tile.spare_capacity_mut(), len)
            }
        };
        elements.try_next(count * len, |elements| task(packed, elements))?;
        lane += count;
    }
    Ok(elements.finish())
}
