//! The heat equation by explicit steps: a stencil of shifted slices, written back.

use array_api::{Array, DType::Float64, Result, prelude::*};
use array_api_bench::inputs::values;
use ndarray::Array2;
use rayon::prelude::*;

use super::flat;
use crate::program::{Program, program};

const STEPS: usize = 100;
const RATE: f64 = 0.2;

pub fn program() -> Program {
    program!("Heat equation: 512², 100 steps", start: values(Float64, &[512, 512]))
}

fn generic<X: Namespace>(start: &Array<X>) -> Result<Array<X>> {
    let mut u = start.clone();
    for _ in 0..STEPS {
        let around = u.get(ix![..-2, 1..-1])?
            + u.get(ix![2.., 1..-1])?
            + u.get(ix![1..-1, ..-2])?
            + u.get(ix![1..-1, 2..])?;
        let next = (1.0 - 4.0 * RATE) * u.get(ix![1..-1, 1..-1])? + RATE * around;
        u.set(ix![1..-1, 1..-1], next)?;
    }
    Ok(u)
}

fn by_hand(start: &Array2<f64>) -> Vec<f64> {
    let width = start.ncols();
    let (mut u, mut next) = (flat(start).to_vec(), flat(start).to_vec());
    // Inside the pool, a step need not wake its threads from outside.
    rayon::scope(|_| {
        for _ in 0..STEPS {
            let bands = u.par_windows(3 * width).step_by(width);
            next[width..].par_chunks_mut(width).zip(bands).for_each(|(row, band)| {
                let (above, level, below) = (&band[1..], &band[width..], &band[2 * width + 1..]);
                let cells = row[1..width - 1].iter_mut().zip(level.windows(3));
                for ((cell, level), (above, below)) in cells.zip(above.iter().zip(below)) {
                    let around = above + below + level[0] + level[2];
                    *cell = (1.0 - 4.0 * RATE) * level[1] + RATE * around;
                }
            });
            std::mem::swap(&mut u, &mut next);
        }
    });
    u
}
