//! The Python binding of `array-api`: the extension module `array_api_rs._native`.
//!
//! It converts arguments, calls the public Rust API and maps errors. It computes nothing. The
//! Python package beside it spreads the methods of the classes in `chapters` over its modules.
#![allow(clippy::too_many_arguments, reason = "the signatures are the standard's")]
#![allow(clippy::wrong_self_convention, reason = "the names are the standard's")]
#![allow(unexpected_cfgs, reason = "from the macros of `inventory`, which PyO3 expands here")]

mod args;
mod array;
mod backend;
mod buffer;
mod call;
mod chapters;
mod dtype;
mod import;
mod sequence;

use pyo3::prelude::*;

/// The compiled part of `array_api_rs`.
#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    array::guard_forks()?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("API_VERSION", array::API_VERSIONS[0])?;
    module.add("DTYPES", dtype::all(module.py())?.iter().collect::<Vec<_>>())?;
    module.add_class::<array::PyArray>()?;
    module.add_class::<dtype::PyDType>()?;
    module.add_class::<dtype::PyDevice>()?;
    module.add_class::<chapters::Standard>()?;
    module.add_class::<chapters::LinalgExtension>()?;
    module.add_class::<chapters::FftExtension>()?;
    module.add_class::<chapters::Info>()
}
