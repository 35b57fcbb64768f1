//! The standard's functions, as methods: one file for each chapter, or for a few small ones.

mod creation;
mod data_types;
mod elementwise;
mod fft;
mod inspection;
mod linalg;
mod manipulation;
mod reductions;
mod searching;

use array_api::NamespaceBase;
use pyo3::{prelude::*, types::PyType};

use crate::{
    backend::{self, Xp},
    call::raise,
};

macro_rules! classes {
    ($($doc:literal $class:ident;)*) => {$(
        #[doc = $doc]
        #[pyclass(module = "array_api_rs._native", frozen)]
        pub struct $class(Xp);

        #[pymethods]
        impl $class {
            #[new]
            fn new(backend: &str) -> PyResult<Self> {
                backend::namespace(backend).map(Self).map_err(raise)
            }

            /// Lets the functions be pickled, which are methods of this object.
            fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (&'static str,)) {
                (py.get_type::<Self>(), (self.0.backend_name(),))
            }
        }
    )*};
}

classes! {
    "The functions of one backend's main namespace." Standard;
    "The functions of one backend's `linalg`." LinalgExtension;
    "The functions of one backend's `fft`." FftExtension;
    "What one backend can do." Info;
}
