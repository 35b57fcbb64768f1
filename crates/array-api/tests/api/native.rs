//! Native arrays move in and out without a copy.

use array_api::{
    Array, DType, ErrorKind, Result,
    candle_core::{Device, Tensor},
    nalgebra::{self, DMatrix, DVector, Matrix2, dmatrix},
    prelude::*,
};
use ndarray::{ArcArray2, Array1, Array2, Array3, ArrayD, array, s};
use rstest::rstest;

fn cube() -> Array3<i32> {
    Array3::from_shape_fn((4, 5, 6), |(i, j, k)| (i * 100 + j * 10 + k) as i32)
}

#[rstest]
#[case::whole(cube())]
#[case::permuted(cube().permuted_axes([2, 0, 1]))]
#[case::offset(cube().slice_move(s![1.., 2.., 3..]))]
#[case::stepped(cube().slice_move(s![..;3, 1..;2, ..;4]))]
#[case::reversed(cube().slice_move(s![..;-1, .., 1..;-2]).reversed_axes())]
fn ndarray_keeps_its_memory_in_any_layout(#[case] data: Array3<i32>) -> Result<()> {
    let (expected, address) = (data.clone(), data.as_ptr());
    let listed: Vec<_> = data.iter().copied().collect();
    assert_eq!(NdArrayView::default().from_native(data.view())?.to_vec::<i32>()?, listed);

    let back: Array3<i32> = NdArray::default().from_native(data)?.into_native()?;
    assert_eq!((back.as_ptr(), &back), (address, &expected));

    let shared = back.into_shared();
    let mut x = NdArray::default().from_native(shared.clone())?;
    assert_eq!(x.to_vec::<i32>()?, listed);
    assert_eq!(x.clone().into_native::<ndarray::ArcArray<i32, ndarray::Ix3>>()?.as_ptr(), address);
    x.set(ix![...], 0)?;
    assert_eq!(shared, expected);
    Ok(())
}

#[test]
fn ndarray_copies_what_it_cannot_own() -> Result<()> {
    let xp = NdArray::default();
    let x = xp.from_native(array![[1, 2], [3, 4]])?;
    let mut copy: Array2<i32> = x.t()?.into_native()?;
    copy[[0, 1]] = 9;
    assert_eq!((copy, x.to_vec::<i32>()?), (array![[1, 9], [2, 4]], vec![1, 2, 3, 4]));

    let repeated = xp.broadcast_to(xp.asarray([1, 2], ())?, [2, 2])?;
    assert_eq!(repeated.into_native::<ArcArray2<i32>>()?, array![[1, 2], [1, 2]]);
    assert_eq!(xp.zeros([0, 3], ())?.into_native::<Array2<f64>>()?.dim(), (0, 3));
    assert_eq!(xp.ones((), ())?.into_native::<ArrayD<f64>>()?.sum(), 1.0);

    assert_eq!(x.clone().into_native::<Array1<i32>>().unwrap_err().kind(), ErrorKind::Shape);
    assert_eq!(x.into_native::<Array2<f64>>().unwrap_err().kind(), ErrorKind::DType);
    Ok(())
}

#[test]
fn a_borrowed_view_leaves_its_gaps_to_their_owner() -> Result<()> {
    let mut data = array![[1.0, 2.0], [3.0, 4.0]];
    let (left, mut right) = data.multi_slice_mut((s![.., 0], s![.., 1]));
    let xp = NdArrayView::default();
    let mut x = xp.from_native(left.view())?;
    right.fill(f64::NAN);
    assert_eq!(xp.sum(&x, ())?.item::<f64>()?, 4.0);
    x += 1;
    assert_eq!(
        (x.into_native::<Array1<f64>>()?, left.to_vec()),
        (array![2.0, 4.0], vec![1.0, 3.0])
    );
    Ok(())
}

#[test]
fn nalgebra_keeps_its_memory_and_its_order() -> Result<()> {
    let xp = Nalgebra::default();
    let matrix = dmatrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0];
    let (expected, address) = (matrix.clone(), matrix.as_ptr());
    let mut x = xp.from_native(matrix)?;
    assert_eq!(x.to_vec::<f64>()?, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(x.t()?.into_native::<DMatrix<f64>>()?, expected.transpose());
    assert_eq!(xp.sum(&x, 1)?.into_native::<DVector<f64>>()?, expected.column_sum());

    let doubled = &x * 2;
    let computed_at = doubled.t()?.as_slice::<f64>()?.as_ptr();
    assert_eq!(doubled.into_native::<DMatrix<f64>>()?.as_ptr(), computed_at);
    x.set(ix![[0, 1], [2, 0]], 0)?;
    let back: DMatrix<f64> = x.into_native()?;
    assert_eq!((back.as_ptr(), back), (address, dmatrix![1.0, 2.0, 0.0; 0.0, 5.0, 6.0]));
    Ok(())
}

#[test]
fn nalgebra_lends_any_matrix_or_view() -> Result<()> {
    let xp = NalgebraView::default();
    let (matrix, fixed) = (dmatrix![1, 2, 3; 4, 5, 6; 7, 8, 9], Matrix2::new(1, 0, 0, 1));
    let corner = xp.from_native(matrix.view((1, 1), (2, 2)))?;
    let sum = (&corner + xp.from_native(&fixed)?).into_owned()?;
    assert_eq!(sum.into_native::<DMatrix<i32>>()?, dmatrix![6, 6; 8, 10]);
    assert_eq!(corner.into_native::<DMatrix<i32>>()?, dmatrix![5, 6; 8, 9]);
    let row = xp.from_native(matrix.row(1))?;
    assert_eq!((row.shape(), row.to_vec::<i32>()?), (&[3][..], vec![4, 5, 6]));
    Ok(())
}

#[test]
fn a_tensor_that_has_crossed_over_is_never_written() -> Result<()> {
    let other = array_api::Error::other;
    let tensor = Tensor::new(&[[1f32, 2.0], [3.0, 4.0]], &Device::Cpu).map_err(other)?;
    let mut x: Array<Candle> = Candle::default().from_native(tensor.t().map_err(other)?)?;
    assert_eq!((x.dtype(), x.to_vec::<f32>()?), (DType::Float32, vec![1.0, 3.0, 2.0, 4.0]));
    x += 1;
    let out: Tensor = x.clone().into_native()?;
    x += 1;
    assert_eq!(tensor.to_vec2::<f32>().map_err(other)?, [[1.0, 2.0], [3.0, 4.0]]);
    assert_eq!(out.to_vec2::<f32>().map_err(other)?, [[2.0, 4.0], [3.0, 5.0]]);
    Ok(())
}

#[test]
fn arrays_move_between_backends() -> Result<()> {
    let x = Nalgebra::default().from_native(dmatrix![1u16, 2; 3, 4])?;
    let x = x.to_namespace(&Candle::default())?.to_namespace(&NdArray::default())?;
    assert_eq!(x.into_native::<Array2<u16>>()?, array![[1, 2], [3, 4]]);
    Ok(())
}
