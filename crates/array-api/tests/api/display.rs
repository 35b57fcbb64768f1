//! Printing at each threshold. The expected text is `str` of the same array in NumPy.

use array_api::{Result, args::Data, prelude::*};

fn shown(data: impl Data<NdArray>) -> String {
    NdArray::default().asarray(data, ()).unwrap().to_string()
}

#[test]
fn floats_turn_scientific_where_numpy_s_do() {
    assert_eq!(shown([1e5f32, 2e5]), "[100000. 200000.]");
    assert_eq!(shown([1e6f32, 2e6]), "[1.e+06 2.e+06]");
    assert_eq!(shown([1e-4, 2e-4]), "[0.0001 0.0002]");
    assert_eq!(shown([1e-5, 2e-5]), "[1.e-05 2.e-05]");
    assert_eq!([shown(1e20), shown(1.5e20)], ["1e+20", "1.5e+20"]);
}

#[test]
fn a_lone_float_has_the_fewest_digits_that_identify_it() {
    assert_eq!(shown(0.1 + 0.2), "0.30000000000000004");
}

#[test]
fn the_first_element_of_a_line_stays_on_it() -> Result<()> {
    let x = NdArray::default().full([1; 64], 123_456_789_012i64, ())?;
    assert_eq!(x.to_string(), format!("{}123456789012{}", "[".repeat(64), "]".repeat(64)));
    Ok(())
}

#[test]
fn single_precision_shows_extra_digits_only_to_fill_a_scientific_column() {
    assert_eq!(shown([1.2345678f32, 2.0]), "[1.2345678 2.       ]");
    assert_eq!(shown([1e-5f32, 1.2345678e10]), "[9.9999997e-06 1.2345678e+10]");
}

#[test]
fn a_line_is_filled_to_its_last_column() {
    assert_eq!(shown([0; 38]), format!("[0{}\n 0]", " 0".repeat(36)));
    assert_eq!(shown([[0; 38]]), format!("[[0{}\n  0 0]]", " 0".repeat(35)));
}

#[test]
fn only_axes_longer_than_six_are_elided() -> Result<()> {
    let xp = NdArray::default();
    let first_line = |rows: usize, columns: usize| -> Result<String> {
        let x = xp.reshape(xp.arange(0, rows * columns, ())?, [rows, columns], ())?;
        Ok(x.to_string().lines().take(1).collect())
    };
    assert_eq!(first_line(167, 6)?, "[[   0    1    2    3    4    5]");
    assert_eq!(first_line(143, 7)?, "[[   0    1    2 ...    4    5    6]");
    Ok(())
}

/// NumPy would print all of it.
#[test]
fn a_huge_array_of_short_axes_is_only_described() -> Result<()> {
    let xp = NdArray::default();
    let x = xp.broadcast_to(xp.asarray(1i8, ())?, [2; 21])?;
    assert_eq!(x.to_string(), format!("<int8 array of shape {:?} on cpu>", [2; 21]));
    Ok(())
}

#[test]
fn a_thousand_elements_are_shown_whole() {
    assert!(!shown([0; 1000]).contains("..."));
    assert_eq!(shown([0; 1001]), "[0 0 0 ... 0 0 0]");
}
