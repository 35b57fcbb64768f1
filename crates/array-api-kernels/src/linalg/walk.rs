//! The walk over a stack: outputs, threads, working memory and errors.

use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
};

use array_api_core::{Dims, Element, Error, Layout, Result, View, error};
use array_api_numerics::linalg::{Failure, Workspace};

use super::{
    Field,
    lanes::{LANES, Lanes},
};
use crate::{
    Output,
    engine::{
        memory::{Matrix, Stack, at_least, output, zeros},
        parallel::{self, take_front},
    },
};

/// Why one matrix has no result.
pub(super) enum Fault {
    NotFinite,
    Singular,
    Failure(Failure),
    Error(Error),
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// One thread's working memory.
pub(super) struct Scratch<T> {
    pub(super) buffers: [Vec<T>; 4],
    pub(super) swaps: Vec<usize>,
    pub(super) work: Workspace,
}

/// Copies `matrix` into `buffer`, column by column.
pub(super) fn load<'a, T: Field>(matrix: Matrix<T>, buffer: &'a mut Vec<T>) -> Result<&'a mut [T]> {
    let [rows, columns] = matrix.shape();
    let buffer = at_least(buffer, rows * columns)?;
    matrix.transposed().copy_rows(buffer, rows);
    Ok(buffer)
}

/// Copies a column-major matrix of `rows` rows to `out`, row by row.
pub(super) fn store<T: Element>(columns: &[T], rows: usize, out: &mut [T]) {
    let count = columns.len() / rows;
    Matrix::row_major(columns, count).transposed().copy_rows(out, count);
}

/// Sets the diagonal of a square matrix of zeros.
pub(super) fn set_diagonal<T: Copy>(matrix: &mut [T], value: T) {
    let step = matrix.len().isqrt() + 1;
    matrix.iter_mut().step_by(step).for_each(|entry| *entry = value);
}

/// The zero-filled, row-major parts of up to three outputs that belong to some matrices.
pub(super) type Parts<'a, A, B, C> = (&'a mut [A], &'a mut [B], &'a mut [C]);

/// Computes the results of the matrix with this index.
type General<'a, T, A, B, C> =
    dyn Fn(usize, Matrix<T>, Parts<A, B, C>, &mut Scratch<T>) -> Result<(), Fault> + Sync + 'a;

/// Computes the results of up to [`LANES`] matrices, and says for which they can be trusted.
pub(super) type Grouped<'a, T, A, B, C> = dyn Fn(Range<usize>, Parts<A, B, C>, &mut [Lanes<<T as Field>::Real>]) -> [bool; LANES]
    + Sync
    + 'a;

/// A [`Grouped`] method, after the number of [`Lanes`] that it needs.
type FastPath<'a, T, A, B, C> = (usize, &'a Grouped<'a, T, A, B, C>);

/// An operation on each matrix of a stack.
pub(super) struct Walk<'a, T> {
    pub(super) stack: Stack<'a, T>,
    /// The leading axes of the outputs.
    batch: &'a [usize],
    /// Those axes, from outermost to innermost in the outputs' memory.
    pub(super) order: Dims,
    /// How many of the outputs' matrices each step of the walk fills.
    pub(super) repeats: usize,
    /// The work for one step.
    pub(super) cost: usize,
}

impl<'a, T: Field> Walk<'a, T> {
    /// A walk over `x`, for an operation that takes about `effort` times the work of an LU.
    pub(super) fn new(x: View<'a>, effort: usize) -> Self {
        let (stack, batch) = (Stack::new(x), &x.shape()[..x.shape().len() - 2]);
        let [rows, columns] = stack.shape();
        let cost = (rows * columns).saturating_mul(rows.min(columns) / 16 + 2).saturating_add(32);
        let cost = cost.saturating_mul(effort);
        Self { stack, batch, order: (0..batch.len()).collect(), repeats: 1, cost }
    }

    /// Keeps a lone matrix on the caller's thread if its method has `no_use` for faer's threads. On
    /// a busy machine, the wait for one of those can take longer than the method.
    pub(super) fn without_pool_if(self, no_use: bool) -> Self {
        Self { cost: if no_use && self.stack.count() == 1 { 0 } else { self.cost }, ..self }
    }

