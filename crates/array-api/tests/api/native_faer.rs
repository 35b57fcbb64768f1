//! faer's matrices, whose columns are padded, move and lend without a copy.

use array_api::{
    Complex64, ErrorKind, Result,
    faer::{Col, ColRef, Mat, MatRef},
    prelude::*,
};
use rstest::rstest;

fn numbered(rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |i, j| (i * columns + j) as f64)
}

fn listed(matrix: MatRef<'_, f64>) -> Vec<f64> {
    matrix.row_iter().flat_map(|row| row.iter().copied()).collect()
}

fn truncated() -> Mat<f64> {
    let mut matrix = numbered(20, 9);
    matrix.truncate(3, 4);
    matrix
}

#[rstest]
#[case::padded(numbered(3, 5))]
#[case::unpadded(numbered(8, 2))]
#[case::one_row(numbered(1, 4))]
#[case::spare_capacity(truncated())]
#[case::no_rows(numbered(0, 3))]
#[case::no_columns(numbered(3, 0))]
fn a_matrix_keeps_its_memory_through_writes(#[case] matrix: Mat<f64>) -> Result<()> {
    let (expected, address) = (matrix.clone(), matrix.as_ptr());
    let xp = Faer::default();
    let mut x = xp.from_native(matrix)?;
    assert_eq!(xp.reshape(&x, [x.size()], ())?.to_vec::<f64>()?, listed(expected.as_ref()));
    assert_eq!(x.t()?.into_native::<Mat<f64>>()?, expected.transpose().to_owned());
    x += 1.0;
    x *= 2.0;
    let back: Mat<f64> = x.into_native()?;
    assert_eq!(back, expected.map(|value| (value + 1.0) * 2.0));
    assert!(back.as_ptr() == address || back.nrows() * back.ncols() == 0);
    Ok(())
}

#[test]
fn a_write_by_index_reaches_a_padded_matrix() -> Result<()> {
    let mut x = Faer::default().from_native(numbered(2, 2))?;
    let before = x.clone();
    x.set(ix![[0, 1], [1, 0]], -1.0)?;
    assert_eq!(listed(x.into_native::<Mat<f64>>()?.as_ref()), [0.0, -1.0, -1.0, 3.0]);
    assert_eq!(before.into_native::<Mat<f64>>()?, numbered(2, 2));
    Ok(())
}

#[test]
fn a_column_is_one_axis_and_keeps_its_memory() -> Result<()> {
    let column = Col::from_fn(3, |i| Complex64::new(i as f64, 1.0));
    let (expected, address) = (column.clone(), column.as_ptr());
    let x = Faer::default().from_native(column)?;
    assert_eq!((x.shape(), x.as_native::<ColRef<Complex64>>()?.as_ptr()), (&[3][..], address));
    let flipped: Col<Complex64> = x.get(ix![..;-1])?.into_native()?;
    assert_eq!(flipped, expected.reverse_rows().to_owned());
    assert_eq!(x.into_native::<Col<Complex64>>()?.as_ptr(), address);
    Ok(())
}

#[test]
fn any_view_is_borrowed_and_shown_again() -> Result<()> {
    let (xp, matrix) = (FaerView::default(), numbered(5, 6));
    let corner = matrix.submatrix(1, 2, 3, 2);
    for view in [matrix.as_ref(), corner, corner.transpose(), corner.reverse_rows_and_cols()] {
        let x = xp.from_native(view)?;
        let shown: MatRef<f64> = x.as_native()?;
        assert_eq!((shown.as_ptr(), shown), (view.as_ptr(), view));
        assert_eq!(x.to_vec::<f64>()?, listed(view));
        assert_eq!(x.into_native::<Mat<f64>>()?, view.to_owned());
    }
    let sums = xp.sum(xp.from_native(&matrix)?, 1)? - xp.from_native(matrix.col(0))? * 6;
    assert_eq!(sums.to_vec::<f64>()?, [15.0; 5]);
    Ok(())
}

#[test]
fn a_result_is_shown_without_a_copy() -> Result<()> {
    let xp = Faer::default();
    let x = xp.from_native(numbered(3, 2))?;
    let gram = xp.matmul(x.t()?, &x)?;
    let shown: MatRef<f64> = gram.as_native()?;
    assert_eq!(listed(shown), [20.0, 26.0, 26.0, 35.0]);
    assert_eq!(shown.as_ptr(), gram.get(ix![0, 0])?.as_slice::<f64>()?.as_ptr());
    Ok(())
}

#[test]
fn what_no_matrix_can_hold_is_an_error() -> Result<()> {
    let xp = Faer::default();
    let kind = |x: array_api::Array<Faer>| x.into_native::<Mat<f64>>().unwrap_err().kind();
    assert_eq!(kind(xp.from_native(Mat::<f32>::zeros(2, 2))?), ErrorKind::DType);
    assert_eq!(kind(xp.ones([2, 2, 2], ())?), ErrorKind::Shape);
    assert_eq!(
        kind(xp.broadcast_to(xp.ones([1], ())?, [1usize << 30, 1 << 28])?),
        ErrorKind::Memory
    );
    for shape in [[0usize, 1 << 50], [1 << 50, 0]] {
        let empty: Mat<f64> = xp.zeros(shape, ())?.into_native()?;
        assert_eq!([empty.nrows(), empty.ncols()], shape);
    }
    Ok(())
}
