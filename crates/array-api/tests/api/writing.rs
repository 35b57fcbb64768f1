//! Writes to a caller's own memory, and `at_mut`.

use array_api::{
    DType, Error, ErrorKind, NamespaceOf, Native, NativeMut, Result,
    adapter::{Layout, RegionMut, VecBackend},
    candle_core::{Device, Tensor, Var},
    faer,
    prelude::*,
};
use ndarray::{Array2, array, s};

use crate::allocations;

/// `x` is borrowed before the closure, and meets two different ones.
fn add_twice<Y, A>(y: &mut Y, x: &A) -> Result<()>
where
    Y: NativeMut + ?Sized,
    A: Native<Backend = Y::Backend> + ?Sized,
{
    let borrowed = x.borrow_array()?;
    y.with_array_mut(|y| {
        *y += &borrowed;
        Ok(())
    })?;
    y.with_array_mut(|y| y.update(array_api::BinaryOp::Add, x.borrow_array()?))?;
    assert_eq!(y.borrow_array()?.ndim(), borrowed.ndim());
    Ok(())
}

#[test]
fn writes_go_in_place_through_any_strides_and_touch_no_gap() -> Result<()> {
    let mut grid = Array2::<f64>::zeros((300, 400));
    let ones = Array2::<f64>::ones((300, 200));
    let (mut even, mut odd) = grid.multi_slice_mut((s![..;-1, ..;2], s![.., 1..;2]));
    let usage = allocations::during(|| add_twice(&mut even, &ones))?;
    assert!(usage.total < 10_000, "{} bytes", usage.total);
    // The gaps are under another `&mut`, and change while the closure runs.
    even.with_array_mut(|x| {
        let before = x.clone();
        x.at_mut(ix![[0, 0]]).add(1.0)?;
        odd.fill(7.0);
        assert_ne!(*x, before);
        Ok(())
    })?;
    let expected = |(row, column)| match (row, column % 2) {
        (_, 1) => 7.0,
        (299, _) => 4.0,
        _ => 2.0,
    };
    assert_eq!(grid, Array2::from_shape_fn((300, 400), expected));
    Ok(())
}

#[test]
fn faer_and_rust_arrays_are_written() -> Result<()> {
    let mut matrix = faer::mat![[1.0, 2.0], [3.0, 4.0]];
    add_twice(&mut matrix.col_mut(1).reverse_rows_mut(), &faer::col![10.0, 20.0])?;
    add_twice(&mut matrix.as_mut().transpose_mut(), &faer::mat![[0.5, 1.0], [0.0, 0.0]])?;
    assert_eq!(matrix, faer::mat![[2.0, 42.0], [5.0, 24.0]]);
    let mut points = vec![[1, 2], [3, 4]];
    add_twice(&mut points[1..], &[[10, 20]])?;
    assert_eq!(points, [[1, 2], [23, 44]]);
    Ok(())
}

#[test]
fn the_final_values_reach_the_caller_however_they_came_about() -> Result<()> {
    let mut data = array![[1, 2], [3, 4]];
    data.with_array_mut(|x| x.t().map(|transposed| *x = transposed))?;
    assert_eq!(data, array![[1, 3], [2, 4]]);
    data.with_array_mut(|x| x.set(ix![0, ..], x.get(ix![.., 1])?))?;
    assert_eq!(data, array![[3, 4], [2, 4]]);
    let row = array![8, 9];
    data.with_array_mut(|x| {
        let xp = x.namespace();
        *x = xp.broadcast_to(xp.asarray(row.borrow_array()?, ())?, [2, 2])?;
        Ok(())
    })?;
    assert_eq!(data, array![[8, 9], [8, 9]]);
    let failure = data.with_array_mut(|x| {
        *x = -&*x;
        Err::<(), _>(Error::new(ErrorKind::Value, "the library's own"))
    });
    assert_eq!(failure.unwrap_err().to_string(), "the library's own");
    assert_eq!(data, array![[-8, -9], [-8, -9]]);

    let mut long = vec![1.0; 10_000];
    long.with_array_mut(|x| (x.lazy() * 2.0 + x.lazy()).eval().map(|fused| *x = fused))?;
    assert_eq!(long, [3.0; 10_000]);
    Ok(())
}

#[test]
fn interleaved_rows_are_written() -> Result<()> {
    let (mut elements, layout) = ([0; 8], Layout::new(&[3, 2], &[2, 3], 0)?);
    let xp = NamespaceOf::<VecBackend>::default();
    xp.with_region_mut(RegionMut::new(&mut elements), layout.clone(), |x| {
        x.set(ix![...], [[1, 2], [3, 4], [5, 6]].borrow_array()?)
    })?;
    assert_eq!(elements, [1, 0, 3, 2, 5, 4, 0, 6]);
    let too_short = xp.with_region_mut(RegionMut::new(&mut elements[1..]), layout, |_| Ok(()));
    assert_eq!(too_short.unwrap_err().kind(), ErrorKind::Value);
    for strides in [[0, 1], [1, 1]] {
        let layout = Layout::new(&[2, 2], &strides, 0)?;
        let twice = xp.with_region_mut(RegionMut::new(&mut elements), layout, |_| Ok(()));
        assert!(twice.unwrap_err().to_string().ends_with("names an element twice"));
    }
    Ok(())
}

