//! The permutation that makes a matrix block upper triangular, with blocks as small as can be.
//!
//! The eigenvalues are then those of the diagonal blocks, and rounding in one cannot reach another.

use std::ops::Range;

use array_api_core::Result;

use crate::engine::memory::{try_vec, zeros};

/// The rows, and likewise the columns, in their new order, and the diagonal blocks in that order.
///
/// The blocks are the strongly connected components, by Tarjan's method, of the graph in which each
/// column leads to the rows where it `has_entry`. An upper triangular matrix keeps its order.
pub(super) fn find(
    n: usize,
    has_entry: impl Fn(usize, usize) -> bool,
) -> Result<(Vec<usize>, Vec<Range<usize>>)> {
    const UNSEEN: usize = 0;
    const PLACED: usize = usize::MAX;
    let (mut order, mut blocks) = (try_vec(n)?, try_vec(n)?);
    // A column in `waiting` has the height there, from 1, of the lowest one that it leads to.
    let (mut waiting, mut lowest) = (try_vec::<usize>(n)?, zeros::<usize>(n)?);
    // Each column under search, the next row to try, and how many were waiting before it.
    let mut path = try_vec::<(usize, usize, usize)>(n)?;
    for root in 0..n {
        let mut fresh = (lowest[root] == UNSEEN).then_some(root);
        loop {
            if let Some(column) = fresh.take() {
                path.push((column, 0, waiting.len()));
                waiting.push(column);
                lowest[column] = waiting.len();
            }
            let Some((column, next, before)) = path.pop() else { break };
            for row in (next..n).filter(|&row| has_entry(row, column)) {
                if lowest[row] == UNSEEN {
                    path.push((column, row, before));
                    fresh = Some(row);
                    break;
                }
                lowest[column] = lowest[column].min(lowest[row]);
            }
            if fresh.is_none() && lowest[column] > before {
                let start = order.len();
                order.extend(waiting.drain(before..));
                order[start..].sort_unstable();
                order[start..].iter().for_each(|&member| lowest[member] = PLACED);
                blocks.push(start..order.len());
            }
        }
    }
    Ok((order, blocks))
}
