//! `as_native` shows an array as the backend's own view type.

use array_api::{
    ErrorKind, Result,
    nalgebra::{self, DMatrixView, DVectorView, Dyn, dmatrix},
    prelude::*,
};
use ndarray::{Array3, ArrayView1, ArrayView3, ArrayViewD, s};

#[test]
fn ndarray_views_any_layout() -> Result<()> {
    let data = Array3::from_shape_fn((4, 5, 6), |(i, j, k)| (i * 100 + j * 10 + k) as i32);
    let xp = NdArrayView::default();
    let x = xp.from_native(&data)?;
    for (ours, theirs) in [
        (x.clone(), data.view()),
        (x.get(ix![..;-1, 1..;2, ..;-4])?, data.slice(s![..;-1, 1..;2, ..;-4])),
        (x.get(ix![2..3, .., 5..])?.mt()?, data.slice(s![2..3, .., 5..]).permuted_axes([0, 2, 1])),
    ] {
        let shown: ArrayView3<i32> = ours.as_native()?;
        assert_eq!((shown.as_ptr(), shown), (theirs.as_ptr(), theirs));
    }
    let repeated = xp.broadcast_to(x.get(ix![0, 0])?, [2, 6])?;
    assert_eq!(repeated.as_native::<ArrayViewD<i32>>()?.sum(), 30);
    assert_eq!(x.get(ix![..0])?.as_native::<ArrayView3<i32>>()?.dim(), (0, 5, 6));
    assert_eq!(x.get(ix![1, 2, 3])?.as_native::<ArrayViewD<i32>>()?[[]], 123);

    assert_eq!(x.as_native::<ArrayView1<i32>>().unwrap_err().kind(), ErrorKind::Shape);
    assert_eq!(x.as_native::<ArrayView3<u32>>().unwrap_err().kind(), ErrorKind::DType);
    Ok(())
}

#[test]
fn nalgebra_views_forward_strides_and_refuses_the_rest() -> Result<()> {
    let (xp, matrix) = (Nalgebra::default(), dmatrix![1, 2, 3; 4, 5, 6]);
    let (expected, address) = (matrix.clone(), matrix.as_ptr());
    let x = xp.from_native(matrix)?;
    let whole: DMatrixView<i32> = x.as_native()?;
    assert_eq!((whole.as_ptr(), whole.clone_owned()), (address, expected.clone()));
    let (transposed, row, empty) = (x.t()?, x.get(ix![1])?, x.get(ix![..0])?);
    assert_eq!(transposed.as_native::<DMatrixView<i32, Dyn, Dyn>>()?, expected.transpose());
    assert!(row.as_native::<DVectorView<i32, Dyn, Dyn>>()?.iter().eq(&[4, 5, 6]));
    assert_eq!(empty.as_native::<DMatrixView<i32>>()?.shape(), (0, 3));

    assert_eq!(transposed.as_native::<DMatrixView<i32>>().unwrap_err().kind(), ErrorKind::Value);
    for refused in [x.get(ix![..;-1])?, xp.broadcast_to(&row, [2, 3])?] {
        let error = refused.as_native::<DMatrixView<i32, Dyn, Dyn>>().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Value);
    }
    Ok(())
}
