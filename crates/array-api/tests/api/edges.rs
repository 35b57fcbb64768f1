//! The ends of ranges and slices.

use array_api::{Array, DType, Index, Result, bf16, prelude::*};

on_each_backend!(
    ranges_reach_the_largest_floats,
    empty_data_converts_to_any_dtype,
    a_value_just_above_a_tie_rounds_up_to_half_precision,
    an_inclusive_range_includes_its_end,
    strict_mode_takes_exactly_the_standard_s_indices,
    negative_integers_round_once_to_half_precision,
    debug_shows_the_elements_and_where_they_are,
);

fn ranges_reach_the_largest_floats<X: Namespace>(xp: &X) -> Result<()> {
    let big = 2f64.powi(1023);
    let spaced = xp.linspace(-big, big, 5, ())?.to_vec::<f64>()?;
    assert_eq!(spaced, [-big, -big / 2.0, 0.0, big / 2.0, big]);
    assert_eq!(xp.linspace(0.0, 5e-324, 2, ())?.to_vec::<f64>()?, [0.0, 5e-324]);
    assert_eq!(xp.arange(-big, big, big)?.to_vec::<f64>()?, [-big, 0.0]);
    assert!(xp.arange(-1.5 * big, 1.5 * big, big).is_err());
    assert_eq!(xp.arange(0.0, 1e-300, 1e300)?.to_vec::<f64>()?, [0.0]);
    assert_eq!(xp.arange(0.0, 1e-300, -1e300)?.size(), 0);
    Ok(())
}

fn an_inclusive_range_includes_its_end<X: Namespace>(xp: &X) -> Result<()> {
    let x = xp.arange(0, 4, ())?;
    let read = |index: [Index<X>; 1]| x.get(index)?.to_vec::<i64>();
    assert_eq!(read(ix![1..=2])?, [1, 2]);
    assert_eq!(read(ix![1..=-1])?, [1, 2, 3]);
    assert_eq!(read(ix![..=-2])?, [0, 1, 2]);
    assert_eq!(read(ix![2..=0;-1])?, [2, 1, 0]);
    assert_eq!(read(ix![..=1;-1])?, [3, 2, 1]);
    Ok(())
}

fn strict_mode_takes_exactly_the_standard_s_indices<X: Namespace>(xp: &X) -> Result<()> {
    let xp = xp.strict();
    let x = xp.zeros([4], ())?;
    for bound in -7..7 {
        assert_eq!(x.get(ix![bound..]).is_ok(), (-4..=4).contains(&bound), "{bound}");
        assert_eq!(x.get(ix![..bound]).is_ok(), (-4..=4).contains(&bound), "{bound}");
        assert_eq!(x.get(ix![..bound;-1]).is_ok(), (-5..=3).contains(&bound), "{bound}");
    }
    let matrix = xp.eye(2, ())?;
    let (one, list) = (xp.asarray(1i64, ())?, xp.asarray([1i64], ())?);
    assert!(matrix.get(ix![&one, ..]).is_ok() && matrix.get(ix![&list, 0]).is_ok());
    assert!(matrix.get(ix![&list, ..]).is_err());
    Ok(())
}

fn negative_integers_round_once_to_half_precision<X: Namespace>(xp: &X) -> Result<()> {
    let x: Array<X> = xp.asarray([-3i64, -(1 << 60) - (1 << 52) - 1], ())?;
    let expected = [-3.0, -(2f32.powi(60) + 2f32.powi(53))].map(bf16::from_f32);
    assert_eq!(xp.astype(&x, DType::BFloat16)?.to_vec::<bf16>()?, expected);
    assert_eq!(xp.full((), -3, DType::BFloat16)?.item::<bf16>()?, expected[0]);
    Ok(())
}

fn debug_shows_the_elements_and_where_they_are<X: Namespace>(xp: &X) -> Result<()> {
    let (shown, backend) = (format!("{:?}", xp.arange(0, 2, ())?), xp.backend_name());
    assert!(["ndarray", "candle", "nalgebra", "faer"].contains(&backend));
    assert_eq!(shown, format!("Array([0 1], shape=[2], dtype=int64, {backend} on cpu)"));
    Ok(())
}

fn empty_data_converts_to_any_dtype<X: Namespace>(xp: &X) -> Result<()> {
    for &dtype in DType::ALL {
        let x = xp.asarray(Vec::<f64>::new(), dtype)?;
        assert_eq!((x.shape(), x.dtype()), (&[0][..], dtype));
    }
    Ok(())
}

/// Each is a tie, plus the last bit of a `float32`, plus less than that.
fn a_value_just_above_a_tie_rounds_up_to_half_precision<X: Namespace>(xp: &X) -> Result<()> {
    let float = 1.0 + 2f64.powi(-8) + 2f64.powi(-23) + 2f64.powi(-40);
    let whole = (1i64 << 60) + (1 << 52) + (1 << 37) + 1;
    let rounded = |x: Array<X>| xp.astype(x, DType::BFloat16)?.item::<bf16>().map(f64::from);
    assert_eq!(rounded(xp.asarray(float, ())?)?, 1.0 + 2f64.powi(-7));
    assert_eq!(rounded(xp.asarray(whole, ())?)?, 2f64.powi(60) + 2f64.powi(53));
    assert_eq!(rounded(xp.full((), float, DType::BFloat16)?)?, 1.0 + 2f64.powi(-7));
    assert_eq!(rounded(xp.full((), whole, DType::BFloat16)?)?, 2f64.powi(60) + 2f64.powi(53));
    Ok(())
}
