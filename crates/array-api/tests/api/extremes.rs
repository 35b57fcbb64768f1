//! Arguments at the edge of what can be expressed.

use array_api::{DType, ErrorKind, Result, prelude::*};

on_each_backend!(
    an_empty_array_may_have_a_huge_axis,
    a_huge_broadcast_is_reduced_at_once,
    a_flat_search_or_roll_of_a_view_is_that_of_its_copy,
    a_wider_integer_bound_never_wraps,
);

fn an_empty_array_may_have_a_huge_axis<X: Namespace>(xp: &X) -> Result<()> {
    let shape = [isize::MAX as usize, 0];
    let x = xp.reshape(xp.flip(xp.zeros(shape, ())?, 0)?, shape, ())?;
    assert_eq!(xp.sum(&x + 1, ())?.item::<f64>()?, 0.0);
    let lanes = xp.apply_along_axis(|lane| Ok(lane.clone()), 1, &x);
    assert_eq!(lanes.unwrap_err().kind(), ErrorKind::Memory);
    Ok(())
}

fn a_huge_broadcast_is_reduced_at_once<X: Namespace>(xp: &X) -> Result<()> {
    let threes = xp.broadcast_to(xp.asarray(3.0, ())?, [1 << 60])?;
    assert_eq!(xp.matmul(&threes, &threes)?.item::<f64>()?, 9.0 * 2f64.powi(60));
    assert_eq!(xp.vecdot(&threes, &threes, ())?.item::<f64>()?, 9.0 * 2f64.powi(60));
    let columns = xp.broadcast_to(xp.asarray([[1], [7], [7]], ())?, [1 << 20, 3, 1 << 30])?;
    assert_eq!(xp.argmax(&columns, ())?.item::<i64>()?, 1 << 30);
    let pairs = xp.broadcast_to(xp.asarray([1, 7], ())?, [1 << 55, 2])?;
    assert_eq!(xp.argmax(&pairs, ())?.item::<i64>()?, 1);
    Ok(())
}

fn a_flat_search_or_roll_of_a_view_is_that_of_its_copy<X: Namespace>(xp: &X) -> Result<()> {
    let values = xp.arange(0, 3 * 40 * 50, ())? * 7919 % 1009;
    let view = xp.permute_dims(xp.reshape(values, [3, 40, 50], ())?, [2, 0, 1])?;
    let listed = view.to_vec::<i64>()?;
    let first = |wanted| listed.iter().position(|&value| value == wanted).unwrap() as i64;
    assert_eq!(xp.argmax(&view, ())?.item::<i64>()?, first(1008));
    assert_eq!(xp.argmin(xp.abs(&view - 500)?, ())?.item::<i64>()?, first(500));
    let mut rolled = listed.clone();
    rolled.rotate_right(77);
    assert_eq!(xp.roll(&view, 77, ())?.to_vec::<i64>()?, rolled);
    Ok(())
}

fn a_wider_integer_bound_never_wraps<X: Namespace>(xp: &X) -> Result<()> {
    let x = xp.asarray([1, u64::MAX - 1], ())?;
    let (loose, negative) = (xp.asarray([2i64, -5], ())?, xp.asarray(-1i8, ())?);
    assert_eq!(xp.clip(&x, &loose..)?.to_vec::<u64>()?, [2, u64::MAX - 1]);
    assert_eq!(xp.clip(&x, ..=&negative).unwrap_err().kind(), ErrorKind::Overflow);
    let (bytes, far) = (xp.ones([2], DType::Int8)?, xp.asarray([1000, -3], ())?);
    assert_eq!(xp.clip(&bytes, ..=&far)?.to_vec::<i8>()?, [1, -3]);
    assert_eq!(xp.clip(&bytes, &far..).unwrap_err().kind(), ErrorKind::Overflow);
    Ok(())
}
