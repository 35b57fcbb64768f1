//! Principal components of a table in a `.npy` file, with one row for each sample.
//!
//! ```sh
//! cargo run -p array-api --example pca --features npy [--features candle] [-- TABLE.npy]
//! ```
//!
//! With no file it runs on `iris.npy`: the sepal and petal measurements, in cm, of 150 flowers,
//! collected by Edgar Anderson and published in R. A. Fisher, "The use of multiple measurements in
//! taxonomic problems" (1936). The values are those of scikit-learn's copy.

use std::{io::Write, process::ExitCode};

use array_api::{Array, Error, ErrorKind, Kind, Result, npy, prelude::*};

const IRIS: &[u8] = include_bytes!("iris.npy");

/// Gives each column mean 0 and sample variance 1.
fn standardize<X: Namespace>(table: &Array<X>) -> Result<Array<X>> {
    let xp = table.namespace();
    // Scaling first keeps the squares of very large or small numbers in range.
    let scaled = xp.divide(table, xp.max(xp.abs(table)?, 0)?)?;
    let centered = xp.subtract(&scaled, xp.mean(&scaled, 0)?)?;
    let spread = xp.std(&centered, Spread::axis(0).correction(1.0))?;
    xp.divide(centered, spread)
}

/// The singular values of the standardized table, and the share of the variance that each explains.
fn components<X: Namespace>(table: &Array<X>) -> Result<(Vec<f64>, Vec<f64>)> {
    let xp = table.namespace();
    let singular = xp.svdvals(standardize(&as_measurements(table)?)?)?;
    let variance = xp.square(&singular)?;
    let share = xp.divide(&variance, xp.sum(&variance, ())?)?;
    Ok((singular.to_vec()?, share.to_vec()?))
}

/// `table` as `float64`, if it is fit to be analysed.
fn as_measurements<X: Namespace>(table: &Array<X>) -> Result<Array<X>> {
    let xp = table.namespace();
    let refuse = |why: String| Err(Error::new(ErrorKind::Value, why));
    if !matches!(table.shape(), [(2..), (1..)]) {
        return refuse(format!(
            "a table needs two rows and a column, not shape {:?}",
            table.shape()
        ));
    }
    if table.dtype().is(Kind::COMPLEX_FLOATING) {
        return refuse(format!("the table must be real, not {}", table.dtype()));
    }
    let table = xp.astype(table, array_api::DType::Float64)?;
    let unusable = xp.nonzero(!xp.isfinite(&table)?)?;
    if let (Some(row), Some(column)) = (first(&unusable[0])?, first(&unusable[1])?) {
        return refuse(format!("row {row}, column {column} is NaN or infinite"));
    }
    let constant = xp.equal(xp.min(&table, 0)?, xp.max(&table, 0)?)?;
    if let Some(column) = first(&xp.nonzero(constant)?[0])? {
        return refuse(format!("column {column} is constant, so it cannot be standardized"));
    }
    Ok(table)
}

fn first<X: Namespace>(indices: &Array<X>) -> Result<Option<i64>> {
    Ok(indices.as_slice()?.first().copied())
}

fn run() -> Result<()> {
    let xp = DefaultNamespace::default();
    let table = match std::env::args_os().nth(1) {
        Some(path) => npy::load(&xp, path)?,
        None => npy::read(&xp, IRIS)?,
    };
    let (singular, share) = components(&table)?;
    let mut report =
        format!("{:?} table of {}, on {}\n", table.shape(), table.dtype(), xp.backend_name());
    report += "component  singular value  explained variance\n";
    for (index, (singular, share)) in singular.iter().zip(share).enumerate() {
        report += &format!("{:>9}  {singular:>14.6}  {:>16.4} %\n", index + 1, share * 100.0);
    }
    std::io::stdout().write_all(report.as_bytes()).map_err(Error::other)
}

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

#[cfg(test)]
mod tests;
