//! Damaged chunks and metadata.

use std::fs;

use serde_json::json;

use crate::fixture::{Fixture, snapshot};

/// Truncated, empty, garbage, a little too long, and far too long.
fn damaged(sound: &[u8]) -> [Vec<u8>; 5] {
    let garbage = (0..sound.len() - 3).map(|n| (n * 151 + 7) as u8).collect();
    let half = sound[..sound.len() / 2].to_vec();
    [half, Vec::new(), garbage, [sound, &[1; 8]].concat(), [sound, &[1; 1 << 20]].concat()]
}

#[test]
fn a_damaged_chunk_is_named_and_the_earlier_result_stays() {
    let fixture = Fixture::small();
    fixture.run(&["@in.zarr"]);
    let earlier = snapshot(&fixture.path("out.zarr"));
    for key in ["ssh/2.0.1", "time/0"] {
        let file = format!("in.zarr/{key}");
        let sound = fs::read(fixture.path(&file)).unwrap();
        for bytes in damaged(&sound) {
            fixture.write(&file, bytes);
            fixture.refuses(&["@in.zarr"], &format!("chunk {key} is damaged"));
            assert_eq!(fixture.names(), ["in.zarr", "out.zarr"]);
        }
        fixture.write(&file, sound);
    }
    assert_eq!(snapshot(&fixture.path("out.zarr")), earlier);
}

#[test]
fn a_compressed_chunk_is_checked_before_it_is_believed() {
    let fixture = Fixture::empty();
    fixture.run(&["--shape", "120,6,7", "--chunks", "60,6,7", "--time-step", "65"]);
    let file = "out.input.zarr/height/c/1/0/0";
    let sound = fs::read(fixture.path(file)).unwrap();
    let mut flipped = sound.clone();
    flipped[sound.len() / 2] ^= 0x10;
    // A Zstandard frame of one empty block, whose header claims 2^62 bytes.
    let size = (1_u64 << 62).to_le_bytes();
    let boastful = [&[0x28, 0xb5, 0x2f, 0xfd, 0xc0, 0x00][..], &size, &[1, 0, 0]].concat();
    let behind_a_sound_frame = [&sound[..], &boastful].concat();
    for bytes in damaged(&sound).into_iter().chain([flipped, boastful, behind_a_sound_frame]) {
        fixture.write(file, bytes);
        fixture.refuses(&["@out.input.zarr"], "chunk height/c/1/0/0 is damaged");
    }
}

#[test]
fn bad_metadata_is_an_error() {
    for (key, value, expected) in [
        ("dtype", json!("<f2"), "float16"),
        ("compressor", json!({"id": "lzma"}), "lzma"),
        ("chunks", json!([0, 4, 3]), "ssh"),
        ("chunks", json!([40, 4]), "ssh"),
        ("chunks", json!([1_u64 << 40, 1_u64 << 40, 3]), "too small"),
        ("shape", json!([120, 0, 5]), "empty"),
        ("shape", json!([120, 1_u64 << 40, 1_u64 << 40]), "too large"),
        ("shape", json!([1_u64 << 40, 4, 5]), "too small"),
        ("shape", json!("wide"), "bad metadata"),
    ] {
        let fixture = Fixture::small();
        fixture.edit("in.zarr/ssh/.zarray", key, value);
        fixture.refuses(&["@in.zarr"], expected);
    }
    let fixture = Fixture::small();
    fixture.write("in.zarr/ssh/.zarray", "{");
    fixture.refuses(&["@in.zarr"], "ssh/.zarray is damaged");
    fixture.refuses(&["@"], "is not a Zarr folder");
    fixture.refuses(&["@nowhere"], "cannot open");
}
