//! Archives that hold more than arrays of numbers.

use std::{fs, io::Write, path::Path};

use array_api::{ErrorKind, Result, npy, prelude::*};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::npy::fixture;

on_each_backend!(numbers_are_read_beside_any_other_array);

/// A `.npy` file of one number.
fn npy_of(number: i64) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    npy::write(&mut file, &NdArray::default().asarray(number, ())?)?;
    Ok(file)
}

fn write_zip(path: &Path, members: &[(&str, &[u8])]) {
    let mut zip = ZipWriter::new(fs::File::create(path).unwrap());
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for &(name, bytes) in members {
        if name.ends_with('/') {
            zip.add_directory(name, options).unwrap();
        } else {
            zip.start_file(name, options).unwrap();
            zip.write_all(bytes).unwrap();
        }
    }
    zip.finish().unwrap();
}

#[track_caller]
fn assert_says<T>(result: Result<T>, kind: ErrorKind, parts: &[&str]) {
    let error = result.map(drop).unwrap_err();
    let message = error.to_string();
    assert!(error.kind() == kind && parts.iter().all(|part| message.contains(part)), "{error:?}");
}

fn numbers_are_read_beside_any_other_array<X: Namespace>(xp: &X) -> Result<()> {
    let archive = npy::Archive::open(fixture("mixed.npz"))?;
    let others = [
        ("label", "text"),
        ("code", "text"),
        ("day", "dates"),
        ("span", "time spans"),
        ("anything", "Python objects"),
        ("table", "records"),
        ("raw", "raw bytes"),
        ("wide", "longdouble"),
    ];
    assert_eq!(archive.names(), [&["x"][..], &others.map(|(name, _)| name), &["last"]].concat());
    for (name, words) in others {
        let parts = ["npy::Archive::get: ", "mixed.npz", name, words];
        assert_says(archive.get(xp, name), ErrorKind::DType, &parts);
    }
    for name in ["x", "x.npy"] {
        let x = archive.get(xp, name)?;
        assert_eq!(x.shape(), [2, 3, 4]);
        assert_eq!(x.to_vec::<f64>()?, (0..24).map(f64::from).collect::<Vec<_>>());
    }
    assert_eq!(archive.get(xp, "last")?.item::<i8>()?, 7);
    assert_says(archive.get(xp, "y"), ErrorKind::Value, &["\"y\"", "\"x\", \"label\""]);
    Ok(())
}

#[test]
fn load_npz_names_the_member_its_dtype_and_the_way_out() {
    let loaded = npy::load_npz(&NdArray::default(), fixture("mixed.npz"));
    assert_says(loaded, ErrorKind::DType, &["npy::load_npz: ", "label", "text", "npy::Archive"]);
}

#[test]
fn folders_and_other_files_are_passed_over() -> Result<()> {
    let (xp, folder) = (NdArray::default(), tempfile::tempdir().unwrap());
    let path = folder.path().join("zipped.npz");
    let members: [(_, &[u8]); _] = [
        ("run/", b""),
        ("run/x.npy", &npy_of(0)?),
        ("__MACOSX/run/._x.npy", b"\0\x05\x16\x07\0\x02\0\0Mac OS X"),
        ("README.txt", b"Heights in metres"),
        ("folder.npy/", b""),
        (".keep", b""),
        ("bare", &npy_of(1)?),
        ("bare.npy.npy", &npy_of(2)?),
    ];
    write_zip(&path, &members);
    let (archive, loaded) = (npy::Archive::open(&path)?, npy::load_npz(&xp, &path)?);
    assert_eq!((archive.names(), loaded.len()), (vec!["run/x", "bare", "bare.npy"], 3));
    for (number, name) in (0..).zip(archive.names()) {
        assert_eq!(archive.get(&xp, name)?.item::<i64>()?, number);
        assert_eq!(loaded[name].item::<i64>()?, number);
    }
    Ok(())
}

#[test]
fn a_damaged_member_is_reported_and_spoils_no_other() -> Result<()> {
    let (xp, folder) = (NdArray::default(), tempfile::tempdir().unwrap());
    let (path, bad) = (folder.path().join("damaged.npz"), npy_of(1)?);
    write_zip(&path, &[("bad.npy", &bad), ("good.npy", &npy_of(2)?)]);
    let whole = fs::read(&path).unwrap();
    let start = whole.windows(bad.len()).position(|bytes| bytes == bad).unwrap();
    for place in start..start + bad.len() {
        let mut bytes = whole.clone();
        bytes[place] ^= 1;
        fs::write(&path, bytes).unwrap();
        let archive = npy::Archive::open(&path)?;
        assert_eq!(archive.names(), ["bad", "good"]);
        assert!(archive.get(&xp, "bad").is_err() && npy::load_npz(&xp, &path).is_err());
        assert_eq!(archive.get(&xp, "good")?.item::<i64>()?, 2);
    }
    Ok(())
}

#[test]
fn threads_can_share_an_archive() -> Result<()> {
    let archive = npy::Archive::open(fixture("every_form.npz"))?;
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for name in archive.names() {
                    let x = archive.get(&NdArray::default(), name).unwrap();
                    assert!(name.starts_with(&format!("{}-", x.dtype())), "{name}");
                }
            });
        }
    });
    Ok(())
}

#[test]
fn the_wrong_function_names_the_right_one() -> Result<()> {
    let (xp, folder) = (NdArray::default(), tempfile::tempdir().unwrap());
    let (single, empty) = (folder.path().join("single"), folder.path().join("empty"));
    fs::write(&single, npy_of(1)?).unwrap();
    write_zip(&empty, &[]);
    for path in [fixture("edges.npz"), empty] {
        assert_says(npy::load(&xp, &path), ErrorKind::Io, &["`npy::load_npz`"]);
        assert_says(npy::read(&xp, fs::File::open(path).unwrap()), ErrorKind::Io, &["load_npz"]);
    }
    assert_says(npy::load_npz(&xp, &single), ErrorKind::Io, &["npy::load_npz: ", "`npy::load`"]);
    assert_says(npy::Archive::open(&single), ErrorKind::Io, &["Archive::open: ", "`npy::load`"]);
    Ok(())
}
