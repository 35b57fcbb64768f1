//! The work that is timed.

mod added;
mod core;
mod overheads;

use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis, Zip};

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
fn on_rows<T: Clone + Send>(
    x: &Array2<T>,
    work: impl Fn(ArrayViewMut1<'_, T>) + Sync + Send,
) -> Array2<T> {
    let mut result = x.clone();
    Zip::from(result.rows_mut()).par_for_each(work);
    result
}

/// ndarray's way to reduce each row, on all threads.
fn of_rows<T: Sync, R: Send>(
    x: &Array2<T>,
    work: impl Fn(ArrayView1<'_, T>) -> R + Sync + Send,
) -> ndarray::Array1<R> {
    Zip::from(x.lanes(Axis(1))).par_map_collect(work)
}
