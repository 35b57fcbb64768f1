//! Loop nests over several operands at once: ordering and merging their axes.

use array_api_core::{DType, Layout, Result, View};
use smallvec::SmallVec;

/// One loop of a nest, and the bytes that each operand moves by. Operand 0 leads the order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis<const N: usize> {
    pub(crate) len: usize,
    pub(crate) strides: [isize; N],
}

impl<const N: usize> Axis<N> {
    pub(crate) const UNIT: Self = Self { len: 1, strides: [0; N] };
}

/// A loop nest. Once simplified, its innermost loop comes first.
pub(crate) type Axes<const N: usize> = SmallVec<[Axis<N>; 4]>;

/// The step along `axis` in bytes. It can wrap only where it is never taken.
#[inline]
pub(crate) fn byte_stride(layout: &Layout, dtype: DType, axis: usize) -> isize {
    layout.strides()[axis].wrapping_mul(dtype.bytes() as isize)
}

/// [`byte_stride`] of a view.
#[inline]
pub(crate) fn stride_of(view: &View<'_>, axis: usize) -> isize {
    byte_stride(view.layout(), view.dtype(), axis)
}

/// A layout with no gaps for `shape`, with its axes nested as those of `model` are.
#[inline]
pub(crate) fn layout_like(model: &Layout, shape: &[usize]) -> Result<Layout> {
    if model.is_row_major() {
        Layout::row_major(shape)
    } else {
        Layout::dense(shape, model.memory_order().into_iter())
    }
}

/// [`layout_like`], with the shape of `model` too.
#[inline(always)]
pub(crate) fn same_order(model: &Layout) -> Result<Layout> {
    if model.is_row_major() {
        row_major_like(model)
    } else if model.is_column_major() {
        Layout::dense(model.shape(), (0..model.ndim()).rev())
    } else {
        layout_like(model, model.shape())
    }
}

/// The row-major layout of the shape of `model`, which is cheaper to copy than to work out.
#[inline(always)]
pub(crate) fn row_major_like(model: &Layout) -> Result<Layout> {
    let mut step = 1;
    let is_exact = model.shape().iter().zip(model.strides()).rev().all(|(&len, &stride)| {
        let in_step = stride == step;
        step *= len.max(1) as isize;
        in_step
    });
    if is_exact && model.offset() == 0 {
        Ok(model.clone())
    } else {
        Layout::row_major(model.shape())
    }
}

/// Drops loops of one step, puts the fastest loop first, and joins loops that continue each other.
#[inline]
pub(crate) fn simplify<const N: usize>(axes: &mut Axes<N>) {
    // Nests are short, and the library's sort and filters cost more than a small operation does.
    let all = &mut axes[..];
    let mut kept = 0;
    for index in 0..all.len() {
        let axis = all[index];
        if axis.len != 1 {
            let mut place = kept;
            while place > 0 && all[place - 1].strides[0].abs() > axis.strides[0].abs() {
                all[place] = all[place - 1];
                place -= 1;
            }
            all[place] = axis;
            kept += 1;
        }
    }
    let mut last = 0;
    for index in 1..kept {
        let (inner, outer) = (all[last], all[index]);
        if (0..N).all(|k| inner.strides[k].wrapping_mul(inner.len as isize) == outer.strides[k]) {
            all[last].len *= outer.len;
        } else {
            last += 1;
            all[last] = outer;
        }
    }
    axes.truncate(kept.min(last + 1));
}

/// Reverses the loops in which operand 0 moves backwards, and returns where each operand now starts.
#[inline]
pub(crate) fn turn_forwards<const N: usize>(axes: &mut [Axis<N>]) -> [isize; N] {
    let mut starts = [0; N];
    for axis in axes.iter_mut().filter(|axis| axis.strides[0] < 0 && axis.len > 1) {
        for (start, stride) in starts.iter_mut().zip(&mut axis.strides) {
            *start += *stride * (axis.len as isize - 1);
            *stride = -*stride;
        }
    }
    starts
}

/// The number of steps of the whole nest.
#[inline]
pub(crate) fn volume<const N: usize>(axes: &[Axis<N>]) -> usize {
    axes.iter().map(|axis| axis.len).product()
}

/// The first loop if it has `enough` steps, or else the longest.
pub(crate) fn first_or_longest<const N: usize>(axes: &[Axis<N>], enough: usize) -> Option<usize> {
    if axes.first()?.len >= enough {
        return Some(0);
    }
    (0..axes.len()).rev().max_by_key(|&axis| axes[axis].len)
}

/// Loop `index` of a nest, or a loop of one step.
pub(crate) fn axis_or_unit<const N: usize>(axes: &[Axis<N>], index: Option<usize>) -> Axis<N> {
    index.and_then(|index| axes.get(index).copied()).unwrap_or(Axis::UNIT)
}
