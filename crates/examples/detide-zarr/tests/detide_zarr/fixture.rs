//! A cube with a planted M2 and K1, in uncompressed Zarr v2, and ways to run the program on it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use anyhow::Result;
use clap::Parser;
use serde_json::{Value, json};
use tempfile::TempDir;
use zarrs::array::Array;
use zarrs::filesystem::FilesystemStore;
use zarrs::storage::ReadableStorage;

/// Few layers, far apart, which still separate the waves.
pub const LAYERS: usize = 120;
pub const STEP: f64 = 65.0;
const MEAN: f64 = 0.25;

/// M2's amplitude and phase. They repeat, so that a large cube is quick to make.
fn m2(pixel: usize) -> (f64, f64) {
    (1.0 + (pixel % 7) as f64 / 8.0, 20.0 + 25.0 * (pixel % 13) as f64)
}
const PERIOD: usize = 7 * 13;

fn height(layer: usize, pixel: usize) -> f64 {
    let (hour, (amplitude, phase)) = (layer as f64 * STEP, m2(pixel));
    let k1 = 0.5 * (15.041_068_6 * hour - 100.0).to_radians().cos();
    MEAN + amplitude * (28.984_104_2 * hour - phase).to_radians().cos() + k1
}

pub struct Fixture {
    pub folder: TempDir,
    shape: [usize; 3],
}

impl Fixture {
    pub fn empty() -> Self {
        Self { folder: TempDir::new().unwrap(), shape: [0; 3] }
    }

    pub fn small() -> Self {
        Self::new([LAYERS, 4, 5], [40, 4, 3])
    }

