//! The work that is timed.

mod added;
mod core;
mod overheads;

use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis, Zip};
use rayon::prelude::*;

use crate::row::Row;

/// Rows whose means are reported together.
pub struct Group {
    /// The heading.
    pub title: &'static str,
    /// Whether a mean over the rows says anything.
    pub has_means: bool,
    /// The rows.
    pub rows: Vec<Row>,
}

/// All rows.
pub fn groups() -> [Group; 3] {
    [
        Group { title: "Core rows", has_means: true, rows: core::rows() },
        Group { title: "Other shapes, dtypes and functions", has_means: true, rows: added::rows() },
        Group { title: "Small arrays and closures", has_means: false, rows: overheads::rows() },
    ]
}

/// ndarray's way to work on each row of a copy, on all threads.
fn on_rows<T: Clone + Send + Sync>(
    x: &Array2<T>,
    work: impl Fn(ArrayViewMut1<'_, T>) + Sync + Send,
) -> Array2<T> {
    let mut result = Zip::from(x).par_map_collect(T::clone);
    Zip::from(result.rows_mut()).par_for_each(work);
    result
}

/// Makes a row of `WIDTH` results from each row of `x`, on all threads.
///
/// Each is made on the stack, so that no thread has to fill or copy the whole result first.
fn from_rows<const WIDTH: usize, T: Sync, R: Copy + Default + Send>(
    x: &Array2<T>,
    work: impl Fn(&[T], &mut [R; WIDTH]) + Sync,
) -> Vec<R> {
    let rows = x.as_slice().unwrap_or_default().par_chunks(x.ncols()).map(|from| {
        let mut to = [R::default(); WIDTH];
        work(from, &mut to);
        to
    });
    rows.collect::<Vec<_>>().into_flattened()
}

/// A length that cuts an axis of `len` into one piece for each thread.
fn share(len: usize) -> usize {
    len.div_ceil(rayon::current_num_threads())
}

/// ndarray's way to reduce each row, on all threads.
fn of_rows<T: Sync, R: Send>(
    x: &Array2<T>,
    work: impl Fn(ArrayView1<'_, T>) -> R + Sync + Send,
) -> ndarray::Array1<R> {
    Zip::from(x.lanes(Axis(1))).par_map_collect(work)
}
