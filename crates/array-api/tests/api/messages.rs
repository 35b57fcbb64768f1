//! Bad input gives the same message on every backend.

use array_api::{BinaryOp, Complex64, DType, Result, prelude::*};

fn messages<X: Namespace>(xp: &X) -> Result<String> {
    let x = xp.reshape(xp.arange(0.0, 6.0, ())?, [2, 3], ())?;
    let (ints, empty) = (xp.asarray([1i8, -2], ())?, xp.zeros([0, 3], ())?);
    let complex = xp.asarray([Complex64::I], ())?;
    let one = xp.ones((), ())?;
    let huge = xp.broadcast_to(&one, [1 << 25, 1 << 25])?;
    let strict = xp.strict();
    let mut report = String::new();
    macro_rules! fails {
        ($($call:expr;)*) => {$(
            let error = $call.map(drop).expect_err(stringify!($call));
            report += &format!("{error:?}\n");
        )*};
    }
    fails! {
        xp.take(&x, [7], 1);
        xp.take(&x, [-4], 1);
        xp.take(&x, [u64::MAX], 1);
        xp.take(&x, [0], 2);
        xp.take(&x, [0], ());
        xp.take(&x, &x, 0);
        xp.take(&empty, [0], 0);
        xp.take(&huge, [0; 1 << 12], 0);
        xp.take_along_axis(&x, [0], 1);
        xp.roll(&x, 1, -3);
        xp.roll(&x, [1, 2, 3], [0, 1]);
        xp.roll(&huge, 1, 0);
        xp.result_type((1, 2.0));
        xp.result_type((DType::Int8, 300));
        xp.svdvals(&ints);
        xp.svdvals(xp.full([2, 2], f64::NAN, ())?);
        xp.astype(&complex, DType::Float64);
        xp.astype(&huge, DType::Float32);
        xp.broadcast_to(&x, [3, 3]);
        xp.broadcast_to(&one, [1; 65]);
        xp.broadcast_to(&one, [1 << 40, 1 << 40]);
        xp.apply_along_axis(|lane| xp.sum(lane, ()), 2, &x);
        xp.apply_along_axis(|lane| xp.sum(lane, ()), 1, &empty);
        xp.apply_along_axis(|lane| lane.get(ix![xp.greater(lane, 1)?]), 1, &x);
        xp.apply_along_axis(|lane| Ok(lane.clone()), 0, &huge);
        xp.vectorize(|p| xp.add(&p[0], &p[1]), "(n),(n)->(n)", [&x, &ints]);
        xp.vectorize(|p| Ok(p[0].clone()), "n->n", [&x]);
        xp.vectorize(|p| Ok(p[0].clone()), "(n)->()", [&x]);
        xp.sliding_window_view(&x, 4, 1);
        xp.map(|x: f32| x, &x);
        xp.add(&x, &ints);
        xp.add(&ints, 128);
        xp.pow(&ints, &ints);
        xp.bitwise_and(&x, &x);
        xp.floor(&complex);
        xp.sum(&x, [1, -1]);
        xp.max(&empty, 0);
        xp.reshape(&x, [4, -1], ());
        xp.reshape(x.t()?, [6], CopyMode::Never);
        xp.concat([&x, &x.t()?], 0);
        xp.squeeze(&x, 0);
        xp.repeat(&x, -1, ());
        xp.arange(0, 1, 0);
        xp.arange(0, 300, DType::Int8);
        xp.zeros([1 << 50], ());
        xp.asarray(vec![vec![1], vec![2, 3]], ());
        xp.asarray([300], DType::UInt8);
        x.get(ix![0, 0, 0]);
        x.get(ix![..;0]);
        x.get(ix![[0, 1], [0, 1, 2]]);
        x.clone().set(ix![0], &ints);
        ints.clone().set(ix![0], f64::NAN);
        ints.clone().update(BinaryOp::Add, 0.5);
        x.to_vec::<f32>();
        x.item::<f64>();
        strict.add(&x, xp.ones([3], DType::Int32)?);
        strict.exp(&ints);
        strict.zeros([1], DType::Float16);
        strict.asarray(&x, ())?.get(ix![0]);
        strict.asarray(&x, ())?.get(ix![..9, ..]);
    }
    Ok(report)
}

#[test]
fn errors_name_the_function_and_the_values() -> Result<()> {
    let report = messages(&NdArray::default())?;
    assert_eq!(messages(&Candle::default())?, report);
    assert_eq!(messages(&Nalgebra::default())?, report);
    insta::assert_snapshot!(report);
    Ok(())
}

#[test]
#[should_panic(expected = "add: shapes [2] and [3] do not broadcast")]
fn an_operator_panics_with_its_function_s_message() {
    let xp = NdArray::default();
    let _ = xp.ones([2], ()).unwrap() + xp.ones([3], ()).unwrap();
}

#[test]
fn stacks_that_do_not_broadcast_are_named_whole() -> Result<()> {
    let xp = NdArray::default();
    let (first, second) = (xp.ones([2, 4, 4], ())?, xp.ones([3, 4, 4], ())?);
    assert_eq!(
        xp.matmul(&first, &second).unwrap_err().to_string(),
        "matmul: the leading axes of shapes [2, 4, 4] and [3, 4, 4] do not broadcast"
    );
    assert_eq!(
        xp.vecdot(&first, &second, ()).unwrap_err().to_string(),
        "vecdot: shapes [2, 4, 4] and [3, 4, 4] do not broadcast around axis -1"
    );
    Ok(())
}
