//! A caller's own type goes in, and the same type comes out.

use array_api::{
    Array, Borrowed, Counter, DType, Device, ErrorKind, FromArray, Native, Result,
    candle_core::{self, Tensor},
    faer::{self, Col, Mat},
    nalgebra::{self, DMatrix, Matrix2, RowDVector, Vector3, dmatrix},
    prelude::*,
};
use ndarray::{Array1, Array2, ArrayRef2, array, s};

use crate::allocations;

fn doubled<A: Native + ?Sized>(data: &A) -> Result<A::Owned> {
    A::from_array(data.borrow_array()? * 2)
}

fn column_sums<A: Native + ?Sized, R: FromArray<A::Backend>>(data: &A) -> Result<R> {
    let x = data.borrow_array()?;
    R::try_from_array(x.namespace().sum(&x, 0)?)
}

/// Runs the same checks on one version of ndarray.
macro_rules! ndarray_tests {
    ($($module:ident: $ndarray:ident if $feature:literal),*) => {$(
        #[cfg(feature = $feature)]
        mod $module {
            use array_api::NativeMut;
            use $ndarray::{Array2, Array3, ArrayD, Axis, Slice, arr0, arr1, arr2};

            use super::{ErrorKind, Native, Result, column_sums, doubled, ix};

            #[test]
            fn any_strides_are_read_and_written() -> Result<()> {
                let mut cube = Array3::from_shape_fn((3, 4, 5), |(i, j, k)| (100 * i + 10 * j + k) as i32);
                let mut expected = cube.clone();
                let backwards = Slice::new(0, None, -2);
                let mut view = cube.slice_axis_mut(Axis(1), backwards).permuted_axes([2, 0, 1]);
                assert_eq!(doubled(&view)?, &view * 2);
                assert_eq!(doubled(&view.view().into_dyn())?, (&view * 2).into_dyn());
                view.with_array_mut(|x| x.at_mut(ix![...]).multiply(-1))?;
                expected.slice_axis_mut(Axis(1), backwards).mapv_inplace(|x| -x);
                assert_eq!(cube, expected);
                Ok(())
            }

            #[test]
            fn edge_shapes_and_shared_arrays() -> Result<()> {
                assert_eq!(doubled(&arr0(1.5))?, arr0(3.0));
                assert_eq!(doubled(&Array2::<u8>::zeros((0, 3)))?.dim(), (0, 3));
                assert_eq!(doubled(&arr1(&[1, 2]).broadcast((2, 2)).unwrap())?, arr2(&[[2, 4]; 2]));
                let mut shared = arr1(&[1, 2]).into_shared();
                let clone = shared.clone();
                shared.with_array_mut(|x| x.set(ix![0], 7))?;
                assert_eq!((shared.to_vec(), clone.to_vec()), (vec![7, 2], vec![1, 2]));
                Ok(())
            }

            #[test]
            fn a_result_moves_out_if_it_fits() -> Result<()> {
                let data = arr2(&[[1.0, 2.0], [3.0, 4.0]]);
                let result = data.borrow_array()? * 2;
                let address = result.as_slice::<f64>()?.as_ptr();
                assert_eq!(Array2::<f64>::from_array(result)?.as_ptr(), address);
                assert_eq!(column_sums::<_, ArrayD<f64>>(&data)?, arr1(&[4.0, 6.0]).into_dyn());
                assert_eq!(column_sums::<_, Array2<f64>>(&data).unwrap_err().kind(), ErrorKind::Shape);
                assert_eq!(column_sums::<_, ArrayD<f32>>(&data).unwrap_err().kind(), ErrorKind::DType);
                Ok(())
            }
        }
    )*};
}
ndarray_tests!(
    on_ndarray_0_17: ndarray if "ndarray",
    on_ndarray_0_16: ndarray_0_16 if "ndarray-0_16",
    on_ndarray_0_15: ndarray_0_15 if "ndarray-0_15"
);

