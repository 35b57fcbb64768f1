//! Timing contenders in turn, so that a slow spell of the machine falls on all of them.

use anyhow::Result;

use crate::contender::Contender;

/// How long one contender's turn lasts, in seconds, unless one call takes longer.
const TURN: f64 = 0.02;

/// Each contender's median time over `rounds` turns, in seconds. `rounds` must not be 0.
pub fn medians<N>(contenders: &mut [(N, Box<dyn Contender>)], rounds: usize) -> Result<Vec<f64>> {
    // The first round only finds out how many calls fill a turn.
    let mut turns = vec![Vec::new(); contenders.len()];
    for _ in 0..=rounds {
        for ((_, contender), turns) in contenders.iter_mut().zip(&mut turns) {
            let repeats = turns.last().map_or(1, |&last: &f64| (TURN / last).ceil() as usize);
            turns.push(contender.time(repeats.min(1_000_000))?);
        }
    }
    let median = |mut turns: Vec<f64>| {
        turns[1..].sort_by(f64::total_cmp);
        turns[1 + rounds / 2]
    };
    Ok(turns.into_iter().map(median).collect())
}
