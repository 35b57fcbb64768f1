use super::*;

/// From NumPy 2.4: `svdvals((x - x.mean(0)) / x.std(0, ddof=1))`, and its squares over their sum.
const SINGULAR: [f64; 4] =
    [20.85320538102638, 11.670070276084141, 4.676192303586962, 1.7568467855405778];
const SHARE: [f64; 4] =
    [0.7296244541329988, 0.2285076178670176, 0.03668921889282873, 0.005178709107154796];

fn matches_numpy_at_any_scale<X: Namespace>(xp: X) -> Result<()> {
    for scale in [1.0, 1e-200, 1e200] {
        let (singular, share) = components(&(npy::read(&xp, IRIS)? * scale))?;
        assert_eq!(singular.len(), 4);
        for (actual, expected) in singular.iter().chain(&share).zip(SINGULAR.iter().chain(&SHARE)) {
            assert!((actual / expected - 1.0).abs() < 1e-12, "{actual} is not {expected}");
        }
    }
    Ok(())
}

#[test]
fn iris_matches_numpy_on_each_backend() -> Result<()> {
    #[cfg(feature = "candle")]
    matches_numpy_at_any_scale(Candle::default())?;
    #[cfg(feature = "nalgebra")]
    matches_numpy_at_any_scale(Nalgebra::default())?;
    #[cfg(feature = "ndarray")]
    matches_numpy_at_any_scale(NdArray::default())?;
    Ok(())
}

#[test]
fn an_unusable_table_is_refused_with_the_cause() -> Result<()> {
    let xp = DefaultNamespace::default();
    let cause = |table: Array<_>| components(&table).unwrap_err().to_string();
    assert!(cause(xp.asarray([1, 2], ())?).contains("not shape [2]"));
    assert!(cause(xp.asarray([[1, 5], [2, 5]], ())?).starts_with("column 1 is constant"));
    assert!(cause(xp.asarray([[1.0, 5.0], [f64::NAN, 6.0]], ())?).starts_with("row 1, column 0"));
    Ok(())
}