/// Runs the same checks on one version of nalgebra.
macro_rules! nalgebra_tests {
    ($($module:ident: $($nalgebra:ident)::+ if $feature:literal),*) => {$(
        #[cfg(feature = $feature)]
        mod $module {
            use array_api::NativeMut;
            use $($nalgebra)::+::{DMatrix, DVector, Matrix2, Matrix2x3, RowVector2, Vector2, Vector3};

            use super::{ErrorKind, Native, Result, column_sums, doubled, ix};

            #[test]
            fn views_are_read_and_written() -> Result<()> {
                let mut matrix = DMatrix::from_fn(4, 5, |row, column| (10 * row + column) as f64);
                let mut expected = matrix.clone();
                let view = matrix.view_with_steps((1, 0), (2, 3), (1, 1));
                assert_eq!(doubled(&view)?, view * 2.0);
                assert_eq!(doubled(&matrix.row(2))?, matrix.row(2) * 2.0);
                assert_eq!(matrix.row(2).borrow_array()?.shape(), [5]);
                matrix.fixed_view_mut::<2, 3>(1, 1).with_array_mut(|x| x.at_mut(ix![.., 1..]).add(0.5))?;
                expected.view_mut((1, 2), (2, 2)).add_scalar_mut(0.5);
                assert_eq!(matrix, expected);
                Ok(())
            }

            #[test]
            fn a_result_moves_out_if_it_fits() -> Result<()> {
                let data = Matrix2x3::new(1, 2, 3, 4, 5, 6).map(i64::from);
                assert_eq!(doubled(&data)?, data * 2);
                assert_eq!(column_sums::<_, Vector3<i64>>(&data)?, Vector3::new(5, 7, 9));
                let kinds = [
                    column_sums::<_, Vector2<i64>>(&data).unwrap_err().kind(),
                    column_sums::<_, RowVector2<i64>>(&data).unwrap_err().kind(),
                    Matrix2::<i64>::from_array(data.borrow_array()?).unwrap_err().kind(),
                ];
                assert_eq!(kinds, [ErrorKind::Shape; 3]);
                let vector = DVector::from_element(100, 1.0);
                let result = vector.borrow_array()? * 2;
                let address = result.as_slice::<f64>()?.as_ptr();
                assert_eq!(DVector::<f64>::from_array(result)?.as_ptr(), address);
                assert_eq!(doubled(&DMatrix::<f32>::zeros(0, 2))?.shape(), (0, 2));
                Ok(())
            }
        }
    )*};
}
nalgebra_tests!(
    on_nalgebra_0_35: array_api::nalgebra if "nalgebra",
    on_nalgebra_0_34: nalgebra_0_34 if "nalgebra-0_34",
    on_nalgebra_0_33: nalgebra_0_33 if "nalgebra-0_33"
);

#[test]
fn each_other_type_comes_back_as_its_owned_form() -> Result<()> {
    let data = array![[1.0, 2.0], [3.0, 4.0]];
    assert_eq!(doubled::<ArrayRef2<f64>>(&data)?, &data * 2.0);
    assert_eq!(doubled(&&[1u8, 2][..])?, vec![2, 4]);
    assert_eq!(doubled(&[[1, 2], [3, 4]])?, [[2, 4], [6, 8]]);
    assert_eq!(doubled(&vec![[1.0f32, 2.0, 3.0]])?, vec![[2.0, 4.0, 6.0]]);
    assert_eq!(doubled(&vec![[0.0; 0]; 2])?, vec![[0.0; 0]; 2]);
    let matrix = faer::mat![[1.0, 2.0], [3.0, 4.0]];
    let backwards: Mat<f64> = doubled(&matrix.as_ref().reverse_rows())?;
    assert_eq!(backwards, faer::mat![[6.0, 8.0], [2.0, 4.0]]);
    let column: Col<f64> = doubled(&matrix.col(1))?;
    assert_eq!(column, faer::col![4.0, 8.0]);
    let ours = Lazy::default().asarray([1, 2], ())?;
    assert_eq!(doubled(&ours)?, &ours + &ours);
    Ok(())
}

type Lazy = array_api::Lazy<NdArray>;

#[test]
fn a_result_may_have_another_type_than_the_argument() -> Result<()> {
    let data = dmatrix![1.0f32, 2.0; 3.0, 4.0];
    assert_eq!(column_sums::<_, RowDVector<f32>>(&data)?.as_slice(), [4.0, 6.0]);
    assert_eq!(column_sums::<_, Array1<f32>>(&data)?, array![4.0, 6.0]);
    assert_eq!(column_sums::<_, Vec<f32>>(&data)?, [4.0, 6.0]);
    assert_eq!(column_sums::<_, f64>(&data.column(1))?, 6.0);
    Ok(())
}

#[test]
fn a_result_that_does_not_fit_says_why() {
    let data = array![[1.0, 2.0], [3.0, 4.0]];
    let messages = [
        column_sums::<_, Array2<f64>>(&data).unwrap_err(),
        column_sums::<_, f64>(&data).unwrap_err(),
        column_sums::<_, Vec<i64>>(&data).unwrap_err(),
        column_sums::<_, Vector3<f64>>(&data).unwrap_err(),
        column_sums::<_, [f64; 3]>(&data).unwrap_err(),
        column_sums::<_, Mat<f64>>(&faer::mat![[1.0]]).unwrap_err(),
    ];
    assert_eq!(
        messages.map(|error| error.to_string()),
        [
            "from_array: shape [2] is not 2-D",
            "from_array: shape [2] is not 0-D",
            "from_array: the array holds float64, not int64",
            "from_array: shape [2] does not fit a type of shape [3]",
            "from_array: shape [2] does not fit a type of shape [3]",
            "from_array: shape [1] is not 2-D",
        ]
    );
}

