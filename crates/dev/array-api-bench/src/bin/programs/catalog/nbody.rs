//! One step of gravity between all pairs: an n×n×3 broadcast that is used twice and summed.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::{Array1, Array2, Array3, Zip, s};

use super::flat;
use crate::program::{Program, program};

const SOFTENING: f64 = 0.01;
const STEP: f64 = 0.01;

pub fn program() -> Program {
    program!(
        "N-body step: 1,500 bodies",
        positions: values(Float64, &[1500, 3]),
        velocities: values(Float64, &[1500, 3]),
        masses: values(Float64, &[1500]).between(0.5, 1.5),
    )
}

fn generic<X: Namespace>(
    positions: &Array<X>,
    velocities: &Array<X>,
    masses: &Array<X>,
) -> Result<Array<X>> {
    let xp = positions.namespace();
    let offsets = positions.get(ix![NewAxis, ...])? - positions.get(ix![.., NewAxis, ..])?;
    let squared = xp.sum(&offsets * &offsets, -1)? + SOFTENING;
    let pull = masses / (&squared * xp.sqrt(&squared)?);
    let accelerations = xp.sum(offsets * pull.get(ix![..., NewAxis])?, 1)?;
    let velocities = velocities + STEP * accelerations;
    xp.stack([positions + STEP * &velocities, velocities], 0)
}

fn by_hand(positions: &Array2<f64>, velocities: &Array2<f64>, masses: &Array1<f64>) -> Array3<f64> {
    let (bodies, _) = flat(positions).as_chunks::<3>();
    let mut state = Array3::zeros((2, bodies.len(), 3));
    let (mut moved, mut sped) = state.multi_slice_mut((s![0, .., ..], s![1, .., ..]));
    let each = Zip::from(moved.rows_mut()).and(sped.rows_mut()).and(bodies).and(velocities.rows());
    each.par_for_each(|mut moved, mut sped, here, velocity| {
        let mut acceleration = [0.0; 3];
        for (there, mass) in bodies.iter().zip(flat(masses)) {
            let [x, y, z] = [there[0] - here[0], there[1] - here[1], there[2] - here[2]];
            let squared = x * x + y * y + z * z + SOFTENING;
            let pull = mass / (squared * squared.sqrt());
            acceleration[0] += x * pull;
            acceleration[1] += y * pull;
            acceleration[2] += z * pull;
        }
        for axis in 0..3 {
            sped[axis] = velocity[axis] + STEP * acceleration[axis];
            moved[axis] = here[axis] + STEP * sped[axis];
        }
    });
    state
}
