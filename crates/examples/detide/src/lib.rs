//! A least-squares fit of ocean tides, written once for every backend.
//!
//! It is an example for authors. [`fit`] knows nothing of files or clusters: `detide-zarr` runs it
//! on a cube that is larger than memory, and `detide-python` runs it on Dask.
//!
//! ```
//! use array_api::prelude::*;
//!
//! let hours: Vec<f64> = (0..7566).map(f64::from).collect();
//! let m2 = |hour: &f64| 1.5 * (detide::WAVES[0].speed * hour - 40.0).to_radians().cos();
//! let heights = NdArray::default().asarray(hours.iter().map(m2).collect::<Vec<_>>(), ())?;
//!
//! let tides = detide::fit(&heights, &hours, None)?;
//! assert!((tides.amplitude.to_vec::<f64>()?[0] - 1.5).abs() < 1e-9);
//! assert!((tides.phase.to_vec::<f64>()?[0] - 40.0).abs() < 1e-9);
//! # Ok::<(), array_api::Error>(())
//! ```

mod gaps;
mod model;

use array_api::prelude::*;
use array_api::{Array, DType, Error, ErrorKind, Result};

use model::{CONSTANT, Model};
pub use model::{MAX_CONDITION, Nodal, WAVES, Wave};

/// What [`fit`] finds, in the dtype of the heights.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tides<X: Namespace> {
    /// In the unit of the heights. The first axis follows [`WAVES`], and the rest are the batch.
    pub amplitude: Array<X>,
    /// The lag behind the epoch, in degrees from 0 up to 360. It has the shape of `amplitude`.
    pub phase: Array<X>,
    /// The level about which the tide swings. It has the shape of the batch.
    pub mean: Array<X>,
    /// The heights less their tide. The mean stays in, and gaps stay gaps.
    pub detided: Array<X>,
}

/// Fits a mean and the [`WAVES`] to each pixel's time series:
///
/// ```text
/// height(t) = mean + Σ factor(t) · amplitude · cos(speed · t + nodal phase(t) − phase)
/// ```
///
/// `heights` is `float32` or `float64`. Its first axis is time, and any others are a batch of
/// pixels. `hours` gives the time of each layer, at any spacing and in any order. **The epoch of
/// the phases is the instant at which `hours` is 0**: a wave of phase 0 has a crest then. Without
/// `nodal`, every factor is 1 and every nodal phase 0.
///
/// A height that is NaN or infinite is a gap, and its pixel is fitted to the rest. A pixel is NaN
/// in every result if the rest fails the test of [`MAX_CONDITION`], as land does.
///
/// # Memory
/// Beside the heights, it needs one array of their size, which becomes `detided`, and a second if
/// their batch axes cannot be merged without a copy. To that add at most 5 kB for each layer and
/// 0.5 kB for each pixel, however many gaps there are.
///
/// # Errors
/// If `hours` is too short or too regular to separate the waves, by [`MAX_CONDITION`]; if a time
/// or a correction is not finite; or if a shape or the dtype is wrong. None depends on the values
/// of the heights, so an empty batch checks a record before any of it is read.
pub fn fit<X: Namespace>(
    heights: &Array<X>,
    hours: &[f64],
    nodal: Option<&Nodal<X>>,
) -> Result<Tides<X>> {
    let (xp, dtype) = (heights.namespace(), heights.dtype());
    let batch = batch_of(heights, hours.len())?;
    let model = Model::new(&xp, hours, nodal)?;
    let series = xp.reshape(heights, [hours.len(), heights.size() / hours.len()], ())?;

    // One product fits every whole series. A gap spoils only its own column, which is redone.
    let mut terms = xp.matmul(xp.astype(model.pseudo_inverse()?, dtype)?, &series)?;
    gaps::refit(&model, &series, &mut terms)?;

    let waves = terms.get(ix![1.., ..])?;
    let tide = xp.matmul(xp.astype(model.basis.get(ix![1.., ..])?, dtype)?.t()?, &waves)?;
    // Passing `tide` by value lets the difference take over its memory.
    let detided = xp.subtract(&series, tide)?;

    let (cosine, sine) = (waves.get(ix![..WAVES.len(), ..])?, waves.get(ix![WAVES.len().., ..])?);
    let lag = xp.atan2(&sine, &cosine)? * 1.0_f64.to_degrees();
    let by_wave = [&[WAVES.len()], batch].concat();
    Ok(Tides {
        amplitude: xp.reshape(xp.hypot(&cosine, &sine)?, &by_wave[..], ())?,
        // The remainder of a tiny negative lag would round up to 360.
        phase: xp.reshape(xp.remainder(lag + 360.0, 360.0)?, &by_wave[..], ())?,
        mean: xp.reshape(terms.get(ix![0, ..])? * CONSTANT, batch, ())?,
        detided: xp.reshape(detided, heights.shape(), ())?,
    })
}

/// Checks the heights, and gives their shape without its time axis.
fn batch_of<X: Namespace>(heights: &Array<X>, layers: usize) -> Result<&[usize]> {
    if !matches!(heights.dtype(), DType::Float32 | DType::Float64) {
        let message = format!("fit: heights must be float32 or float64, not {}", heights.dtype());
        return Err(Error::new(ErrorKind::DType, message));
    }
    match heights.shape() {
        [first, batch @ ..] if *first == layers => Ok(batch),
        shape => Err(Error::new(
            ErrorKind::Shape,
            format!("fit: heights of shape {shape:?} need a first axis of {layers} times"),
        )),
    }
}
