//! Determinants, inverses and solutions.
//!
//! All come from the same LU factors, bit for bit, and so agree on which matrices are singular.

use array_api_core::{Dims, Result, View};
use array_api_numerics::linalg::Workspace;
use num_traits::{Float, One, Zero};

use super::{
    Field, Real,
    factors::slowness,
    lanes::{Lanes, gather, scatter},
    row_lu,
    scale::{Scale, largest, shifted},
    small, substitution,
    walk::{Fault, Grouped, Scratch, Walk, set_diagonal, store},
};
use crate::{
    Output,
    engine::memory::{Matrix, Stack, at_least, zeros},
};

/// The LU factors of a matrix times `scale`.
pub(super) struct Lu<'a, T> {
    /// Both triangles, column by column.
    pub(super) packed: &'a mut [T],
    pub(super) swaps: &'a [usize],
    pub(super) scale: Scale,
    finite: bool,
}

impl<'a, T: Field> Lu<'a, T> {
    /// Factorizes a matrix that is not empty.
    pub(super) fn new(
        matrix: Matrix<T>,
        buffer: &'a mut Vec<T>,
        swaps: &'a mut Vec<usize>,
        work: &Workspace,
    ) -> Result<Self> {
        let [rows, columns] = matrix.shape();
        let (packed, swaps) =
            (at_least(buffer, rows * columns)?, at_least(swaps, rows.min(columns))?);
        let by_rows = row_lu::takes::<T>([rows, columns]);
        let load = |packed: &mut [T]| match by_rows {
            true => matrix.copy_rows(packed, columns),
            false => matrix.transposed().copy_rows(packed, rows),
        };
        let factorize = |packed: &mut [T], swaps: &mut [usize]| {
            if by_rows {
                return row_lu::factorize(packed, rows, swaps);
            }
            T::lu(packed, rows, swaps, work);
            Ok(())
        };
        load(packed);
        let size = largest(packed);
        let scale = size.map_or(Scale::NONE, Scale::to_safety);
        // A subnormal entry may be a pivot, so it keeps its digits unless something overflows.
        if scale.rounds(packed) {
            factorize(packed, swaps)?;
            if largest(packed).is_some() {
                return Ok(Self { packed, swaps, scale: Scale::NONE, finite: true });
            }
            load(packed);
        }
        scale.apply(packed);
        factorize(packed, swaps)?;
        Ok(Self { packed, swaps, scale, finite: size.is_some() })
    }

    fn pivots(&self) -> impl Iterator<Item = T> {
        self.packed.iter().step_by(self.swaps.len() + 1).copied()
    }

    /// A NaN or an infinity is no error: it spreads to the result.
    fn regular(self) -> Result<Self, Fault> {
        let singular = self.finite && self.pivots().any(|pivot| pivot.is_zero());
        if singular { Err(Fault::Singular) } else { Ok(self) }
    }

    fn solve(&self, columns: &mut [T], work: &Workspace) -> Result<()> {
        if self.scale == Scale::NONE {
            self.substitute(columns, work);
            return Ok(());
        }
        let n = self.swaps.len();
        let mut remaining = zeros(columns.len() / n)?;
        for (column, remaining) in columns.chunks_exact_mut(n).zip(&mut remaining) {
            let scale = self.scale_for(column);
            scale.apply(column);
            *remaining = self.scale.0 - scale.0;
        }
        self.substitute(columns, work);
        for (column, remaining) in columns.chunks_exact_mut(n).zip(remaining) {
            Scale(remaining).apply(column);
        }
        Ok(())
    }

    /// As much of the matrix's scale as a right-hand side can take without harm.
    fn scale_for(&self, column: &[T]) -> Scale {
        match largest(column) {
            Some(size) if !self.scale.rounds(column) => {
                let room = Scale::to_unit(size).0 + T::Real::MAX_EXPONENT / 2;
                Scale(self.scale.0.min(room.max(0)))
            }
            _ => Scale::NONE,
        }
    }

    fn substitute(&self, columns: &mut [T], work: &Workspace) {
        if substitution::is_needed(self.packed, self.swaps.len()) {
            substitution::solve(self.packed, self.swaps, columns);
        } else {
            T::lu_solve(self.packed, self.swaps, columns, work);
        }
    }

    /// The determinant, as a number near 1 and a power of two, so that no partial product overflows.
    fn determinant(&self) -> (T, i64) {
        let exchanges = self.swaps.iter().enumerate().filter(|&(row, &other)| row != other).count();
        let mut product = if exchanges.is_multiple_of(2) { T::one() } else { -T::one() };
        let mut exponent = -i64::from(self.scale.0) * self.swaps.len() as i64;
        let mut reduce = |value: T| {
            let scale = largest(&[value]).map_or(Scale::NONE, Scale::to_unit);
            exponent -= i64::from(scale.0);
            scale.of(value)
        };
        for pivot in self.pivots() {
            let pivot = reduce(pivot);
            product = reduce(product * pivot);
        }
        if product.is_zero() { (T::zero(), 0) } else { (product, exponent) }
    }
}

