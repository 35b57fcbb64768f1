//! Sorting, selecting and searching.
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
mod select;
#[cfg(test)]
mod tests;
mod values;
#[cfg(target_arch = "x86_64")]
mod vector;

use array_api_core::{Op, Result, View, ensure, error, with_element};
use values::SortValues;

use crate::{Output, check_axis};

/// The cost of sorting or finding one element, in the units of [`crate::engine::parallel`].
const WORK_PER_ELEMENT: usize = 8;

pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Output> {
    match (*op, inputs) {
        (Op::Sort { axis, descending }, &[x]) => sorted(x, axis, descending, None),
        (Op::Partition { axis, places }, &[x]) => sorted(x, axis, false, Some(places)),
        (Op::ArgSort { axis, descending }, &[x]) => order(x, axis, descending, None),
        (Op::ArgPartition { axis, place }, &[x]) => order(x, axis, false, Some(place)),
        (Op::SearchSorted { right }, &[sorted, values]) => {
            let (dtype, other, shape) = (sorted.dtype(), values.dtype(), sorted.shape());
            ensure!(shape.len() == 1, Shape, "cannot search an array of shape {shape:?}");
            ensure!(dtype == other, DType, "cannot search {dtype} entries for {other} values");
            with_element!(dtype, T => search::run::<T>(sorted, values, right))
        }
        _ => Err(error!(Unsupported, "no kernel for {op:?} with {} inputs", inputs.len())),
    }
}

/// The lanes sorted, or only as far as it takes to settle `places`.
fn sorted(x: View<'_>, axis: usize, descending: bool, places: Option<&[usize]>) -> Result<Output> {
    let len = lane_len(x, axis, places.unwrap_or_default())?;
    with_element!(x.dtype(), T => lanes::map::<T, T>(x, Some(axis), &|lanes, output| {
        T::sort_lanes(lanes, len, descending, places, output)
    }))
}

/// The order of the lanes, or only as much of it as it takes to settle `place`.
fn order(x: View<'_>, axis: usize, descending: bool, place: Option<usize>) -> Result<Output> {
    let len = lane_len(x, axis, place.as_slice())?;
    with_element!(x.dtype(), T => lanes::map::<T, i64>(x, Some(axis), &|lanes, output| {
        Ok(indices::sort_lanes(lanes, len, descending, place, output))
    }))
}

/// The length of `axis`, on which `places` must ascend.
fn lane_len(x: View<'_>, axis: usize, places: &[usize]) -> Result<usize> {
    check_axis(x, axis)?;
    let len = x.shape()[axis];
    let fits = places.iter().chain([&len]).is_sorted_by(|a, b| a < b);
    ensure!(fits, Index, "{places:?} are not ascending places in a length of {len}");
    Ok(len)
}
