//! Functions that take a closure.

use array_api::{Array, DType, Error, ErrorKind, Result, prelude::*};

on_each_backend!(
    a_closure_s_error_comes_back_unchanged,
    results_are_promoted_across_batches,
    parallel_apply_agrees_and_reports_progress,
    typed_closures_agree_with_the_built_in_functions,
    typed_closures_take_empty_and_0d_input,
);

fn ramp<X: Namespace>(xp: &X, shape: &[usize]) -> Result<Array<X>> {
    xp.reshape(xp.arange(0, shape.iter().product::<usize>(), ())?, shape, ())
}

fn a_closure_s_error_comes_back_unchanged<X: Namespace>(xp: &X) -> Result<()> {
    let x = ramp(xp, &[3000, 2])?;
    let fail = |lane: &Array<X>| match lane.get(ix![0])?.item::<i64>()? {
        0..100 => Ok(lane.clone()),
        first => Err(Error::other(std::io::Error::other(format!("lane from {first}")))),
    };
    for outcome in [
        xp.apply_along_axis(fail, 1, &x),
        xp.par_apply_along_axis(fail, 1, &x, |_, _| ()),
        xp.apply_over_margins(fail, 0, &x),
        xp.vectorize(|point| fail(&point[0]), "(2)->(2)", [&x]),
    ] {
        let error = outcome.unwrap_err();
        assert_eq!((error.kind(), error.to_string()), (ErrorKind::Other, "lane from 100".into()));
        assert!(error.downcast_ref::<std::io::Error>().is_some());
    }
    Ok(())
}

fn results_are_promoted_across_batches<X: Namespace>(xp: &X) -> Result<()> {
    let narrow_at_first = |lane: &Array<X>| match lane.item::<i64>()? {
        0..100 => xp.astype(lane, DType::Int8),
        100..700 => xp.astype(lane, DType::UInt16),
        _ => xp.add(xp.astype(lane, DType::Float32)?, 0.5),
    };
    let result = xp.apply_along_axis(narrow_at_first, 1, ramp(xp, &[1000, 1])?)?;
    let expected: Vec<_> = (0..1000).map(|n| n as f32 + if n < 700 { 0.0 } else { 0.5 }).collect();
    assert_eq!(result.to_vec::<f32>()?, expected);
    Ok(())
}

fn parallel_apply_agrees_and_reports_progress<X: Namespace>(xp: &X) -> Result<()> {
    let (x, mut reports) = (ramp(xp, &[30, 4, 41])?, Vec::new());
    let running = |lane: &Array<X>| xp.cumulative_sum(lane, ());
    let result = xp.par_apply_along_axis(running, 1, &x, |done, all| reports.push((done, all)))?;
    assert_eq!(result.to_vec::<i64>()?, xp.cumulative_sum(&x, 1)?.to_vec::<i64>()?);
    assert!(reports.is_sorted() && reports.last() == Some(&(1230, 1230)));
    Ok(())
}

fn typed_closures_agree_with_the_built_in_functions<X: Namespace>(xp: &X) -> Result<()> {
    let same = |ours: Array<X>, built_in: Array<X>| {
        assert_eq!(ours.shape(), built_in.shape());
        assert_eq!(ours.to_vec::<i64>()?, built_in.to_vec::<i64>()?);
        Ok::<_, Error>(())
    };
    let cube = ramp(xp, &[7, 130, 101])?;
    let long = ramp(xp, &[2, 3, 20_011])?;
    for x in [xp.permute_dims(&cube, [2, 0, 1])?, cube.get(ix![.., ..;-2, 1..])?, cube, long] {
        let row = x.get(ix![0, 0])?;
        same(xp.map(|a: i64| a * a, &x)?, xp.square(&x)?)?;
        same(xp.map2(|a: i64, b| a - b, &row, &x)?, &row - &x)?;
        same(xp.map3(|a: i64, b, c| a * b - c, &x, &row, &x)?, &x * &row - &x)?;
        for axis in 0..3 {
            same(
                xp.map_lanes(|lane: &[i64]| lane.iter().sum::<i64>(), axis, &x)?,
                xp.sum(&x, axis)?,
            )?;
            let ends = |lane: &[i64], ends: &mut [i64]| {
                ends.copy_from_slice(&[lane[lane.len() - 1], lane[0]])
            };
            same(xp.transform_lanes(ends, axis, &x, 2)?, xp.take(&x, [-1, 0], axis)?)?;
        }
    }
    Ok(())
}

fn typed_closures_take_empty_and_0d_input<X: Namespace>(xp: &X) -> Result<()> {
    let empty = xp.zeros([3, 0], ())?;
    let count = |lane: &[f64]| lane.len() as u64 + 1;
    assert_eq!(xp.map(|x: f64| x > 0.0, &empty)?.shape(), [3, 0]);
    assert_eq!(xp.map_lanes(count, 1, &empty)?.to_vec::<u64>()?, [1, 1, 1]);
    assert_eq!(xp.map_lanes(count, 0, &empty)?.shape(), [0]);
    assert_eq!(xp.map_lanes(count, 0, xp.ones([4], ())?)?.item::<u64>()?, 5);
    assert_eq!(xp.map(|x: f64| x + 1.0, xp.ones((), ())?)?.item::<f64>()?, 2.0);
    Ok(())
}
