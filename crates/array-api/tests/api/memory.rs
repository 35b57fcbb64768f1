//! Arrays are values, and buffers are reused only where that cannot be seen.

use array_api::{Array, DType, Result, prelude::*};

on_each_backend!(
    a_write_never_shows_in_another_array,
    an_unshared_buffer_is_reused,
    out_writes_in_place_or_not_at_all,
    views_of_any_size_cost_nothing,
    reshape_copies_only_when_it_is_told_to,
);

fn address<X: Namespace>(x: &Array<X>) -> Result<*const f64> {
    Ok(x.as_slice()?.as_ptr())
}

fn a_write_never_shows_in_another_array<X: Namespace>(xp: &X) -> Result<()> {
    let x = xp.arange(0.0, 2000.0, ())?;
    let original = x.to_vec::<f64>()?;
    let mut half = x.get(ix![..;2])?;
    half.set(ix![0], -1)?;
    let mut whole = x.clone();
    whole *= 2;
    let _ = xp.exp(x.clone())?;
    assert_eq!(x.to_vec::<f64>()?, original);
    assert_eq!(half.get(ix![..2])?.to_vec::<f64>()?, [-1.0, 2.0]);

    let mut repeated = xp.broadcast_to(xp.zeros([2], ())?, [2, 2])?;
    repeated.set(ix![0, 0], 1)?;
    assert_eq!(repeated.to_vec::<f64>()?, [1.0, 0.0, 0.0, 0.0]);
    Ok(())
}

fn an_unshared_buffer_is_reused<X: Namespace>(xp: &X) -> Result<()> {
    let data = vec![4.0; 2000];
    let start = data.as_ptr();
    let mut x = 10 - xp.sqrt(xp.asarray(data, ())?)? / 4;
    x -= 0.5;
    x.set(ix![[1, -1]], 0)?;
    x.set(ix![xp.equal(&x, 0)?], 7)?;
    assert_eq!(address(&x)?, start);
    assert_eq!(x.get(ix![..3])?.to_vec::<f64>()?, [9.0, 7.0, 9.0]);
    Ok(())
}

fn out_writes_in_place_or_not_at_all<X: Namespace>(xp: &X) -> Result<()> {
    let (row, mut target) = (xp.asarray([1i8, 2], ())?, xp.zeros([2, 2], ())?);
    let start = address(&target)?;
    xp.out(&mut target).positive(&row)?;
    assert_eq!(target.to_vec::<f64>()?, [1.0, 2.0, 1.0, 2.0]);
    xp.out(&mut target).multiply(&row, 3)?;
    assert!(xp.out(&mut target).add(xp.ones([3], ())?, 1).is_err());
    assert_eq!((address(&target)?, target.to_vec::<f64>()?), (start, vec![3.0, 6.0, 3.0, 6.0]));
    assert!(xp.out(&mut xp.zeros([2, 2], DType::Int8)?).sqrt(&target).is_err());
    Ok(())
}

fn views_of_any_size_cost_nothing<X: Namespace>(xp: &X) -> Result<()> {
    let huge = xp.broadcast_to(xp.asarray([1.0, 2.0], ())?, [1 << 55, 2])?;
    let view = xp.flip(xp.expand_dims(huge.t()?, 0)?, ())?.get(ix![0, .., 5..;3])?;
    assert_eq!(view.get(ix![.., -1])?.to_vec::<f64>()?, [2.0, 1.0]);
    assert_eq!(xp.sum(&huge, ())?.item::<f64>()?, 3.0 * 2f64.powi(55));
    assert!(huge.to_string().starts_with("[[1. 2.]\n [1. 2.]\n [1. 2.]\n ...\n"));
    Ok(())
}

fn reshape_copies_only_when_it_is_told_to<X: Namespace>(xp: &X) -> Result<()> {
    let x = xp.zeros([6], ())?;
    assert_eq!(address(&xp.reshape(&x, [2, 3], ())?)?, address(&x)?);
    assert_eq!(address(&xp.reshape(&x, [2, 3], CopyMode::Never)?)?, address(&x)?);
    assert_ne!(address(&xp.reshape(&x, [2, 3], CopyMode::Always)?)?, address(&x)?);
    Ok(())
}
