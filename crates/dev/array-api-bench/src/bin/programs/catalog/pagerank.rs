//! PageRank on an unsorted list of edges: a gather and a scatter-add in each round.

use array_api::{Array, DType::Int64, Result, prelude::*};
use array_api_bench::inputs::integers;
use ndarray::Array1;
use rayon::prelude::*;

use super::flat;
use crate::program::{Program, program};

const NODES: usize = 100_000;
const ROUNDS: usize = 10;
const DAMPING: f64 = 0.85;

pub fn program() -> Program {
    let ends = || integers(Int64, &[1_000_000], NODES);
    program!("PageRank: 1e5 nodes, 1e6 edges, 10 rounds", sources: ends(), targets: ends())
}

fn generic<X: Namespace>(sources: &Array<X>, targets: &Array<X>) -> Result<Array<X>> {
    let xp = sources.namespace();
    let degrees = xp.at(xp.zeros(NODES, ())?, ix![sources]).add(1)?;
    let is_dead_end = xp.equal(&degrees, 0)?;
    let mut ranks = xp.full(NODES, 1.0 / NODES as f64, ())?;
    for _ in 0..ROUNDS {
        let sent = xp.take(&ranks / xp.maximum(&degrees, 1)?, sources, ())?;
        let received = xp.at(xp.zeros(NODES, ())?, ix![targets]).add(sent)?;
        let stranded = xp.sum(xp.where_(&is_dead_end, &ranks, 0)?, ())?;
        ranks = DAMPING * received + (1.0 - DAMPING + DAMPING * stranded) / NODES;
    }
    Ok(ranks)
}

/// Adds `amount` of each edge's source to its target. Each thread has totals of its own.
fn scatter(sources: &[i64], targets: &[i64], amount: impl Fn(usize) -> f64 + Sync) -> Array1<f64> {
    let share = sources.len().div_ceil(rayon::current_num_threads());
    let parts = sources.par_chunks(share).zip(targets.par_chunks(share)).map(|(from, to)| {
        let mut totals = vec![0.0; NODES];
        for (&source, &target) in from.iter().zip(to) {
            totals[target as usize] += amount(source as usize);
        }
        Array1::from(totals)
    });
    parts.reduce_with(|a, b| a + b).unwrap_or_else(|| Array1::zeros(NODES))
}

fn by_hand(sources: &Array1<i64>, targets: &Array1<i64>) -> Array1<f64> {
    let (sources, targets) = (flat(sources), flat(targets));
    let degrees = scatter(sources, sources, |_| 1.0);
    let dead_ends: Vec<_> = (0..NODES).filter(|&node| degrees[node] == 0.0).collect();
    let portions = degrees.mapv(|degree| DAMPING / degree.max(1.0));
    let mut ranks = Array1::from_elem(NODES, 1.0 / NODES as f64);
    for _ in 0..ROUNDS {
        let stranded: f64 = dead_ends.iter().map(|&node| ranks[node]).sum();
        ranks *= &portions;
        let sent = flat(&ranks);
        let received = scatter(sources, targets, |source| sent[source]);
        ranks = received + (1.0 - DAMPING + DAMPING * stranded) / NODES as f64;
    }
    ranks
}
