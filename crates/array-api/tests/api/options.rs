//! Each short form of an option reaches the function.

use array_api::testing::{assert_close, assert_equal};
use array_api::{Array, Complex64, DType, Result, prelude::*};

fn matrix() -> Result<(NdArray, Array<NdArray>)> {
    let xp = NdArray::default();
    let x = xp.asarray([[4.0, 0.0, 2.0], [3.0, 2.0, 7.0]], ())?;
    Ok((xp, x))
}

#[test]
fn a_bare_integer_is_the_axis_or_the_offset() -> Result<()> {
    let (xp, x) = matrix()?;
    assert_equal(xp.sort(&x, 0)?, [[3, 0, 2], [4, 2, 7]]);
    assert_equal(xp.diff(&x, 0)?, [[-1, 2, 5]]);
    assert_equal(xp.trace(&x, 1)?, 7);
    assert_equal(xp.quantile(&x, 0.5, 1)?, [2, 3]);
    assert_equal(xp.vector_norm(x.get(ix![.., ..1])?, 0)?, [5]);
    assert_eq!(xp.tril_indices(3, -1)?.rows.to_vec::<i64>()?, [1, 2, 2]);
    assert_close(xp.cov(x.t()?, 0)?, [[4.0, 1.0], [1.0, 7.0]], ());
    let sums_and_differences = [[7, 2, 9], [1, -2, -5]];
    assert_close(xp.real(xp.fft(&x, 0)?)?, sums_and_differences, ());
    assert_close(xp.real(xp.fftn(&x, [0])?)?, sums_and_differences, ());
    Ok(())
}

#[test]
fn a_bare_dtype_is_that_of_the_result() -> Result<()> {
    let ((xp, x), dtype) = (matrix()?, DType::Float32);
    let results = [
        xp.sum(&x, dtype)?,
        xp.cumulative_sum(x.get(ix![0])?, dtype)?,
        xp.trace(&x, dtype)?,
        xp.fftfreq(4, dtype)?,
        xp.logspace(0, 2, 3, dtype)?,
    ];
    assert_eq!(results.map(|result| result.dtype()), [dtype; 5]);
    Ok(())
}

#[test]
fn a_bare_mode_keeps_the_other_defaults() -> Result<()> {
    let xp = NdArray::default();
    let x = xp.asarray([1.0, 2.0, 3.0, 4.0], ())?;
    assert_equal(xp.take(&x, [5], TakeMode::Wrap)?, [2]);
    assert_equal(xp.quantile(&x, 0.5, QuantileMethod::Lower)?, 2);
    for means in [xp.fft(&x, FftNorm::Forward)?, xp.fftn(&x, FftNorm::Forward)?] {
        assert_close(means.get(ix![0])?, Complex64::from(2.5), ());
    }
    assert_close(xp.logspace(0, 2, 2, Spacing::default().endpoint(false))?, [1, 10], ());
    Ok(())
}

#[test]
fn keepdims_keeps_the_axis_and_what_was_set_before() -> Result<()> {
    let (xp, x) = matrix()?;
    assert_close(xp.var(&x, Spread::axis(1).correction(1.0).keepdims())?, [[4], [7]], ());
    assert_equal(xp.vector_norm(&x, VectorNorm::axis(1).ord(1).keepdims())?, [[6], [12]]);
    let lower = Quantile::axis(0).method(QuantileMethod::Lower).keepdims();
    assert_equal(xp.quantile(&x, 0.5, lower)?, [[3, 0, 2]]);
    Ok(())
}

#[test]
fn a_bare_float_is_the_spacing() -> Result<()> {
    assert_equal(NdArray::default().fftfreq(4, 0.125)?, [0, 2, -4, -2]);
    Ok(())
}

#[test]
fn a_fill_value_implies_its_mode() -> Result<()> {
    let (xp, x) = matrix()?;
    assert_equal(xp.take(&x, [0, 3], Take::axis(1).fill_value(9.0))?, [[4, 9], [3, 9]]);
    Ok(())
}
