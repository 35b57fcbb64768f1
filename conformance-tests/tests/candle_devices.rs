//! candle's devices, its tensors in and out, and the helpers that test code on them.

use array_api::candle_core::{self, IndexOp, Tensor};
use array_api::prelude::*;
use array_api::testing::{assert_close, assert_equal, test_every_backend};
use array_api::{Array, Counter, DType, Device, ErrorKind, Result, Route};

const CPU: candle_core::Device = candle_core::Device::Cpu;

fn gpus() -> [Candle; 2] {
    [Candle::simulated_cuda(), Candle::simulated_metal()]
}

fn softmax<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
    let (xp, rows) = (x.namespace(), || Reduce::axis(-1).keepdims());
    let weights = xp.exp(x - xp.max(x, rows())?)?;
    Ok(&weights / xp.sum(&weights, rows())?)
}

fn standardize<X: Namespace>(x: &Array<X>) -> Result<Array<X>> {
    let xp = x.namespace();
    Ok((x - xp.mean(x, 0)?) / xp.std(x, 0)?)
}

#[test]
fn common_chains_move_no_array_data() -> Result<()> {
    for gpu in gpus() {
        let counter = Counter::new();
        let xp = gpu.without_host_fallback().counting(&counter);
        let x =
            xp.asarray([[0.0, 2f64.ln()], [3f64.ln(), 0.0]], xp.default_dtypes().real_floating)?;
        let (square, indices) =
            (xp.asarray([[1f32, 2.0], [3.0, 4.0]], ())?, xp.asarray([-1, 0], ())?);
        assert_eq!(counter.total().uploads, 3);
        counter.reset();

        assert_close(softmax(&x)?, [[1.0 / 3.0, 2.0 / 3.0], [0.75, 0.25]], ());
        assert_close(standardize(&x)?, [[-1.0, 1.0], [1.0, -1.0]], ());
        assert_eq!(counter.total().scalar_reads, 0);
        let moved = xp.roll(xp.take(&square, &indices, 0)?, 1, 1)?;
        assert_equal(xp.matmul(moved, &square)?, [[13, 20], [5, 8]]);
        assert_equal(xp.sort(xp.cumulative_sum(xp.flip(&square, ())?, 0)?, ())?, [[3, 4], [4, 6]]);
        let total = counter.total();
        assert_eq!((total.uploads, total.downloads, total.scalar_reads), (0, 0, 2));
        assert_eq!((counter.function("exp").route, total.route), (Route::Native, Route::Composed));
    }
    Ok(())
}

#[test]
fn host_fallback_is_counted_and_can_be_refused() -> Result<()> {
    for (gpu, sort_limit) in gpus().into_iter().zip([8192, 1024]) {
        let (counter, x) = (Counter::new(), gpu.eye(2, ())?);
        gpu.counting(&counter).inv(&x)?;
        let cost = counter.function("inv");
        assert_eq!((cost.downloads, cost.uploads, cost.route), (1, 1, Route::Host));

        let xp = gpu.without_host_fallback();
        let error = xp.inv(&x).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(error.to_string().starts_with("inv: "), "{error}");
        let falling = |len| xp.flip(xp.arange(0, len, ())?, ());
        assert_equal(xp.sort(falling(sort_limit)?, ())?, xp.arange(0, sort_limit, ())?);
        assert!(xp.sort(falling(sort_limit + 1)?, ()).is_err());
    }
    Ok(())
}

#[test]
fn metal_lacks_double_precision_only() -> Result<()> {
    let xp = Candle::simulated_metal();
    let defaults = xp.default_dtypes();
    assert_eq!(
        (defaults.real_floating, defaults.complex_floating),
        (DType::Float32, DType::Complex64)
    );
    for &dtype in DType::ALL {
        assert_eq!(xp.ones([2], dtype).is_ok(), dtype.to_real() != DType::Float64, "{dtype}");
    }
    let (whole, float) = (xp.ones([2], DType::Int64)?, xp.ones([2], ())?);
    assert_eq!(xp.result_type((&whole, &float))?, DType::Float32);
    assert!(!xp.can_cast(&float, DType::Float64));
    let doubles = Tensor::new(&[1f64], &CPU).unwrap();
    assert_eq!(xp.from_native(doubles).unwrap_err().kind(), ErrorKind::DType);
    Ok(())
}

#[test]
fn devices_are_listed_reached_and_kept_apart() -> Result<()> {
    let host = Candle::default();
    for xp in gpus() {
        assert!(xp.devices().contains(&xp.device()) && !host.devices().contains(&xp.device()));
        let (there, here) =
            (xp.ones([2], DType::Int16)?, xp.on(Device::CPU)?.ones([2], DType::Int16)?);
        assert_eq!(xp.add(&there, &here).unwrap_err().kind(), ErrorKind::Device);
        assert_equal(xp.add(&there, here.to_device(xp.device())?)?, [2, 2]);
    }
    for (error, name) in [(Candle::cuda(99), "cuda"), (Candle::metal(99), "metal")] {
        let error = error.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Device);
        assert!(error.to_string().contains(&format!("{name}:99")), "{error}");
    }
    Ok(())
}

