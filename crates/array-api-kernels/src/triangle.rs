//! The lower or upper triangle of each matrix in a stack.

use std::{mem::MaybeUninit, ops::Range};

use array_api_core::{Dims, Element, Layout, Result, View, ensure, with_element};

use crate::engine::memory::fill::Slots as _;
use crate::{
    Output,
    engine::{
        memory::{
            Matrix, Stack,
            fill::{Filler, in_parallel, write_each, zeroed},
            new_vec, output,
        },
        stage::streaming_work,
    },
};

/// Runs `Triangle`.
pub(crate) fn run(x: View<'_>, k: isize, lower: bool) -> Result<Output> {
    let (shape, ndim) = (x.shape(), x.shape().len());
    ensure!(ndim >= 2, Shape, "shape {shape:?} has no matrices");
    let mut order: Dims = (0..ndim).collect();
    let mut side = Side { k, lower };
    // Column-major matrices stay so: each is the opposite triangle of its transpose.
    if x.layout().memory_order().into_iter().rfind(|&axis| axis >= ndim - 2) == Some(ndim - 2) {
        order.swap(ndim - 2, ndim - 1);
        side = Side { k: k.saturating_neg(), lower: !lower };
    }
    let layout = Layout::dense(shape, order.iter().copied())?;
    let storage = with_element!(x.dtype(), T => {
        triangles::<T>(&Stack::permuted(x, order.into_iter()), layout.size(), side)?.into()
    });
    Ok(output(storage, layout))
}

/// The side of diagonal `k` that is kept, with the diagonal itself.
#[derive(Clone, Copy)]
struct Side {
    k: isize,
    lower: bool,
}

impl Side {
    /// The columns of a row that are kept.
    #[inline(always)]
    fn kept(self, row: usize, columns: usize) -> Range<usize> {
        let edge = self.k.saturating_add((row + usize::from(self.lower)) as isize);
        let edge = edge.clamp(0, columns as isize) as usize;
        if self.lower { 0..edge } else { edge..columns }
    }
}

/// The `size` elements of the result, row after row.
fn triangles<T: Element>(stack: &Stack<'_, T>, size: usize, side: Side) -> Result<Vec<T>> {
    if size == 0 {
        return Ok(Vec::new());
    }
    let ([rows, columns], work) = (stack.shape(), streaming_work(size, size_of::<T>()));
    new_vec(size, |elements| {
        Ok(in_parallel(elements, columns, work, |part, elements| {
            let (first, end) = (part.start / columns, part.end / columns);
            let (mut top, mut left) = (first % rows, end - first);
            let mut elements = Filler::new(elements);
            for matrix in stack.iter(first / rows..end.div_ceil(rows)) {
                let bottom = rows.min(top + left);
                for row in top..bottom {
                    let kept = side.kept(row, columns);
                    elements.next(columns, |slots| write_row(&matrix, row, kept, slots));
                }
                (top, left) = (0, left - (bottom - top));
            }
            elements.finish()
        }))
    })
}

#[inline(always)]
fn write_row<'o, T: Element>(
    matrix: &Matrix<'_, T>,
    row: usize,
    kept: Range<usize>,
    slots: &'o mut [MaybeUninit<T>],
) -> &'o [T] {
    /// Rows shorter than this do not pay for the calls that copy and clear memory.
    const SHORT: usize = 16;
    let Some(run) = matrix.row(row).filter(|run| run.len() >= SHORT) else {
        let pick = |at| if kept.contains(&at) { matrix.at(row, at) } else { T::default() };
        return write_each(slots, pick);
    };
    let mut slots = Filler::new(slots);
    slots.next(kept.start, |before| zeroed(before));
    slots.next(kept.len(), |part| part.fill_from(&run[kept.clone()]));
    slots.next(run.len() - kept.end, |after| zeroed(after));
    slots.finish()
}
