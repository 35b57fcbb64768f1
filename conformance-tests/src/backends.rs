//! The backends that come with `array-api`, by the names that `--backend` takes.

use array_api::prelude::*;
use array_api::{Error, ErrorKind, Lazy, Result};

use crate::Subject;

/// Those that run unless others are named. They are also the columns of the docs page.
pub const DEFAULT: &[&str] =
    &["ndarray", "nalgebra", "faer", "candle", "candle-cuda-sim", "candle-metal-sim", "lazy"];

type Open = fn(&str) -> Result<Subject>;

const ALL: &[(&str, Open)] = &[
    ("ndarray", |name| Ok(Subject::new(name, NdArray::default()))),
    ("nalgebra", |name| Ok(Subject::new(name, Nalgebra::default()))),
    ("faer", |name| Ok(Subject::new(name, Faer::default()))),
    ("candle", |name| Ok(Subject::new(name, Candle::default()))),
    ("candle-cuda-sim", |name| Ok(Subject::new(name, Candle::simulated_cuda()))),
    ("candle-metal-sim", |name| Ok(Subject::new(name, Candle::simulated_metal()))),
    ("lazy", |name| Ok(Subject::new(name, Lazy::<NdArray>::default().fusing_small_arrays()))),
    ("candle-cuda", |name| Ok(Subject::new(name, Candle::cuda(0)?))),
    ("candle-metal", |name| Ok(Subject::new(name, Candle::metal(0)?))),
    ("minimal", |_| Ok(crate::minimal().clone())),
];

/// The backend of this name.
///
/// # Errors
/// If there is none, or its device cannot be opened.
pub fn named(name: &str) -> Result<Subject> {
    let Some((_, open)) = ALL.iter().find(|(known, _)| *known == name) else {
        let names: Vec<_> = ALL.iter().map(|(known, _)| *known).collect();
        let message = format!("there is no backend `{name}`: choose from {}", names.join(", "));
        return Err(Error::new(ErrorKind::Value, message));
    };
    open(name)
}