#[test]
fn the_pretend_device_cannot_be_read() -> Result<()> {
    let xp = Candle::pretend();
    let x = xp.take(xp.asarray([1.0, 2.0], ())?, xp.asarray([1, 0], ())?, ())?.get(ix![..1])?;
    let errors = [
        x.to_vec::<f64>().err(),
        x.item::<f64>().err(),
        x.to_scalar().err(),
        x.as_slice::<f64>().err(),
    ];
    for error in errors {
        assert!(error.unwrap().to_string().contains("`to_device`"));
    }
    assert!(serde_json::to_string(&x).unwrap_err().to_string().contains("`to_device`"));
    assert_eq!(x.to_string(), "<float64 array of shape [1] on pretend:0>");
    assert_eq!(x.to_device(Device::CPU)?.to_vec::<f64>()?, [2.0]);
    Ok(())
}

#[test]
fn a_power_on_a_device_is_as_accurate_as_on_the_host() -> Result<()> {
    let pairs = |limit: f64| {
        (1..400).map(move |i| {
            let base = 0.3 + f64::from(i) * 0.0071;
            (base, limit * f64::from(i).sin() / base.ln())
        })
    };
    let (bases, exponents): (Vec<_>, Vec<_>) = pairs(700.0).unzip();
    let expected: Vec<_> = pairs(700.0).map(|(x, y)| x.powf(y)).collect();
    let xp = Candle::simulated_cuda().without_host_fallback();
    assert_close(
        xp.pow(xp.asarray(bases, ())?, xp.asarray(exponents, ())?)?,
        expected,
        3.0 * f64::EPSILON,
    );

    let (bases, exponents): (Vec<_>, Vec<_>) =
        pairs(85.0).map(|(x, y)| (x as f32, y as f32)).unzip();
    let expected: Vec<_> = bases.iter().zip(&exponents).map(|(x, y)| x.powf(*y)).collect();
    let xp = Candle::simulated_metal().without_host_fallback();
    let powers = xp.pow(xp.asarray(bases, ())?, xp.asarray(exponents, ())?)?;
    assert_close(powers, expected, 3.0 * f64::from(f32::EPSILON));
    Ok(())
}

#[test]
fn casts_on_a_device_round_once_and_saturate() -> Result<()> {
    let xp = Candle::simulated_cuda().without_host_fallback();
    let (tie, above) = (1.0 + 2f64.powi(-11), 2f64.powi(-40));
    let doubles = xp.asarray([tie, tie + above, -tie - above, 65520.0 - 1e-6, 65520.0], ())?;
    let next = 1.0 + 2f64.powi(-10);
    assert_equal(xp.astype(doubles, DType::Float16)?, [1.0, next, -next, 65504.0, f64::INFINITY]);

    let (tie, top) = ((1u64 << 63) + (1 << 55), 2f64.powi(63));
    let large = xp.asarray([tie, tie + 1, (1 << 63) + (1 << 10) + 1], ())?;
    assert_equal(xp.astype(&large, DType::BFloat16)?, [top, top + 2f64.powi(56), top]);
    assert_equal(xp.astype(large.get(ix![2])?, DType::Float64)?, top + 2048.0);

    let wild = xp.asarray([f64::NAN, -1e30, 1e30, -1.9, 1.5 * top], ())?;
    assert_equal(xp.astype(&wild, DType::Int16)?, [0, i16::MIN, i16::MAX, -1, i16::MAX]);
    assert_equal(xp.astype(&wild, DType::UInt64)?, [0, 0, u64::MAX, 0, 3 << 62]);
    Ok(())
}

fn address(tensor: &Tensor) -> *const f32 {
    match &*tensor.storage_and_layout().0 {
        candle_core::Storage::Cpu(storage) => storage.as_slice::<f32>().unwrap().as_ptr(),
        _ => unreachable!("the tests use CPU tensors"),
    }
}

