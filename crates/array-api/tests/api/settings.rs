//! Settings are values on the namespace.

use array_api::{Array, Counter, DType, Kind, Result, Route, prelude::*};

on_each_backend!(the_called_namespace_decides, defaults_are_scoped, costs_follow_the_rules);

fn the_called_namespace_decides<X: Namespace>(xp: &X) -> Result<()> {
    let (lenient, strict) = (xp.ones([1], DType::Int8)?, xp.strict().ones([1], ())?);
    assert!(!xp.add(&strict, &lenient)?.namespace().is_strict());
    assert!(xp.strict().negative(&lenient)?.namespace().is_strict());
    assert!((xp.ones([1], ())? + &strict).namespace().is_strict());
    assert!(
        xp.ones([1], ())?
            .update(array_api::BinaryOp::Add, xp.strict().ones([1], DType::Int8)?)
            .is_err()
    );
    Ok(())
}

fn defaults_are_scoped<X: Namespace>(xp: &X) -> Result<()> {
    let narrow = xp.with_default_dtype(DType::Float32)?.with_default_dtype(DType::Int32)?;
    let bytes = narrow.ones([2], DType::UInt8)?;
    assert_eq!(narrow.default_dtypes().complex_floating, DType::Complex64);
    assert_eq!((&bytes / 2).dtype(), DType::Float32);
    assert_eq!(narrow.sum(&bytes, ())?.dtype(), DType::UInt32);
    assert_eq!(narrow.arange(0, 2, ())?.dtype(), DType::Int32);
    assert_eq!(xp.divide(&bytes, 2)?.dtype(), DType::Float64);
    assert!(xp.with_default_dtype(DType::Bool).is_err());
    Ok(())
}

fn costs_follow_the_rules<X: Namespace>(xp: &X) -> Result<()> {
    let counter = Counter::new();
    let (x, row) = (xp.ones([4, 5], DType::Float32)?, xp.ones([5], DType::Float32)?);
    let xp = xp.counting(&counter);
    xp.add(&x, &row)?;
    xp.matmul(&x, xp.matrix_transpose(&x)?)?;
    xp.par_apply_along_axis(|lane| lane.namespace().sum(lane, ()), 1, &x, |_, _| ())?;
    let of = |name| {
        let cost = counter.function(name);
        (cost.calls, cost.flops, cost.bytes, cost.route)
    };
    assert_eq!(of("add"), (1, 20, 4 * (20 + 5 + 20), Route::Shared));
    assert_eq!(of("matmul"), (1, 2 * 4 * 5 * 4, 4 * (20 + 20 + 16), Route::Shared));
    assert_eq!(of("matrix_transpose"), (1, 0, 0, Route::View));
    assert_eq!(of("sum"), (4, 20, 4 * (20 + 4), Route::Shared));
    assert_eq!(counter.total().calls, 8);
    counter.reset();
    assert!(counter.functions().is_empty());

    let (eye, columns) = (xp.eye(6, ())?, xp.ones([6, 8], ())?);
    let _ = (xp.cholesky(&eye, ())?, xp.det(&eye)?, xp.inv(&eye)?, xp.solve(&eye, &columns)?);
    let _ = (xp.eigvalsh(&eye)?, xp.eigh(&eye)?, xp.svdvals(&columns)?, xp.eig(&eye)?);
    let _ = (xp.rfft(&columns, ())?, xp.var(&columns, 0)?);
    let names =
        ["cholesky", "det", "inv", "solve", "eigvalsh", "eigh", "svdvals", "eig", "rfft", "var"];
    assert_eq!(names.map(|name| of(name).1), [72, 144, 432, 720, 288, 2160, 1152, 5400, 720, 192]);
    Ok(())
}

#[test]
fn names_read_back() {
    for &dtype in DType::ALL {
        assert_eq!(dtype.to_string().parse::<DType>().unwrap(), dtype);
    }
    assert_eq!("real floating".parse::<Kind>().unwrap(), Kind::REAL_FLOATING);
    assert!("float".parse::<DType>().is_err() && "real".parse::<Kind>().is_err());
}

#[test]
fn arrays_cross_threads() {
    fn assert_shareable<T: Send + Sync>(_: &T) {}
    fn of_any_backend<X: Namespace>(x: &Array<X>) -> usize {
        assert_shareable(x);
        std::thread::scope(|scope| scope.spawn(|| x.size()).join().unwrap())
    }
    assert_eq!(of_any_backend(&Candle::default().ones([3], ()).unwrap()), 3);
}

/// This compiles only if no name that is used comes from two of the globs.
#[test]
fn the_prelude_stands_beside_the_backends() {
    use array_api::{candle_core::*, prelude::*};
    use ndarray::prelude::*;
    let native: Array<f32, Ix2> = Array::ones((2, 3));
    let sums = native.sum_axis(Axis(0)).slice_move(s![NewAxis, ..]);
    let x = Candle::default().zeros(sums.shape(), ()).unwrap();
    let tensor: Result<Tensor> = Tensor::zeros(Shape::from(x.shape()), DType::F32, &Device::Cpu);
    assert_eq!(tensor.unwrap().dims(), [1, 3]);
}