#[test]
fn a_changed_shape_or_dtype_is_an_error_and_is_not_written() {
    fn messages<A: NativeMut + ?Sized>(data: &mut A) -> [String; 2] {
        let shorter = data.with_array_mut(|x| x.get(ix![1..]).map(|rest| *x = rest * 2));
        let narrower = data.with_array_mut(|x| {
            x.namespace().astype(&*x * 2, DType::Float32).map(|single| *x = single)
        });
        assert_eq!(data.borrow_array().unwrap().to_vec::<f64>().unwrap(), [1.0, 2.0]);
        [shorter, narrower].map(|outcome| outcome.unwrap_err().to_string())
    }
    let expected = [
        "with_array_mut: the array's shape changed from [2] to [1]",
        "with_array_mut: the array's dtype changed from float64 to float32",
    ];
    assert_eq!(messages(&mut [1.0, 2.0]), expected);
    assert_eq!(messages(&mut Tensor::new(&[1.0, 2.0], &Device::Cpu).unwrap()), expected);
}

#[test]
fn what_leaves_the_closure_is_a_copy() -> Result<()> {
    let mut data = vec![1.0, 2.0];
    let owned = data.with_array_mut(|x| x.clone().into_owned())?;
    #[cfg(feature = "dlpack")]
    let memory = data.with_array_mut(|x| x.to_dlpack())?;
    data.fill(0.0);
    assert_eq!(owned.to_vec::<f64>()?, [1.0, 2.0]);
    #[cfg(feature = "dlpack")]
    assert_eq!(owned.namespace().from_dlpack(&memory, ())?, owned);
    Ok(())
}

#[test]
fn a_tensor_is_replaced_and_keeps_its_gradient() -> Result<(), Box<dyn std::error::Error>> {
    let mut tensor = Tensor::new(&[1.0, 2.0], &Device::Cpu)?;
    let (clone, step) = (tensor.clone(), Var::new(&[10.0, 20.0], &Device::Cpu)?);
    tensor.with_array_mut(|x| x.set(ix![0], 5.0))?;
    add_twice(&mut tensor, step.as_tensor())?;
    assert_eq!(
        (tensor.to_vec1::<f64>()?, clone.to_vec1::<f64>()?),
        (vec![25.0, 42.0], vec![1.0, 2.0])
    );
    let gradients = tensor.sum_all()?.backward()?;
    assert_eq!(gradients.get(&step).ok_or("no gradient")?.to_vec1::<f64>()?, [2.0, 2.0]);
    Ok(())
}

#[test]
fn a_tensor_may_visit_a_gpu_but_must_come_back() -> Result<(), Box<dyn std::error::Error>> {
    let (gpu, cpu) = (Candle::pretend().device(), array_api::Device::CPU);
    let mut tensor = Tensor::new(&[1.0, 2.0], &Device::Cpu)?;
    let stays = tensor.with_array_mut(|x| x.to_device(gpu).map(|there| *x = there * 2));
    assert_eq!(stays.unwrap_err().kind(), ErrorKind::Device);
    tensor.with_array_mut(|x| {
        let there = x.to_device(gpu)?;
        *x = there.namespace().without_host_fallback().multiply(&there, 3)?.to_device(cpu)?;
        Ok(())
    })?;
    assert_eq!(tensor.to_vec1::<f64>()?, [3.0, 6.0]);
    Ok(())
}

fn at_mut_changes_only_its_array<X: Namespace>(xp: &X) -> Result<()> {
    let mut x = xp.asarray([1.0f32, 2.0, 3.0], ())?;
    let clone = x.clone();
    x.at_mut(ix![[2, 2]]).multiply(xp.asarray([2.0f64, 5.0], ())?)?;
    x.at_mut(ix![x.less(2.5)?]).subtract(1)?;
    let expected = xp.asarray([0.0f32, 1.0, 30.0], ())?;
    assert_eq!((&x, clone.to_vec::<f32>()?), (&expected, vec![1.0, 2.0, 3.0]));
    assert_eq!(x.at_mut(ix![[0, 3]]).add(1).unwrap_err().kind(), ErrorKind::Index);
    assert_eq!(x.at_mut(ix![..2]).add(&clone).unwrap_err().kind(), ErrorKind::Shape);
    assert_eq!(x, expected);

    let mut long = xp.zeros([100_000], ())?;
    let usage = allocations::during(|| long.at_mut(ix![[5, 5]]).add(1.0))?;
    assert!(usage.total < 10_000 && long.get(ix![5])?.item::<f64>()? == 2.0);
    Ok(())
}

on_each_backend!(at_mut_changes_only_its_array);
