//! The assertions of `array_api::testing` fail when they should, and only then.

use std::panic::{AssertUnwindSafe, catch_unwind};

use array_api::testing::{Closeness, assert_close, assert_equal};
use array_api::{DType, Result, prelude::*};

fn fails(assertion: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(assertion)).is_err()
}

#[test]
fn equality_allows_no_difference() -> Result<()> {
    let xp = NdArray::default();
    let (float, whole) = (xp.asarray(1.0, ())?, xp.asarray(1, ())?);
    assert!(fails(|| assert_equal(&float, 1.0 + f64::EPSILON)));
    // The expected value is not cut down to an integer, nor an integer rounded to a float.
    assert!(fails(|| assert_equal(&whole, 1.5)));
    let rounded = xp.asarray(2f32.powi(24), ())?;
    assert!(fails(|| assert_equal(&rounded, (1 << 24) + 1)));
    Ok(())
}

#[test]
fn each_dtype_has_its_documented_tolerance() -> Result<()> {
    let tolerances = [
        (DType::Float64, 1e-9),
        (DType::Float32, 1e-5),
        (DType::Float16, 4e-3),
        (DType::BFloat16, 3e-2),
    ];
    for (dtype, rtol) in tolerances {
        let x = NdArray::default().ones((), dtype)?;
        assert_close(&x, 1.0 + rtol / 2.0, ());
        assert!(fails(|| assert_close(&x, 1.0 + rtol * 2.0, ())), "{dtype}");
    }
    Ok(())
}

#[test]
fn a_bare_number_is_a_relative_tolerance() -> Result<()> {
    let xp = NdArray::default();
    assert_close(xp.asarray(105.0, ())?, 100.0, 0.1);
    let tiny = xp.asarray(1e-30, ())?;
    assert!(fails(|| assert_close(&tiny, 0.0, 0.1)));
    Ok(())
}

#[test]
#[should_panic(expected = "the worst is at [1]")]
fn the_worst_element_is_the_furthest_beyond_its_allowance() {
    // They are off by 3.5, 13 and 101, where 1, 10 and 100 are allowed.
    let x = NdArray::default().asarray([13.5, 113.0, 1101.0], ()).unwrap();
    assert_close(x, [10.0, 100.0, 1000.0], Closeness::new(0.1, 0.0));
}
