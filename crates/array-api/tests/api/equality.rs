//! `==`, and the traits of `approx`.

use array_api::{DType, Device, Result, prelude::*};

fn equality_is_of_shape_dtype_and_elements<X: Namespace>(xp: &X) -> Result<()> {
    let x = xp.reshape(xp.arange(0.0, 60_000.0, ())?, [200, 300], ())?;
    assert_eq!(x.t()?, x.t()?.copy()?);
    let mut last_differs = x.clone();
    last_differs.set(ix![-1, -1], 0.0)?;
    assert_ne!(x, last_differs);
    assert_ne!(x, xp.reshape(&x, [300, 200], ())?);
    assert_ne!(x, xp.astype(&x, DType::Float32)?);
    assert_eq!(xp.asarray(0.0, ())?, xp.asarray(-0.0, ())?);
    let nan = xp.asarray([f64::NAN], ())?;
    assert_ne!(nan, nan.clone());
    assert_eq!(xp.zeros([0, 2], ())?, xp.ones([0, 2], ())?);
    assert_ne!(xp.zeros([0, 2], ())?, xp.zeros([2, 0], ())?);
    for &dtype in DType::ALL {
        let huge = |x| xp.broadcast_to(x, [1usize << 40, 2]);
        assert_eq!(huge(xp.ones([2], dtype)?)?, huge(xp.ones([2], dtype)?)?);
        assert_ne!(xp.ones([2], dtype)?, xp.zeros([2], dtype)?);
    }
    Ok(())
}

on_each_backend!(equality_is_of_shape_dtype_and_elements);

#[test]
fn arrays_on_two_devices_can_be_equal() -> Result<()> {
    let x = Candle::pretend().asarray([1.0, 2.0], ())?;
    assert_eq!(x, x.to_device(Device::CPU)?);
    assert_ne!(&x * 2, x.to_device(Device::CPU)?);
    Ok(())
}

#[test]
fn namespaces_are_equal_if_they_compute_alike() -> Result<()> {
    let xp = Candle::default();
    assert_eq!(xp, xp.counting(&array_api::Counter::new()));
    let single = xp.with_default_dtype(DType::Float32)?;
    for other in [xp.strict(), xp.without_host_fallback(), single, Candle::simulated_cuda()] {
        assert_ne!(xp, other);
    }
    Ok(())
}

#[cfg(feature = "approx")]
#[test]
fn approx_agrees_with_itself_on_single_numbers() -> Result<()> {
    use approx::{abs_diff_eq, relative_eq, ulps_eq};
    let xp = NdArray::default();
    let one = 1f32;
    let edges =
        [0.0, -0.0, 1e-30, one, one.next_up(), one + 1e-6, -one, 1e30, f32::INFINITY, f32::NAN];
    for (a, b) in edges.into_iter().flat_map(|a| edges.map(|b| (a, b))) {
        let (x, y) = (xp.asarray([5.0, a], ())?, xp.asarray([5.0, b], ())?);
        let ours = [
            abs_diff_eq!(x, y, epsilon = 5e-7),
            relative_eq!(x, y, epsilon = 0.0, max_relative = 5e-7),
            ulps_eq!(x, y, epsilon = 0.0, max_ulps = 2),
        ];
        let theirs = [
            abs_diff_eq!(a, b, epsilon = 5e-7),
            relative_eq!(a, b, epsilon = 0.0, max_relative = 5e-7),
            ulps_eq!(a, b, epsilon = 0.0, max_ulps = 2),
        ];
        assert_eq!(ours, theirs, "{a} and {b}");
    }
    let large = xp.asarray([i64::MAX], ())?;
    assert!(!abs_diff_eq!(large, &large - 1) && abs_diff_eq!(large, &large - 1, epsilon = 1.0));
    let z = xp.asarray([array_api::Complex64::I], ())?;
    assert!(!abs_diff_eq!(z, xp.conj(&z)?, epsilon = 1.0));
    assert!(!abs_diff_eq!(xp.ones([1], ())?, xp.ones([2], ())?, epsilon = 1.0));
    Ok(())
}