#[test]
fn views_go_out_with_no_copy() -> Result<()> {
    let block = Tensor::arange(0f32, 60.0, &CPU).unwrap().reshape((3, 4, 5)).unwrap();
    let natives =
        [block.clone(), block.transpose(0, 2).unwrap(), block.i((1.., 1.., 2..)).unwrap()];
    for (native, xp) in
        natives.iter().flat_map(|x| [(x, Candle::default()), (x, Candle::simulated_cuda())])
    {
        let x = xp.from_native(native.clone())?;
        assert_eq!(x.clone().into_native::<Tensor>()?.id(), native.id());
        let views = [
            (x.mt()?, native.t(), true),
            (x.get(ix![1.., ..2, 1..])?, native.i((1.., ..2, 1..)), true),
            (x.get(ix![.., .., 0])?, native.i((.., .., 0)), true),
            (x.get(ix![.., .., -1])?, native.i((.., .., x.shape()[2] - 1)), true),
            (x.get(ix![1, 2, 1])?, native.i((1, 2, 1)), true),
            (
                xp.broadcast_to(x.get(ix![.., 1..2, 1])?, [x.shape()[0], 7])?,
                native.i((.., 1..2, 1)).and_then(|x| x.broadcast_as((x.dims()[0], 7))),
                true,
            ),
            (xp.flip(&x, 1)?, native.contiguous().and_then(|x| x.flip(&[1])), false),
        ];
        for (ours, theirs, is_view) in views {
            let (ours, theirs): (Tensor, _) = (ours.into_native()?, theirs.unwrap());
            let elements = |x: &Tensor| x.flatten_all().unwrap().to_vec1::<f32>().unwrap();
            assert_eq!((ours.dims(), elements(&ours)), (theirs.dims(), elements(&theirs)));
            assert_eq!(address(&ours) == address(&block), is_view);
        }
    }
    Ok(())
}

#[test]
fn each_dtype_goes_out_as_candle_has_it_or_not_at_all() -> Result<()> {
    for xp in [Candle::default(), Candle::simulated_cuda()] {
        let native = |dtype| xp.astype(xp.asarray([-2, 0], ())?, dtype)?.into_native::<Tensor>();
        assert_eq!(native(DType::Bool)?.to_vec1::<u8>().unwrap(), [1, 0]);
        assert_eq!(native(DType::Int16)?.to_vec1::<i16>().unwrap(), [-2, 0]);
        assert_equal(xp.from_native(native(DType::Int32)?)? * 3, [-6, 0]);
        for dtype in [DType::Int8, DType::UInt16, DType::UInt64, DType::Complex64] {
            let message =
                format!("into_native: candle has no {dtype}: convert the array with `astype`");
            assert_eq!(native(dtype).unwrap_err().to_string(), message);
        }
        assert_eq!(xp.ones([2, 3], ())?.get(ix![.., ..0])?.into_native::<Tensor>()?.dims(), [2, 0]);
    }
    Ok(())
}

#[test]
fn only_a_tensor_that_nobody_else_has_seen_is_written_in_place() -> Result<()> {
    let xp = Candle::default();
    let mut x = xp.asarray([1f32, 2.0], ())?;
    let before = x.as_slice::<f32>()?.as_ptr();
    x += 1.0;
    assert_eq!(x.as_slice::<f32>()?.as_ptr(), before);

    let native: Tensor = x.clone().into_native()?;
    x += 1.0;
    let mut back = xp.from_native(native.clone())?;
    back += 2.0;
    assert_eq!((address(&native), native.to_vec1::<f32>().unwrap()), (before, vec![2.0, 3.0]));
    assert_equal(xp.stack([x, back], 0)?, [[3, 4], [4, 5]]);
    Ok(())
}

fn softmax_sums_to_one<X: Namespace>(xp: X) -> Result<()> {
    let x = xp.reshape(xp.linspace(-50.0, 50.0, 6, ())?, [2, 3], ())?;
    assert_close(xp.sum(softmax(&x)?, 1)?, [1.0, 1.0], ());
    Ok(())
}

test_every_backend!(softmax_sums_to_one);

#[test]
#[should_panic(
    expected = "assert_close: 2 of 4 elements differ; the worst is at [1, 0]: 3.5 is not 3.0"
)]
fn a_failed_assertion_shows_the_worst_element() {
    let x = Candle::pretend().asarray([[1.1, f64::NAN], [3.5, f64::INFINITY]], ()).unwrap();
    assert_close(x, [[1.0, f64::NAN], [3.0, f64::INFINITY]], ());
}

#[test]
fn assertions_miss_no_difference() {
    let xp = NdArray::default();
    let pairs = [
        (xp.asarray([(1i64 << 60) + 1], ()), xp.asarray([1i64 << 60], ())),
        (xp.asarray([f64::NAN], ()), xp.asarray([1.0], ())),
        (xp.asarray([1.0], ()), xp.asarray([f64::INFINITY], ())),
        (xp.asarray([1.0], ()), xp.asarray([1f32], ())),
        (xp.asarray([1.0], ()), xp.asarray(1.0, ())),
    ];
    for (actual, expected) in pairs {
        let check =
            std::panic::AssertUnwindSafe(|| assert_close(actual.unwrap(), expected.unwrap(), ()));
        assert!(std::panic::catch_unwind(check).is_err());
    }
}
