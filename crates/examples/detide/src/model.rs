//! The waves, their values at the times of a record, and whether that record can separate them.

use array_api::prelude::*;
use array_api::{Array, DType, Error, ErrorKind, Result};

/// A tidal constituent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wave {
    /// Its Darwin symbol, such as `M2`.
    pub name: &'static str,
    /// In degrees an hour.
    pub speed: f64,
}

/// The waves that are fitted, in the order of the results.
pub const WAVES: [Wave; 6] = [
    Wave { name: "M2", speed: 28.984_104_2 },
    Wave { name: "K1", speed: 15.041_068_6 },
    Wave { name: "O1", speed: 13.943_035_6 },
    Wave { name: "P1", speed: 14.958_931_4 },
    Wave { name: "S1", speed: 15.0 },
    Wave { name: "S2", speed: 30.0 },
];

/// Samples separate the waves if the condition number of their least-squares problem is below this.
///
/// It is 1 for an endless record, and says how much more noise can reach the worst combination of
/// waves than the best. Rayleigh's rule would ask for a year, to part S1 from K1 and P1, and looks
/// only at the span. This limit accepts a record of 3,100 hourly samples, and a record of 7,566 has a
/// condition number of only 1.3. It also refuses sampling that hides a wave, as one sample a day does.
pub const MAX_CONDITION: f64 = 10.0;

/// Nodal corrections. Each array has a row for each of the [`WAVES`] and a column for each time.
#[derive(Clone, Debug)]
pub struct Nodal<X: Namespace> {
    /// Multiplies the wave's amplitude. It is usually written *f*.
    pub factor: Array<X>,
    /// In degrees, added to the wave's angle. It is usually written *u*. Add the wave's equilibrium
    /// argument at the epoch to it, and the fitted phases are Greenwich lags.
    pub phase: Array<X>,
}

/// The number of unknowns: the mean, and a cosine and a sine for each wave.
pub(crate) const TERMS: usize = 1 + 2 * WAVES.len();

/// The mean's row of the basis. It is a wave's root mean square, so that all rows weigh the same.
pub(crate) const CONSTANT: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// What all pixels share. It is in `float64`, because the angles of late times need the digits.
pub(crate) struct Model<X: Namespace> {
    /// A row for each term (the constant, the cosines, the sines) and a column for each time.
    pub basis: Array<X>,
    /// The matrix of the normal equations of a series with no gap.
    normal: Array<X>,
}

impl<X: Namespace> Model<X> {
    pub fn new(xp: &X, hours: &[f64], nodal: Option<&Nodal<X>>) -> Result<Self> {
        if let Some(layer) = hours.iter().position(|hour| !hour.is_finite()) {
            return Err(refusal(format!("the time of layer {layer} is {}", hours[layer])));
        }
        if hours.len() < TERMS {
            return Err(too_short(hours, format!("there are {TERMS} unknowns")));
        }

        let speeds = xp.asarray(WAVES.map(|wave| [wave.speed]), ())?;
        let mut degrees = xp.multiply(speeds, xp.asarray(hours, ())?)?;
        let mut factor = xp.asarray(1.0, DType::Float64)?;
        if let Some(nodal) = nodal {
            degrees += correction(xp, "phase", &nodal.phase, hours.len())?;
            factor = correction(xp, "factor", &nodal.factor, hours.len())?;
        }
        let angles = degrees * 1.0_f64.to_radians();
        let constant = xp.full([1, hours.len()], CONSTANT, DType::Float64)?;
        let rows = [constant, xp.cos(&angles)? * &factor, xp.sin(&angles)? * &factor];
        let basis = xp.concat(rows, 0)?;

        let normal = xp.matmul(&basis, basis.t()?)?;
        let condition = condition(&normal)?.item::<f64>()?;
        if condition >= MAX_CONDITION {
            let reason = format!(
                "the condition number is {condition:.1} and must be below {MAX_CONDITION}, \
                 which takes about 3100 hourly samples"
            );
            return Err(too_short(hours, reason));
        }
        Ok(Self { basis, normal })
    }

    /// The matrix that turns a series with no gap into its terms.
    pub fn pseudo_inverse(&self) -> Result<Array<X>> {
        // Normal equations square the condition number, which is small enough for that.
        let xp = self.basis.namespace();
        xp.matmul(xp.inv(&self.normal)?, &self.basis)
    }
}

/// The condition number of each least-squares problem, from the matrix of its normal equations.
pub(crate) fn condition<X: Namespace>(normal: &Array<X>) -> Result<Array<X>> {
    let xp = normal.namespace();
    let eigenvalues = xp.eigvalsh(normal)?;
    let (least, greatest) = (eigenvalues.get(ix![..., 0])?, eigenvalues.get(ix![..., -1])?);
    xp.where_(xp.greater(&least, 0.0)?, xp.sqrt(greatest / &least)?, f64::INFINITY)
}

/// Checks one array of nodal corrections, and gives it in `float64`.
fn correction<X: Namespace>(xp: &X, name: &str, x: &Array<X>, layers: usize) -> Result<Array<X>> {
    let (shape, wanted) = (x.shape(), [WAVES.len(), layers]);
    if shape != wanted {
        let message = format!("fit: the nodal {name} has shape {shape:?}, not {wanted:?}");
        return Err(Error::new(ErrorKind::Shape, message));
    }
    if !xp.all(xp.isfinite(x)?, ())?.item::<bool>()? {
        return Err(refusal(format!("the nodal {name} holds a NaN or an infinity")));
    }
    xp.astype(x, DType::Float64)
}

fn too_short(hours: &[f64], reason: String) -> Error {
    let end = |pick: fn(f64, f64) -> f64| hours.iter().copied().reduce(pick).unwrap_or(0.0);
    refusal(format!(
        "a record of {} samples over {:.1} hours is too short, or too sparsely sampled, \
         to separate the waves: {reason}",
        hours.len(),
        end(f64::max) - end(f64::min),
    ))
}

fn refusal(message: String) -> Error {
    Error::new(ErrorKind::Value, format!("fit: {message}"))
}
