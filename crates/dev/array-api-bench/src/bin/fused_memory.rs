//! Measures how much memory fusion saves, on a program whose temporary arrays dwarf its input.
//!
//! It is a program of its own, because counting allocations slows them.

use std::{fmt::Write, path::Path};

use anyhow::{Result, ensure};
use array_api::{Array, DType, prelude::*};
use array_api_bench::{
    inputs::{Inputs, values},
    page,
};
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const POINTS: usize = 30_000;
const CENTRES: usize = 200;
const WIDTH: usize = 37;

type Work = fn(&Array<NdArray>, &Array<NdArray>) -> array_api::Result<Array<NdArray>>;

/// The index of the centre that is nearest to each point.
fn nearest<X: Namespace>(points: &Array<X>, centres: &Array<X>) -> array_api::Result<Array<X>> {
    let xp = points.namespace();
    let offsets = points.get(ix![.., NewAxis, ..])? - centres;
    xp.argmin(xp.sum(&offsets * &offsets, -1)?, 1)
}

/// Compares distances and not indices, because rounding may break a near tie either way.
fn check(inputs: &Inputs, labels: &[i64]) -> Result<()> {
    ensure!(labels.len() == POINTS, "there are {} labels for {POINTS} points", labels.len());
    let (points, centres) = (inputs.vec::<f32>(0)?, inputs.vec::<f32>(1)?);
    for (point, &label) in points.chunks(WIDTH).zip(labels) {
        let distance =
            |centre: &[f32]| point.iter().zip(centre).map(|(x, c)| (x - c).powi(2)).sum();
        let distances: Vec<f32> = centres.chunks(WIDTH).map(distance).collect();
        let least = distances.iter().copied().fold(f32::MAX, f32::min);
        let is_nearest = distances.get(label as usize).is_some_and(|&own| own <= least * 1.0001);
        ensure!(is_nearest, "centre {label} is not the nearest to its point");
    }
    Ok(())
}

fn main() -> Result<()> {
    let inputs = Inputs::generate(&[POINTS, CENTRES].map(|n| values(DType::Float32, &[n, WIDTH])))?;
    // Fused goes first, so that nothing which the eager run leaves allocated counts against it.
    let works: [(&str, Work); 2] = [
        ("Fused", |points, centres| nearest(&points.lazy(), &centres.lazy())?.eval()),
        ("Eager", nearest),
    ];
    let mut text = String::from("| Way | Peak memory |\n|---|--:|\n");
    for (name, work) in works {
        HEAP.reset_peak_usage();
        let labels = work(&inputs.0[0], &inputs.0[1])?;
        writeln!(text, "| {name} | {:.0} MB |", HEAP.peak_usage() as f64 / 1e6)?;
        check(&inputs, &labels.to_vec()?)?;
    }
    print!("{text}");
    match std::env::args_os().nth(1) {
        Some(docs) => page::replace_section(Path::new(&docs), "fused-memory", &text),
        None => Ok(()),
    }
}