#[test]
fn borrowing_copies_nothing_and_a_result_is_allocated_once() -> Result<()> {
    const N: usize = 200;
    fn check<A: Native>(data: A, copies: usize) -> Result<()> {
        let bytes = 8 * data.borrow_array()?.size();
        assert!(allocations::during(|| data.borrow_array().map(drop))?.total < 1000);
        let total = allocations::during(|| doubled(&data).map(drop))?.total;
        assert!(
            (copies * bytes..copies * bytes + bytes / 4).contains(&total),
            "{total} of {bytes}"
        );
        Ok(())
    }
    check(vec![1.0; N * N], 1)?;
    check(Array2::<f64>::ones((N, 2 * N)).slice(s![..;-1, ..;2]).t(), 1)?;
    check(DMatrix::<f64>::zeros(N, N), 1)?;
    check(Tensor::ones((N, N), candle_core::DType::F64, &candle_core::Device::Cpu).unwrap(), 1)?;
    // A `Mat` cannot take over memory.
    check(Mat::<f64>::zeros(N, N), 2)
}

#[test]
fn a_view_or_a_shared_result_is_copied_out_whole() -> Result<()> {
    let x = [[1, 2], [3, 4]].borrow_array()? + 0;
    assert_eq!(Vec::<i32>::try_from_array(x.get(ix![1, ..])?)?, [3, 4]);
    assert_eq!(Matrix2::<i32>::try_from_array(x.clone())?, Matrix2::new(1, 2, 3, 4));
    let flipped = x.namespace().flip(x, 0)?;
    assert_eq!(Array2::<i32>::try_from_array(flipped)?, array![[3, 4], [1, 2]]);
    // An array that was moved in may start anywhere in its buffer.
    let shared = array![1, 2, 3, 4].into_shared().slice_move(s![1..3]);
    let moved = NdArray::default().from_native(shared.clone())?.view();
    drop(shared);
    let result = std::convert::identity::<Array<NdArrayView>>(moved);
    assert_eq!(Vec::<i32>::try_from_array(result)?, [2, 3]);
    Ok(())
}

/// A simulated GPU keeps its elements in CPU tensors, which cannot say where they are meant to be.
struct OnGpu(Tensor, Candle);

impl Native for OnGpu {
    type Backend = <Tensor as Native>::Backend;
    type Owned = Tensor;

    fn borrow_array(&self) -> Result<Array<Borrowed<'_, Self::Backend>>> {
        Ok(self.1.from_native(self.0.clone())?.view())
    }
}

#[test]
fn a_borrowed_gpu_tensor_computes_on_its_device() -> Result<(), Box<dyn std::error::Error>> {
    for xp in [Candle::simulated_cuda(), Candle::simulated_metal(), Candle::pretend()] {
        let (counter, device) = (Counter::new(), xp.device());
        let variable =
            candle_core::Var::new(&[[1f32, 2.0], [3.0, 4.0]], &candle_core::Device::Cpu)?;
        let data =
            OnGpu(variable.as_tensor().clone(), xp.without_host_fallback().counting(&counter));
        let x = data.borrow_array()?;
        let product = x.matmul(&x)?;
        assert!(product.device() == device && device != Device::CPU);
        assert_eq!(product.dtype(), DType::Float32);
        let product = OnGpu::from_array(product)?;
        assert_eq!(counter.total().downloads, 0);
        assert_eq!(product.to_vec2::<f32>()?, [[7.0, 10.0], [15.0, 22.0]]);
        let gradients = product.sum_all()?.backward()?;
        assert_eq!(gradients.get(&variable).unwrap().to_vec2::<f32>()?, [[7.0, 11.0], [9.0, 13.0]]);
    }
    Ok(())
}

#[test]
fn value_and_grad_refuses_what_has_no_gradient() -> Result<()> {
    let xp = Candle::default();
    let x = xp.asarray([1.0, 2.0], ())?;
    let kind = |outcome: Result<_>| outcome.unwrap_err().kind();
    assert_eq!(kind(xp.value_and_grad(|x| Ok(x.clone()), &x)), ErrorKind::Shape);
    assert_eq!(kind(xp.value_and_grad(|x| xp.argmax(x, ()), &x)), ErrorKind::DType);
    assert_eq!(kind(xp.value_and_grad(|x| xp.sum(x, ()), xp.asarray([1], ())?)), ErrorKind::DType);
    let (_, gradient) = xp.value_and_grad(|_| xp.ones([], ()), &x)?;
    assert_eq!(gradient, xp.zeros([2], ())?);
    Ok(())
}
