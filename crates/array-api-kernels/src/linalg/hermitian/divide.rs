//! The eigenvectors of a real tridiagonal matrix, by Cuppen's divide and conquer.
//!
//! The matrix is two halves and a term of rank one. In the halves' eigenvectors, it is a diagonal
//! and a term of rank one, which [`Secular`] solves.

use array_api_core::Result;
use array_api_numerics::linalg::{Factor, Workspace};

use super::secular::Secular;
use crate::{
    engine::{
        memory::{try_vec, zeros},
        simd::vectorized,
    },
    linalg::{Real, scale::Scale},
};

/// The eigenvalues, in no set order, and a row-major matrix whose columns are their eigenvectors.
/// `bands` has each diagonal entry and the magnitude of the one beside it.
pub(super) fn eigen<R: Real>(bands: &[[f64; 2]], work: &Workspace) -> Result<(Vec<f64>, Vec<R>)> {
    let n = bands.len();
    let (mut values, mut vectors) = (try_vec(n)?, zeros(n * n)?);
    values.extend(bands.iter().map(|band| band[0]));
    // Each level takes up to half as much as the one above it, and a merge takes a whole square.
    let mut spare = zeros(n * n + (n + 2) * (n + 2) / 2)?;
    // A block that stands apart keeps its digits beside far larger ones.
    let mut first = 0;
    for block in bands.split_inclusive(|band| band[1] == 0.0) {
        let (len, values) = (block.len(), &mut values[first..first + block.len()]);
        if len == n {
            solve(block, values, &mut vectors, &mut spare, work)?;
            break;
        }
        let mut part = zeros(len * len)?;
        solve(block, values, &mut part, &mut spare, work)?;
        for (row, entries) in (first..).zip(part.chunks_exact(len)) {
            vectors[row * n + first..][..len].copy_from_slice(entries);
        }
        first += len;
    }
    Ok((values, vectors))
}

/// `values` comes with the diagonal, and takes the place of the one in `bands`.
fn solve<R: Real>(
    bands: &[[f64; 2]],
    values: &mut [f64],
    vectors: &mut [R],
    spare: &mut [R],
    work: &Workspace,
) -> Result<()> {
    let n = values.len();
    if n <= 2 {
        solve_pair(bands[0][1], values, vectors);
        return Ok(());
    }
    let (half, other) = (n / 2, n - n / 2);
    let link = bands[half - 1][1];
    values[half - 1] -= link;
    values[half] -= link;
    let (upper, spare) = spare.split_at_mut(half * half);
    let (lower, spare) = spare.split_at_mut(other * other);
    solve(&bands[..half], &mut values[..half], upper, spare, work)?;
    solve(&bands[half..], &mut values[half..], lower, spare, work)?;

    let mut z = try_vec(n)?;
    z.extend(upper[half * (half - 1)..].iter().chain(&lower[..other]).map(|entry| entry.widen()));
    let mixing = &mut spare[..n * n];
    merge(values, &mut z, link, mixing)?;
    let alone = Workspace::new(1);
    let work = if n < 128 { &alone } else { work };
    for (basis, rows) in [(upper, 0..half), (lower, half..n)] {
        let mixing =
            Factor { elements: &mixing[rows.start * n..rows.end * n], rows: n, row_major: false };
        let basis = Factor { elements: basis, rows: rows.len(), row_major: false };
        R::multiply(&mut vectors[rows.start * n..rows.end * n], mixing, basis, work);
    }
    Ok(())
}

/// Solves a matrix of order 1 or 2.
fn solve_pair<R: Real>(link: f64, values: &mut [f64], vectors: &mut [R]) {
    let [first, second] = values else { return vectors[0] = R::one() };
    let half_gap = 0.5 * (*second - *first);
    let tangent =
        if link == 0.0 { 0.0 } else { link / (half_gap + half_gap.hypot(link).copysign(half_gap)) };
    (*first, *second) = (*first - tangent * link, *second + tangent * link);
    let cosine = (1.0 + tangent * tangent).sqrt().recip();
    vectors.copy_from_slice(&[1.0, tangent, -tangent, 1.0].map(|entry| R::narrow(entry * cosine)));
}

/// Solves `diag(values) + link * z @ zᵀ`, where the squares of `z` sum to 2.
fn merge<R: Real>(values: &mut [f64], z: &mut [f64], link: f64, vectors: &mut [R]) -> Result<()> {
    let n = values.len();
    let scale = Scale::to_unit(values.iter().map(|value| value.abs()).fold(link, f64::max));
    scale.apply(values);
    let (link, tolerance) = (scale.of(link), R::epsilon().widen());
    let mut order = try_vec(n)?;
    order.extend(0..n);
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));

    // A pole with no weight is an eigenvalue already. Of two close ones, a rotation leaves one so.
    let (mut kept, mut settled) = (try_vec::<usize>(n)?, try_vec(n)?);
    let mut rotations = try_vec(n)?;
    for row in order {
        if link * z[row].abs() <= tolerance {
            settled.push((row, values[row]));
            continue;
        }
        if let Some(&last) = kept.last() {
            let (square, gap) = (z[last].powi(2) + z[row].powi(2), values[row] - values[last]);
            if (gap * z[last] * z[row]).abs() <= tolerance * square {
                let (cosine, sine) = (z[row] / square.sqrt(), z[last] / square.sqrt());
                settled.push((last, values[last] + gap * sine * sine));
                values[row] = values[last].max(values[row] - gap * sine * sine);
                z[row] = square.sqrt();
                rotations.push(([last, row], [cosine, sine].map(R::narrow)));
                kept.pop();
            }
        }
        kept.push(row);
    }

    let mut problem = try_vec(2 * kept.len())?;
    problem.extend(kept.iter().map(|&row| values[row]));
    problem.extend(kept.iter().map(|&row| z[row] * link.sqrt()));
    let (poles, weights) = problem.split_at(kept.len());
    let secular = Secular::solve(poles, weights)?;
    for (out, value) in
        values.iter_mut().zip(secular.values().chain(settled.iter().map(|pair| pair.1)))
    {
        *out = scale.inverse().of(value);
    }
    vectors.fill(R::zero());
    for (column, (row, _)) in (kept.len()..).zip(settled) {
        vectors[row * n + column] = R::one();
    }
    vectorized(
        #[inline(always)]
        |_| {
            for (place, &row) in kept.iter().enumerate() {
                secular.write_row(place, &mut vectors[row * n..][..n]);
            }
            for &(rows, [cosine, sine]) in rotations.iter().rev() {
                let rows = vectors.get_disjoint_mut(rows.map(|row| row * n..(row + 1) * n));
                let [first, second] = rows.expect("the rows differ");
                for (x, y) in first.iter_mut().zip(second) {
                    (*x, *y) = (cosine * *x + sine * *y, cosine * *y - sine * *x);
                }
            }
        },
    );
    Ok(())
}