fn walk_for_lu<T: Field>(x: View<'_>) -> Walk<'_, T> {
    let in_lanes = small::takes::<T>(x.shape()[x.shape().len() - 1]);
    let walk = Walk::<T>::new(x, if in_lanes { 1 } else { slowness(x) });
    let by_rows = row_lu::takes::<T>(walk.stack.shape());
    walk.without_pool_if(by_rows)
}

/// The determinant, or its sign and the logarithm of its magnitude.
pub(super) fn det<T: Field>(x: View<'_>, logarithm: bool) -> Result<Vec<Output>> {
    let walk = walk_for_lu::<T>(x);
    let n = walk.stack.shape()[0];
    let grouped: &Grouped<T, T, T::Real, T> = &|range, (out, logs, _), a| {
        gather(&walk.stack, range, a, [n, 1]);
        let mut determinant = Lanes::default();
        let done = small::eliminate(a, &mut [], n, &mut determinant);
        scatter(&[determinant], out);
        for (sign, log) in out.iter_mut().zip(logs) {
            (*sign, *log) = sign_and_log(*sign, 0);
        }
        done
    };
    let grouped = small::takes::<T>(n).then_some((n * n, grouped));
    let shapes = [Some(&[][..]), logarithm.then_some(&[][..]), None];
    walk.run(shapes, grouped, &|_, matrix, (out, log, _), scratch| {
        let Scratch { buffers: [a, ..], swaps, work, .. } = scratch;
        let (fraction, exponent) =
            if n == 0 { (T::one(), 0) } else { Lu::new(matrix, a, swaps, work)?.determinant() };
        if logarithm {
            (out[0], log[0]) = sign_and_log(fraction, exponent);
        } else {
            out[0] = shifted(fraction, exponent.clamp(-4000, 4000) as i32);
        }
        Ok(())
    })
}

fn sign_and_log<T: Field>(fraction: T, exponent: i64) -> (T, T::Real) {
    let magnitude = if T::COMPLEX { fraction.parts().norm() } else { fraction.size() };
    let sign = match magnitude.is_zero() {
        true => T::zero(),
        false => {
            fraction.map_parts(|part| if T::COMPLEX { part / magnitude } else { part.signum() })
        }
    };
    // Adding two logarithms would cancel digits when the determinant is near 1.
    let near = exponent.clamp(-512, 512);
    let log = libm::scalbn(magnitude.widen(), near as i32).ln();
    (sign, Real::narrow(log + (exponent - near) as f64 * std::f64::consts::LN_2))
}

pub(super) fn inv<T: Field>(x: View<'_>) -> Result<Vec<Output>> {
    let walk = Walk::<T>::new(x, 3);
    let n = walk.stack.shape()[0];
    let grouped: &Grouped<T, T, T, T> = &|range, (out, ..), lanes| {
        let (a, b) = lanes.split_at_mut(n * n);
        gather(&walk.stack, range, a, [n, 1]);
        b.fill(Lanes::default());
        set_diagonal(b, Lanes::splat(T::Real::one()));
        let done = small::eliminate(a, b, n, &mut Lanes::default());
        scatter(b, out);
        done
    };
    let grouped = small::takes::<T>(n).then(|| (2 * n * n, grouped));
    walk.run([Some(&[n, n]), None, None], grouped, &|_, matrix, (out, ..), scratch| {
        let Scratch { buffers: [a, ..], swaps, work, .. } = scratch;
        let lu = Lu::new(matrix, a, swaps, work)?.regular()?;
        out.fill(T::zero());
        set_diagonal(out, T::one());
        lu.solve(out, work)?;
        lu.packed.copy_from_slice(out);
        store(lu.packed, n, out);
        Ok(())
    })
}

pub(super) fn solve<T: Field>(a: View<'_>, b: View<'_>) -> Result<Vec<Output>> {
    /// Right-hand sides that share a matrix are solved together, this many columns at a time.
    const COLUMNS: usize = 1024;

    // The axes along which `a` repeats go last, so that each matrix is factorized once.
    let mut walk = walk_for_lu::<T>(a);
    let repeats = |axis: &usize| a.layout().strides()[*axis] == 0;
    walk.order.sort_by_key(repeats);
    walk.repeats = walk.order.iter().copied().filter(repeats).map(|axis| a.shape()[axis]).product();
    let order: Dims = walk.order.iter().copied().chain(walk.order.len()..a.shape().len()).collect();
    walk.stack = Stack::permuted(a, order.iter().copied());
    let sides = Stack::<T>::permuted(b, order.iter().copied());
    let [n, k] = sides.shape();
    let substitution = (n * k).saturating_mul(walk.repeats).saturating_mul(n / 8 + 2);
    walk.cost = walk.cost.saturating_add(substitution);

    let grouped: &Grouped<T, T, T, T> = &|range, (out, ..), lanes| {
        let (a, b) = lanes.split_at_mut(n * n);
        gather(&walk.stack, range.clone(), a, [n, 1]);
        gather(&sides, range, b, [k, 1]);
        let done = small::eliminate(a, b, n, &mut Lanes::default());
        scatter(b, out);
        done
    };
    let small = small::takes::<T>(n) && k <= 2 * small::MAX_ORDER && walk.repeats == 1;
    let grouped = small.then(|| (n * (n + k), grouped));
    walk.run([Some(&[n, k]), None, None], grouped, &|index, matrix, (out, ..), scratch| {
        let Scratch { buffers: [a, b, ..], swaps, work, .. } = scratch;
        let lu = Lu::new(matrix, a, swaps, work)?.regular()?;
        let mut sides = sides.iter(index * walk.repeats..(index + 1) * walk.repeats);
        for out in out.chunks_mut(COLUMNS.div_ceil(k) * n * k) {
            let columns = at_least(b, out.len())?;
            for (columns, side) in columns.chunks_exact_mut(n * k).zip(&mut sides) {
                side.transposed().copy_rows(columns, n);
            }
            lu.solve(columns, work)?;
            for (columns, out) in columns.chunks_exact(n * k).zip(out.chunks_exact_mut(n * k)) {
                store(columns, n, out);
            }
        }
        Ok(())
    })
}
