//! What a run may replace, and what an interrupted one leaves.

use std::fs;
use std::process::Stdio;

use crate::fixture::{Fixture, LAYERS, snapshot};

#[test]
fn a_killed_run_leaves_the_earlier_result_and_nothing_that_opens() {
    let fixture = Fixture::small();
    fixture.run(&["@in.zarr"]);
    let earlier = snapshot(&fixture.path("out.zarr"));

    // Chunks that are absent cost nothing to make, and there are too many to finish.
    fixture.edit("in.zarr/ssh/.zarray", "shape", serde_json::json!([LAYERS, 1 << 30, 5]));
    let mut child = fixture.command(&["@in.zarr"]).stdout(Stdio::null()).spawn().unwrap();
    let partial = fixture.path(".out.zarr.partial");
    while !partial.join("new/mean/c/0/0").exists() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended by itself");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    fixture.edit("in.zarr/ssh/.zarray", "shape", serde_json::json!([LAYERS, 4, 5]));
    let rival = fixture.run_through(&["@in.zarr"], |store| store);
    child.kill().unwrap();
    child.wait().unwrap();

    assert!(rival.unwrap_err().to_string().contains("another run is writing"));
    assert_eq!(snapshot(&fixture.path("out.zarr")), earlier);
    assert!(snapshot(&partial).iter().all(|(path, _)| !path.ends_with("zarr.json")));
    fixture.run(&["@in.zarr"]);
    fixture.assert_recovered();
    assert_eq!(fixture.names(), ["in.zarr", "out.zarr"]);
}

#[test]
fn a_result_that_was_moved_aside_by_a_killed_run_comes_back() {
    let fixture = Fixture::small();
    fixture.run(&["@in.zarr"]);
    fixture.write(".out.zarr.partial/detide.lock", "");
    fs::rename(fixture.path("out.zarr"), fixture.path(".out.zarr.partial/earlier")).unwrap();
    fixture.write("in.zarr/ssh/0.0.0", "damaged");
    fixture.refuses(&["@in.zarr"], "damaged");
    fixture.assert_recovered();
}

#[test]
fn nothing_but_its_own_result_is_replaced() {
    let fixture = Fixture::small();
    fixture.run(&["@in.zarr"]);
    fixture.run(&["@in.zarr", "--output", "@annotated.zarr"]);
    for file in ["thesis/draft", "file", "annotated.zarr/notes", ".busy.partial/draft"] {
        fixture.write(file, "precious");
    }
    let before = snapshot(fixture.folder.path());
    for (input, output, expected) in [
        ("@in.zarr", "@in.zarr", "overlaps"),
        ("@in.zarr", "@nowhere/../in.zarr/", "overlaps"),
        ("@in.zarr/ssh", "@in.zarr/tides", "overlaps"),
        ("@in.zarr", "@", "overlaps"),
        ("@out.zarr/detided", "@out.zarr", "overlaps"),
        ("@in.zarr", "@thesis", "did not write"),
        ("@in.zarr", "@annotated.zarr", "\"notes\""),
        ("@in.zarr", "@file", "not a folder"),
        ("@in.zarr", "@busy", "in the way"),
    ] {
        fixture.refuses(&[input, "--output", output], expected);
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(fixture.path("in.zarr"), fixture.path("link")).unwrap();
        fixture.refuses(&["@in.zarr", "--output", "@link"], "overlaps");
        fs::remove_file(fixture.path("link")).unwrap();
    }
    assert_eq!(snapshot(fixture.folder.path()), before);
}
