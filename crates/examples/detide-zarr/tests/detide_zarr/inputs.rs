//! Times, gaps, nodal corrections, and the synthetic cube.

use std::fs::{self, File};
use std::io::BufReader;

use crate::fixture::{Fixture, LAYERS, STEP, number_after};

#[test]
fn the_synthetic_tides_are_recovered_and_drawn() {
    let fixture = Fixture::empty();
    let report =
        fixture.run(&["--shape", "400,2,12,15", "--chunks", "90,1,5,15", "--time-step", "19"]);
    // Noise of 0.05 m leaves 0.05 √(2 / 400) = 0.0035 m in an amplitude.
    for wave in detide::WAVES {
        let line = report.lines().find(|line| line.starts_with(wave.name)).unwrap();
        let error: f64 = line.split_whitespace().nth(2).unwrap().parse().unwrap();
        assert!((0.0025..0.005).contains(&error), "{report}");
    }
    assert_eq!(number_after(&report, "land with one: "), 0);
    assert!((300..360).contains(&number_after(&report, "Fitted ")), "{report}");

    let picture = BufReader::new(File::open(fixture.path("out.zarr/M2.png")).unwrap());
    let mut picture = png::Decoder::new(picture).read_info().unwrap();
    let mut pixels = vec![0; picture.output_buffer_size().unwrap()];
    picture.next_frame(&mut pixels).unwrap();
    let land = pixels.chunks(3).filter(|pixel| *pixel == [190; 3]).count();
    assert!((10_000..50_000).contains(&land), "{land}");
}

#[test]
fn time_comes_from_the_coordinate_in_any_unit() {
    let fixture = Fixture::small();
    for (unit, per_hour) in [("days", 1.0 / 24.0), ("seconds", 3.6e3), ("nanoseconds", 3.6e12)] {
        // With the epoch a tenth of an hour earlier, every crest comes that much later.
        let times: Vec<_> = (0..LAYERS).map(|n| (n as f64 * STEP + 0.1) * per_hour).collect();
        fixture.table("time", &["time"], &[LAYERS], &times);
        fixture.attribute("time", "units", format!("{unit} since 1999-12-31 23:00").into());
        fixture.run(&["@in.zarr/ssh"]);
        fixture.assert_m2(1.0, 2.898_410_42);
        assert_eq!(fixture.array("phase").attributes()["epoch"], "1999-12-31 23:00");
    }
}

#[test]
fn time_is_never_guessed() {
    let fixture = Fixture::small();
    for units in ["hours", "months since 2011-09-13", "hours since launch"] {
        fixture.attribute("time", "units", units.into());
        fixture.refuses(&["@in.zarr"], "needs --time-units");
    }
    let units = ["@in.zarr", "--time-units", "hours since 2011-09-13"];
    fixture.run(&units);
    fixture.assert_recovered();

    for (bad, expected) in [(f64::NAN, "layer 9 is missing"), (0.0, "after layer 8")] {
        let times: Vec<_> = (0..LAYERS).map(|n| if n == 9 { bad } else { n as f64 }).collect();
        fixture.table("time", &["time"], &[LAYERS], &times);
        fixture.refuses(&units, expected);
    }
    fs::remove_dir_all(fixture.path("in.zarr/time")).unwrap();
    fixture.refuses(&units, "no time coordinate");
    fixture.refuses(&["@in.zarr", "--time-step", "65"], "needs --time-units");
    fixture.attribute("ssh", "_ARRAY_DIMENSIONS", ["step", "y", "x"].into());
    let steps = [&units[..], &["--time-step", "65"]].concat();
    fixture.refuses(&steps, "--time-axis");
    fixture.run(&[&steps[..], &["--time-axis", "step"]].concat());
    fixture.assert_recovered();
}

#[test]
fn one_of_several_fields_must_be_chosen() {
    let fixture = Fixture::small();
    fixture.table("sst", &["time", "y", "x"], &[LAYERS, 1, 1], &[0.0; LAYERS]);
    fixture.refuses(&["@in.zarr"], "--variable");
    fixture.refuses(&["@in.zarr", "--variable", "eta"], "no array \"eta\"");
    fixture.run(&["@in.zarr", "--variable", "ssh"]);
    fixture.assert_recovered();
}

#[test]
fn an_absent_chunk_is_a_gap_even_if_the_fill_value_is_zero() {
    let fixture = Fixture::new([LAYERS, 4, 5], [1, 4, 5]);
    fixture.edit("in.zarr/ssh/.zarray", "fill_value", serde_json::Value::Null);
    fs::remove_file(fixture.path("in.zarr/ssh/3.0.0")).unwrap();
    assert!(fixture.run(&["@in.zarr"]).contains("119 chunks; 1 were absent"));
    fixture.assert_m2(1.0, 0.0);
    for (at, height) in fixture.result("detided").iter().enumerate() {
        assert_eq!(height.is_nan(), at / 20 == 3);
    }
}

#[test]
fn nodal_corrections_are_applied() {
    let fixture = Fixture::small();
    let factor = [2.0, 1.0, 1.0, 1.0, 1.0, 1.0].repeat(LAYERS);
    fixture.table("f", &["time", "wave"], &[LAYERS, 6], &factor);
    let phase = [vec![10.0_f64.to_radians(); LAYERS], vec![0.0; 5 * LAYERS]].concat();
    fixture.table("u", &["wave", "time"], &[6, LAYERS], &phase);
    let arguments = ["@in.zarr", "--nodal", "f", "u"];
    fixture.refuses(&arguments, "degrees or radians");
    fixture.attribute("u", "units", "radians".into());
    fixture.run(&arguments);
    fixture.assert_m2(0.5, 10.0);
    fixture.refuses(&["@in.zarr", "--nodal", "time", "u"], "its shape is [120]");
}
