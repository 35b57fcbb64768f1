//! The recipes. `docs/cookbook.md` shows each beside its NumPy twin.

use array_api::prelude::*;
use array_api::{Array, Result};

/// The centre of the masses that lie at `positions` along `axis`, and their spread about it.
pub fn centre_of_mass<X: Namespace>(
    mass: &Array<X>,
    positions: &Array<X>,
    axis: isize,
) -> Result<(Array<X>, Array<X>)> {
    let xp = mass.namespace();
    let mass = xp.moveaxis(mass, axis, -1)?;
    let centre = xp.average(positions, &mass, -1)?;
    let offsets = positions - centre.get(ix![..., NewAxis])?;
    let spread = xp.sqrt(xp.average(xp.square(offsets)?, &mass, -1)?)?;
    Ok((centre, spread))
}

/// Scales each vector along `axis` to length 1, and leaves a zero vector at zero.
pub fn unit_vectors<X: Namespace>(x: &Array<X>, axis: isize) -> Result<Array<X>> {
    let xp = x.namespace();
    let length = xp.vector_norm(x, Reduce::axis(axis).keepdims())?;
    Ok(x / xp.where_(xp.equal(&length, 0)?, 1, &length)?)
}

/// Turns each row of scores into probabilities.
pub fn softmax<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
    let xp = x.namespace();
    let e = xp.exp(x - xp.max(x, Reduce::axis(-1).keepdims())?)?;
    Ok(&e / xp.sum(&e, Reduce::axis(-1).keepdims())?)
}

/// Convolves each row with a `kernel` that is no longer than it, wrapping round the ends.
pub fn circular_convolution<X: Namespace>(x: &Array<X>, kernel: &Array<X>) -> Result<Array<X>> {
    let xp = x.namespace();
    let n = Transform::last().n(x.len_of(-1)?);
    xp.irfft(xp.rfft(x, n)? * xp.rfft(kernel, n)?, n)
}

/// The mean of each run of `width` neighbours along `axis`.
pub fn running_mean<X: Namespace>(x: &Array<X>, width: usize, axis: isize) -> Result<Array<X>> {
    let xp = x.namespace();
    xp.mean(xp.sliding_window_view(x, width, axis)?, -1)
}

/// For each row, the delay of `template` that correlates best with `signal`.
pub fn best_lag<X: Namespace>(signal: &Array<X>, template: &Array<X>) -> Result<Array<X>> {
    let xp = signal.namespace();
    let lead = template.len_of(-1)? as i64 - 1;
    let n = Transform::last().n(signal.len_of(-1)? as i64 + lead);
    let correlation = xp.irfft(xp.rfft(signal, n)? * xp.rfft(xp.flip(template, -1)?, n)?, n)?;
    Ok(xp.argmax(correlation, -1)? - lead)
}

/// The chance of each move in `steps` steps, for a stack of chains given by counts of single moves.
pub fn markov_steps<X: Namespace>(counts: &Array<X>, steps: u32) -> Result<Array<X>> {
    let xp = counts.namespace();
    xp.matrix_power(counts / xp.sum(counts, Reduce::axis(-1).keepdims())?, steps)
}

/// Lloyd's algorithm: the final centres, and the nearest one to each point.
pub fn k_means<X: Namespace>(
    points: &Array<X>,
    mut centres: Array<X>,
    rounds: usize,
) -> Result<(Array<X>, Array<X>)> {
    let xp = points.namespace();
    let nearest = |centres: &Array<X>| {
        xp.argmin(xp.vector_norm(points.get(ix![.., NewAxis, ..])? - centres, -1)?, -1)
    };
    for _ in 0..rounds {
        let members = xp.one_hot(nearest(&centres)?, centres.len_of(0)?, points.dtype())?.t()?;
        let sizes = xp.sum(&members, Reduce::axis(1).keepdims())?;
        let means = xp.matmul(&members, points)? / xp.maximum(&sizes, 1)?;
        centres = xp.where_(xp.greater(&sizes, 0)?, means, centres)?;
    }
    let labels = nearest(&centres)?;
    Ok((centres, labels))
}