    /// The group `in.zarr`, with `ssh` and `time`.
    pub fn new(shape: [usize; 3], chunk: [usize; 3]) -> Self {
        let fixture = Self { shape, ..Self::empty() };
        fixture.write("in.zarr/.zgroup", r#"{"zarr_format": 2}"#);
        let hours: Vec<_> = (0..shape[0]).map(|layer| layer as f64 * STEP).collect();
        fixture.table("time", &["time"], &[shape[0]], &hours);
        fixture.attribute("time", "units", "hours since 2011-09-13".into());
        fixture.declare("ssh", &["time", "y", "x"], &shape, &chunk);

        let row = |layer| (0..PERIOD + chunk[2]).flat_map(move |x| height(layer, x).to_le_bytes());
        let rows: Vec<Vec<u8>> = (0..shape[0]).map(|layer| row(layer).collect()).collect();
        let starts = |axis: usize| (0..shape[axis]).step_by(chunk[axis]).enumerate();
        for (i, t) in starts(0) {
            for ((j, y), (k, x)) in starts(1).flat_map(|y| starts(2).map(move |x| (y, x))) {
                let mut bytes = Vec::new();
                for layer in t..t + chunk[0] {
                    for y in y..y + chunk[1] {
                        let first = (y * shape[2] + x) % PERIOD;
                        bytes.extend(&rows[layer % shape[0]][8 * first..][..8 * chunk[2]]);
                    }
                }
                fixture.write(&format!("in.zarr/ssh/{i}.{j}.{k}"), bytes);
            }
        }
        fixture
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn declare(&self, name: &str, axes: &[&str], shape: &[usize], chunk: &[usize]) {
        let metadata = json!({
            "zarr_format": 2, "shape": shape, "chunks": chunk, "dtype": "<f8", "order": "C",
            "fill_value": "NaN", "compressor": null, "filters": null,
        });
        self.write(&format!("in.zarr/{name}/.zarray"), metadata.to_string());
        let attributes = json!({"_ARRAY_DIMENSIONS": axes});
        self.write(&format!("in.zarr/{name}/.zattrs"), attributes.to_string());
    }

    /// Adds an array in one chunk.
    pub fn table(&self, name: &str, axes: &[&str], shape: &[usize], values: &[f64]) {
        self.declare(name, axes, shape, shape);
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        self.write(&format!("in.zarr/{name}/{}", vec!["0"; shape.len()].join(".")), bytes);
    }

    pub fn edit(&self, file: &str, key: &str, value: Value) {
        let mut json: Value = serde_json::from_slice(&fs::read(self.path(file)).unwrap()).unwrap();
        json[key] = value;
        self.write(file, json.to_string());
    }

    pub fn attribute(&self, array: &str, key: &str, value: Value) {
        self.edit(&format!("in.zarr/{array}/.zattrs"), key, value);
    }

    /// `@name` is a path in the fixture. The output is `out.zarr` unless the arguments say.
    fn arguments(&self, arguments: &[&str]) -> Vec<PathBuf> {
        let output = ["--output", "@out.zarr"].iter().filter(|_| !arguments.contains(&"--output"));
        let expand =
            |word: &&str| word.strip_prefix('@').map_or(word.into(), |name| self.path(name));
        arguments.iter().chain(output).map(expand).collect()
    }

    pub fn run_through(
        &self,
        arguments: &[&str],
        adapt: impl FnOnce(ReadableStorage) -> ReadableStorage,
    ) -> Result<String> {
        let words = [vec!["detide-zarr".into()], self.arguments(arguments)].concat();
        let mut report = Vec::new();
        detide_zarr::run(&detide_zarr::Options::try_parse_from(words)?, adapt, &mut report)?;
        Ok(String::from_utf8(report)?)
    }

    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> String {
        self.run_through(arguments, |store| store).unwrap()
    }

    /// Gives the error of a run that must fail with `expected` in its message.
    #[track_caller]
    pub fn refuses(&self, arguments: &[&str], expected: &str) -> String {
        let error = format!("{:#}", self.run_through(arguments, |store| store).unwrap_err());
        assert!(error.contains(expected), "{error:?} lacks {expected:?}");
        error
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_detide-zarr"));
        command.args(self.arguments(arguments));
        command
    }

    /// The least budget for `in.zarr` in MiB, as the program states it.
    pub fn least_budget(&self) -> usize {
        number_after(&self.refuses(&["@in.zarr", "--memory", "1MB"], "too small"), "at least ")
    }

    pub fn array(&self, name: &str) -> Array<FilesystemStore> {
        let store = Arc::new(FilesystemStore::new(self.path("out.zarr")).unwrap());
        Array::open(store, &format!("/{name}")).unwrap()
    }

    pub fn result(&self, name: &str) -> Vec<f64> {
        let array = self.array(name);
        array.retrieve_array_subset(&array.subset_all()).unwrap()
    }

    /// Checks M2 against what was planted, given that the fit saw it scaled and shifted.
    #[track_caller]
    pub fn assert_m2(&self, scale: f64, shift: f64) {
        let (amplitudes, phases) = (self.result("amplitude"), self.result("phase"));
        for pixel in 0..self.shape[1] * self.shape[2] {
            let (amplitude, phase) = m2(pixel);
            assert!((amplitudes[pixel] - amplitude * scale).abs() < 1e-9, "amplitude of {pixel}");
            assert!((phases[pixel] - phase - shift).abs() < 1e-7, "phase of {pixel}");
        }
    }

    #[track_caller]
    pub fn assert_recovered(&self) {
        self.assert_m2(1.0, 0.0);
        for name in ["mean", "detided"] {
            assert!(self.result(name).iter().all(|level| (level - MEAN).abs() < 1e-9), "{name}");
        }
    }

    /// The names in the fixture's folder, sorted.
    pub fn names(&self) -> Vec<String> {
        let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
        let mut names: Vec<_> = fs::read_dir(&self.folder).unwrap().flatten().map(name).collect();
        names.sort();
        names
    }
}

pub fn number_after(text: &str, label: &str) -> usize {
    let rest = text.split_once(label).unwrap_or_else(|| panic!("{text:?} lacks {label:?}")).1;
    rest.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse().unwrap()
}

/// Every file below a folder, with its contents.
pub fn snapshot(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        match fs::read(&path) {
            Ok(contents) => files.push((path, contents)),
            Err(_) => files.extend(snapshot(&path)),
        }
    }
    files.sort();
    files
}