    /// Runs the operation. Each matrix has results of the given `shapes`. `general` takes
    /// whatever `grouped` leaves.
    pub(super) fn run<A: Element, B: Element, C: Element>(
        &self,
        shapes: [Option<&[usize]>; 3],
        grouped: Option<FastPath<T, A, B, C>>,
        general: &General<T, A, B, C>,
    ) -> Result<Vec<Output>> {
        let [first, second, third] = shapes.map(|shape| shape.map(|shape| self.layout(shape)));
        let layouts = [first.transpose()?, second.transpose()?, third.transpose()?];
        let sizes = layouts.each_ref().map(|layout| layout.as_ref().map_or(0, Layout::size));
        let mut outputs = (zeros::<A>(sizes[0])?, zeros::<B>(sizes[1])?, zeros::<C>(sizes[2])?);
        if sizes != [0; 3] {
            let count = self.stack.count() / self.repeats;
            let each = sizes.map(|size| size / count);
            let whole = (&mut outputs.0[..], &mut outputs.1[..], &mut outputs.2[..]);
            self.share(whole, count, each, &|range, mut parts, threads| {
                let (buffers, work) = (Default::default(), Workspace::new(threads));
                let mut scratch = Scratch { buffers, swaps: Vec::new(), work };
                let mut lanes = vec![Lanes::default(); grouped.map_or(0, |grouped| grouped.0)];
                for start in (0..range.len()).step_by(LANES) {
                    let group = start..range.len().min(start + LANES);
                    let done = grouped.map_or([false; LANES], |(_, grouped)| {
                        let indices = range.start + group.start..range.start + group.end;
                        grouped(indices, cut(&mut parts, &group, each), &mut lanes)
                    });
                    for (place, _) in group.zip(done).filter(|&(_, done)| !done) {
                        let index = range.start + place;
                        let matrix = self.stack.get(index * self.repeats);
                        let parts = cut(&mut parts, &(place..place + 1), each);
                        general(index, matrix, parts, &mut scratch)
                            .map_err(|fault| (index, fault))?;
                    }
                }
                Ok(())
            })?;
        }
        let buffers = [outputs.0.into(), outputs.1.into(), outputs.2.into()];
        let present = buffers.into_iter().zip(layouts);
        Ok(present.filter_map(|(buffer, layout)| Some(output(buffer, layout?))).collect())
    }

    fn layout(&self, shape: &[usize]) -> Result<Layout> {
        let shape: Dims = self.batch.iter().chain(shape).copied().collect();
        Layout::dense(&shape, self.order.iter().copied().chain(self.batch.len()..shape.len()))
    }

    /// Gives the threads to the stack if it has enough matrices, and otherwise to each matrix.
    /// `each` has the number of elements of each output for one of the `count` steps.
    fn share<'o, A: Send, B: Send, C: Send>(
        &self,
        outputs: Parts<'o, A, B, C>,
        count: usize,
        each: [usize; 3],
        task: &Task<'_, A, B, C>,
    ) -> Result<()> {
        let work = self.cost.saturating_mul(count);
        let earliest = Mutex::new(None::<(usize, Fault)>);
        let attempt = |range, parts, threads| {
            if let Err(fault) = task(range, parts, threads) {
                let mut earliest = earliest.lock().unwrap_or_else(PoisonError::into_inner);
                if earliest.as_ref().is_none_or(|earliest| fault.0 < earliest.0) {
                    *earliest = Some(fault);
                }
            }
        };
        let within = parallel::threads_for(self.cost / 4);
        if count < within {
            parallel::in_private_pool(within, |threads| attempt(0..count, outputs, threads));
        } else {
            let take = |(first, second, third): &mut Parts<'o, A, B, C>, steps: Range<usize>| {
                let [a, b, c] = each.map(|each| each * steps.len());
                (take_front(first, a), take_front(second, b), take_front(third, c))
            };
            parallel::for_parts(outputs, count, work, &take, &|range, parts| {
                attempt(range, parts, 1)
            });
        }
        let earliest = earliest.into_inner().unwrap_or_else(PoisonError::into_inner);
        earliest.map_or(Ok(()), |(index, fault)| Err(self.describe(index, fault)))
    }

    #[cold]
    fn describe(&self, index: usize, fault: Fault) -> Error {
        let (mut place, mut left) = (vec![0; self.batch.len()], index * self.repeats);
        for &axis in self.order.iter().rev() {
            (place[axis], left) = (left % self.batch[axis], left / self.batch[axis]);
        }
        let [rows, columns] = self.stack.shape();
        let matrix = match place.is_empty() {
            true => format!("the {rows}×{columns} matrix"),
            false => format!("the {rows}×{columns} matrix at index {place:?} of the stack"),
        };
        match fault {
            Fault::NotFinite => error!(Linalg, "{matrix} holds a NaN or an infinity"),
            Fault::Singular => error!(Linalg, "{matrix} is singular"),
            Fault::Failure(Failure::NotPositiveDefinite) => {
                error!(Linalg, "{matrix} is not positive definite")
            }
            Fault::Failure(Failure::NoConvergence) => {
                error!(Linalg, "the iteration did not converge for {matrix}")
            }
            Fault::Failure(Failure::Memory) => {
                error!(Memory, "cannot allocate working memory for {matrix}")
            }
            Fault::Error(error) => error,
        }
    }
}

/// Takes some steps of a walk with some threads, up to the first that fails.
type Task<'a, A, B, C> =
    dyn Fn(Range<usize>, Parts<A, B, C>, usize) -> Result<(), (usize, Fault)> + Sync + 'a;

fn cut<'a, A, B, C>(
    parts: &'a mut Parts<A, B, C>,
    range: &Range<usize>,
    each: [usize; 3],
) -> Parts<'a, A, B, C> {
    let [first, second, third] = each.map(|each| range.start * each..range.end * each);
    (&mut parts.0[first], &mut parts.1[second], &mut parts.2[third])
}
