//! Sorting and searching.
//!
//! Each element is mapped to a signed integer key with the same order, and only keys are sorted.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod indices;
mod integers;
mod keys;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod network;
#[cfg(target_arch = "x86_64")]
mod quicksort;
mod ranks;
mod search;
#[cfg(test)]
mod tests;
mod values;
#[cfg(target_arch = "x86_64")]
mod vector;

use array_api_core::{Op, Result, View, ensure, error, with_element};
use values::SortValues;

use crate::Output;

/// The cost of sorting or finding one element, in the units of [`crate::engine::parallel`].
const WORK_PER_ELEMENT: usize = 8;

pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    match (*op, inputs) {
        (Op::Sort { axis, descending }, &[x]) => {
            let len = lane_len(x, axis)?;
            with_element!(x.dtype(), T => lanes::map::<T, T>(x, Some(axis), &|lanes, output| {
                T::sort_lanes(lanes, len, descending, output)
            }))
        }
        (Op::ArgSort { axis, descending }, &[x]) => {
            let len = lane_len(x, axis)?;
            with_element!(x.dtype(), T => lanes::map::<T, i64>(x, Some(axis), &|lanes, output| {
                Ok(indices::sort_lanes(lanes, len, descending, output))
            }))
        }
        (Op::SearchSorted { right }, &[sorted, values]) => {
            let (dtype, other, shape) = (sorted.dtype(), values.dtype(), sorted.shape());
            ensure!(shape.len() == 1, Shape, "cannot search an array of shape {shape:?}");
            ensure!(dtype == other, DType, "cannot search {dtype} entries for {other} values");
            with_element!(dtype, T => search::run::<T>(sorted, values, right))
        }
        _ => Err(error!(Unsupported, "no kernel for {op:?} with {} inputs", inputs.len())),
    }
}

fn lane_len(x: View<'_>, axis: usize) -> Result<usize> {
    let shape = x.shape();
    shape.get(axis).copied().ok_or_else(|| error!(Axis, "shape {shape:?} has no axis {axis}"))
}
