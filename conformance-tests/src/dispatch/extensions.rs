//! The functions beyond the standard, in one table for each chapter of the report.
//!
//! An entry is all that the suite needs to know of a function: its name, its chapter and how to
//! call it. Keywords have the names that NumPy, SciPy or array-api-extra gives them.

mod apply;
mod creation;
mod elementwise;
mod indexing;
mod linalg;
mod manipulation;
mod ordering;
mod statistical;

use array_api::prelude::*;

use super::{Answer, Arguments, Dispatcher};

/// Functions by their Python names.
pub(crate) type Table<X> = Vec<(&'static str, fn(&Dispatcher<X>, &Arguments<'_>) -> Answer)>;

/// Most chapters are named for the chapter of the standard that they add to.
pub(crate) fn chapters<X: Namespace>() -> Vec<(&'static str, Table<X>)> {
    vec![
        ("apply_functions", apply::table()),
        ("extra_creation", creation::table()),
        ("extra_elementwise", elementwise::table()),
        ("extra_indexing", indexing::table()),
        ("extra_linalg", linalg::table()),
        ("extra_manipulation", manipulation::table()),
        ("extra_set", ordering::sets()),
        ("extra_sorting", ordering::sorting()),
        ("extra_statistical", statistical::table()),
    ]
}

impl<X: Namespace> Dispatcher<X> {
    pub(super) fn extensions(&self, a: &Arguments<'_>) -> Answer {
        let mut entries = chapters().into_iter().flat_map(|(_, table)| table);
        entries.find(|(name, _)| *name == a.name()).map_or(Ok(None), |(_, call)| call(self, a))
    }
}
