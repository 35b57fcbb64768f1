//! Reads and memory.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use zarrs::storage::byte_range::ByteRangeIterator;
use zarrs::storage::{
    MaybeBytesIterator, ReadableStorage, ReadableStorageTraits, StorageError, StoreKey,
};

use crate::fixture::{Fixture, LAYERS, number_after};

type Reads = Arc<Mutex<BTreeMap<String, usize>>>;

struct Counting(ReadableStorage, Reads);

impl ReadableStorageTraits for Counting {
    fn get_partial_many<'a>(
        &'a self,
        key: &StoreKey,
        ranges: ByteRangeIterator<'a>,
    ) -> Result<MaybeBytesIterator<'a>, StorageError> {
        *self.1.lock().unwrap().entry(key.to_string()).or_default() += 1;
        self.0.get_partial_many(key, ranges)
    }

    fn size_key(&self, key: &StoreKey) -> Result<Option<u64>, StorageError> {
        self.0.size_key(key)
    }

    fn supports_get_partial(&self) -> bool {
        true
    }
}

/// The outcome of a run, and how often it read each chunk of heights.
fn counted(fixture: &Fixture, arguments: &[&str]) -> (anyhow::Result<String>, Vec<usize>) {
    let reads = Reads::default();
    let outcome = fixture.run_through(arguments, |store| Arc::new(Counting(store, reads.clone())));
    let is_chunk =
        |key: &str| key.strip_prefix("ssh/").is_some_and(|k| k.starts_with(char::is_numeric));
    let reads = reads.lock().unwrap();
    (outcome, reads.iter().filter(|(key, _)| is_chunk(key)).map(|(_, count)| *count).collect())
}

#[test]
fn each_chunk_is_read_once_at_any_size() {
    for rows in [7, 70] {
        let shape = [LAYERS, rows, 51];
        for chunk in [[1, rows, 51], [LAYERS, 4, 8], [7, 66, 50], [200, 9, 64]] {
            let fixture = Fixture::new(shape, chunk);
            let budget = format!("{}MiB", fixture.least_budget());
            let (report, reads) = counted(&fixture, &["@in.zarr", "--memory", &budget]);
            let chunks = (0..3).map(|axis| shape[axis].div_ceil(chunk[axis])).product();
            assert_eq!(reads, vec![1; chunks], "{shape:?} in {chunk:?}");
            assert!(report.unwrap().contains("scratch file") || rows == 7 || chunk[0] > 7);
            fixture.assert_recovered();
        }
    }
}

#[test]
fn threads_share_a_column_in_memory() {
    let fixture = Fixture::new([LAYERS, 90, 101], [1, 90, 101]);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let report = pool.install(|| fixture.run(&["@in.zarr"]));
    assert!(
        report.contains("2 thread(s), and 1 column(s)") && report.contains("in memory"),
        "{report}"
    );
    fixture.assert_recovered();
}

#[test]
fn a_short_record_is_refused_before_any_chunk_is_read() {
    let fixture = Fixture::small();
    let flags = ["@in.zarr", "--time-step", "1", "--time-units", "hours since 2000-01-01"];
    let (outcome, reads) = counted(&fixture, &flags);
    assert!(outcome.unwrap_err().to_string().contains("too short"));
    assert!(reads.is_empty());
    fixture.refuses(&["--shape", "720,1000,1000"], "too short");
    assert_eq!(fixture.names(), ["in.zarr"]);
}

#[test]
fn the_stated_budget_is_the_least_that_is_accepted() {
    let fixture = Fixture::small();
    let least = fixture.least_budget();
    fixture
        .refuses(&["@in.zarr", "--memory", &format!("{}MiB", least - 1)], "chunks of 40 x 4 x 3");
    fixture.refuses(&["--shape", "7566,100000,100000"], "need at least");
    assert_eq!(fixture.names(), ["in.zarr"]);
}

/// The kernel's high-water mark for a process that is given a cube larger than its budget.
#[cfg(target_os = "linux")]
fn assert_within_budget(chunk: [usize; 3]) {
    let shape = [LAYERS, 256, 320];
    let fixture = Fixture::new(shape, chunk);
    let budget = fixture.least_budget();
    assert!(budget << 20 < 8 * shape.iter().product::<usize>());
    let run = fixture.command(&["@in.zarr", "--memory", &format!("{budget}MiB")]).output().unwrap();
    assert!(run.status.success(), "{run:?}");
    let peak = number_after(&String::from_utf8(run.stdout).unwrap(), "Peak memory: ");
    assert!(peak <= budget, "{peak} MiB of {budget}");
    fixture.assert_m2(1.0, 0.0);
}

#[test]
#[cfg(target_os = "linux")]
fn layers_stay_within_the_budget() {
    assert_within_budget([1, 256, 320]);
}

#[test]
#[cfg(target_os = "linux")]
fn whole_series_stay_within_the_budget() {
    assert_within_budget([LAYERS, 32, 32]);
}
