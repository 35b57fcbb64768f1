//! Runs the generic fit on a buffer, which it borrows.

use anyhow::Result;
use array_api::Array;
use array_api::prelude::*;
use detide::{Nodal, WAVES};
use ndarray::{ArrayD, ArrayView2};

use crate::nodal::Corrections;
use crate::packing::Real;

/// The rows of a pixel's results: the amplitudes, the phases, and the mean.
pub const RESULT_ROWS: usize = 2 * WAVES.len() + 1;

/// The times of the layers, known to be enough to separate the waves.
pub struct Record {
    pub hours: Vec<f64>,
    pub nodal: Option<Corrections>,
}

impl Record {
    pub fn new(hours: Vec<f64>, nodal: Option<Corrections>) -> Result<Self> {
        let record = Self { hours, nodal };
        record.fit::<f64>(&[])?;
        Ok(record)
    }

    /// Fits a tile of times by pixels. Gives the tile without its tide, and the rows of results.
    pub fn fit<T: Real>(&self, tile: &[T]) -> Result<(ArrayD<T>, Vec<T>)> {
        let xp = NdArrayView::default();
        let shape = (self.hours.len(), tile.len() / self.hours.len());
        let heights = xp.from_native(ArrayView2::from_shape(shape, tile)?)?;
        let nodal = match &self.nodal {
            Some(Corrections { factor, phase }) => Some(Nodal {
                factor: xp.from_native(factor.view())?,
                phase: xp.from_native(phase.view())?,
            }),
            None => None,
        };
        let tides = detide::fit(&heights, &self.hours, nodal.as_ref())?;
        let results = [&tides.amplitude, &tides.phase, &tides.mean].map(Array::to_vec::<T>);
        let results = results.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
        Ok((tides.detided.into_native()?, results))
    }
}
