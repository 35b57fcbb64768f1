//! Arrays of indices.

pub(crate) mod options;
pub(crate) mod results;

use array_api_core::{DType, Kind, MAX_RANK, Result, element_count, ensure};
use array_api_kernels::try_vec;

use self::{options::TriIndices, results::MatrixIndices};
use crate::{
    Array, NamespaceBase,
    args::{Indices, Shape},
    call::{Call, Raw, call_with},
};

/// Arrays of `int64` indices. An extension.
pub trait Positions: NamespaceBase {
    /// For each of `ndim` axes of length `n`, the indices of the main diagonal.
    ///
    /// # Errors
    /// Unless `ndim` is from 1 to 64.
    #[doc = example!(
        "let (x, at) = (xp.asarray([[1, 2], [3, 4]], ())?, xp.diag_indices(2, 2)?);",
        "assert_eq!(x.get(ix![&at[0], &at[1]])?.to_vec::<i32>()?, [1, 4]);"
    )]
    fn diag_indices(&self, n: usize, ndim: usize) -> Result<Vec<Array<Self>>> {
        call_with(self, "diag_indices", |c| {
            let fits = (1..=MAX_RANK).contains(&ndim);
            ensure!(fits, Value, "ndim must be from 1 to {MAX_RANK}, not {ndim}");
            element_count(&[n])?;
            Ok(vec![c.output(c.ramp(0, 1, n)?); ndim])
        })
    }

    /// The positions that `tril` keeps in a matrix of `rows` rows.
    ///
    /// # Errors
    /// If the size of the matrix overflows, or the result cannot be allocated.
    #[doc = example!(
        "let lower = xp.tril_indices(3, -1)?;",
        "assert_eq!(lower.rows.to_vec::<i64>()?, [1, 2, 2]);",
        "assert_eq!(lower.columns.to_vec::<i64>()?, [0, 0, 1]);"
    )]
    fn tril_indices(
        &self,
        rows: usize,
        options: impl Into<TriIndices>,
    ) -> Result<MatrixIndices<Self>> {
        call_with(self, "tril_indices", |c| upload(c, triangle(rows, options.into(), true)?))
    }

    /// The positions that `triu` keeps in a matrix of `rows` rows.
    ///
    /// # Errors
    /// If the size of the matrix overflows, or the result cannot be allocated.
    #[doc = example!(
        "let upper = xp.triu_indices(2, TriIndices::columns(3).k(1))?;",
        "assert_eq!(upper.rows.to_vec::<i64>()?, [0, 0, 1]);",
        "assert_eq!(upper.columns.to_vec::<i64>()?, [1, 2, 2]);"
    )]
    fn triu_indices(
        &self,
        rows: usize,
        options: impl Into<TriIndices>,
    ) -> Result<MatrixIndices<Self>> {
        call_with(self, "triu_indices", |c| upload(c, triangle(rows, options.into(), false)?))
    }

    /// Turns row-major positions in an array of `shape` into one array of indices for each axis.
    ///
    /// # Errors
    /// If a position is not an integer, is negative, or is past the end.
    #[doc = example!(
        "let x = xp.asarray([[1, 2, 3], [9, 5, 6]], ())?;",
        "let at = xp.unravel_index(xp.argmax(&x, ())?, x.shape())?;",
        "assert_eq!((at[0].item::<i64>()?, at[1].item::<i64>()?), (1, 0));"
    )]
    fn unravel_index(
        &self,
        positions: impl Indices<Self>,
        shape: impl Into<Shape>,
    ) -> Result<Vec<Array<Self>>> {
        call_with(self, "unravel_index", |c| {
            unravel_index(c, &c.import(positions.into_source()?, None)?, &shape.into().0)
        })
    }
}

impl<X: NamespaceBase> Positions for X {}

fn upload<X: NamespaceBase>(
    c: &Call<'_, X>,
    [rows, columns]: [Vec<i64>; 2],
) -> Result<MatrixIndices<X>> {
    Ok(MatrixIndices { rows: c.output(c.vector(rows)?), columns: c.output(c.vector(columns)?) })
}

/// The rows and columns of a triangle, in time proportional to their number.
fn triangle(rows: usize, options: TriIndices, lower: bool) -> Result<[Vec<i64>; 2]> {
    let columns = options.columns.unwrap_or(rows);
    let size = element_count(&[rows, columns])? as i128;
    let (rows, columns) = (rows as i128, columns as i128);
    // Row `i` is cut at column `i + shift`. A lower triangle lies to the left of the cuts.
    let shift = (options.k.0 + i128::from(lower)).clamp(-rows, columns);
    let sum_of_cuts_below = |end: i128| {
        let rising = end.clamp(0, columns);
        rising * (rising - 1) / 2 + (end.max(0) - rising) * columns
    };
    let left = sum_of_cuts_below(rows + shift) - sum_of_cuts_below(shift);
    let count = (if lower { left } else { size - left }) as usize;
    let (mut down, mut across) = (try_vec(count)?, try_vec(count)?);
    let occupied = match lower {
        _ if count == 0 => 0..0,
        true => (1 - shift).max(0)..rows,
        false => 0..rows.min(columns - shift),
    };
    for row in occupied {
        let cut = (row + shift).clamp(0, columns) as i64;
        across.extend(if lower { 0..cut } else { cut..columns as i64 });
        down.resize(across.len(), row as i64);
    }
    Ok([down, across])
}

fn unravel_index<X: NamespaceBase>(
    c: &Call<'_, X>,
    positions: &Raw<X>,
    shape: &[usize],
) -> Result<Vec<Array<X>>> {
    c.rules.accept(positions.dtype, Kind::INTEGRAL, Kind::INTEGRAL)?;
    let size = element_count(shape)? as i128;
    for position in c.integer_range(positions)?.into_iter().flat_map(<[i128; 2]>::from) {
        let inside = (0..size).contains(&position);
        ensure!(inside, Index, "position {position} is out of range for shape {shape:?}");
    }
    if shape.is_empty() {
        return Ok(Vec::new());
    }
    let indices = c.unravel(c.cast(positions, DType::Int64)?, shape)?;
    Ok(indices.into_iter().map(|along| c.output(along)).collect())
}
