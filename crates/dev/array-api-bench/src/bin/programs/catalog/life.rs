//! Conway's Game of Life on a torus: rolls, comparisons and masks of single bytes.

use array_api::{Array, DType::UInt8, Result, prelude::*};
use array_api_bench::inputs::integers;
use ndarray::Array2;
use rayon::prelude::*;

use super::flat;
use crate::program::{Program, program};

const STEPS: usize = 50;

pub fn program() -> Program {
    program!("Game of Life: 1,024² `uint8`, 50 steps", start: integers(UInt8, &[1024, 1024], 2))
}

fn generic<X: Namespace>(start: &Array<X>) -> Result<Array<X>> {
    let xp = start.namespace();
    let mut board = start.clone();
    for _ in 0..STEPS {
        let columns = &board + xp.roll(&board, 1, 0)? + xp.roll(&board, -1, 0)?;
        let neighbours = &columns + xp.roll(&columns, 1, 1)? + xp.roll(&columns, -1, 1)? - &board;
        let survives = xp.equal(&board, 1)? & xp.equal(&neighbours, 2)?;
        board = xp.astype(survives | xp.equal(&neighbours, 3)?, UInt8)?;
    }
    Ok(board)
}

fn by_hand(start: &Array2<u8>) -> Vec<u8> {
    let (height, width) = start.dim();
    let (mut board, mut next) = (flat(start).to_vec(), vec![0; start.len()]);
    // Inside the pool, a step need not wake its threads from outside.
    rayon::scope(|_| {
        for _ in 0..STEPS {
            let row = |at: usize| &board[at % height * width..][..width];
            let rows = next.par_chunks_mut(width).enumerate();
            rows.for_each_init(
                || vec![0; width + 2],
                |columns, (at, cells)| {
                    let (above, level, below) = (row(at + height - 1), row(at), row(at + 1));
                    let triples = above.iter().zip(level).zip(below);
                    for (sum, ((a, b), c)) in columns[1..].iter_mut().zip(triples) {
                        *sum = a + b + c;
                    }
                    (columns[0], columns[width + 1]) = (columns[width], columns[1]);
                    for ((cell, was), near) in cells.iter_mut().zip(level).zip(columns.windows(3)) {
                        *cell = u8::from((near[0] + near[1] + near[2] - was) | was == 3);
                    }
                },
            );
            std::mem::swap(&mut board, &mut next);
        }
    });
    board
}
