//! The command line of `detide-zarr`.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Standard output. Losing it, as to a closed pipe, is no reason to lose hours of work.
struct Report;

impl Write for Report {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write(bytes).or(Ok(bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// The most resident memory that this process has had, where Linux tells.
fn peak_kibibytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

fn main() -> ExitCode {
    let options = detide_zarr::Options::parse();
    if let Err(error) = detide_zarr::run(&options, |store| store, &mut Report) {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    if let Some(peak) = peak_kibibytes() {
        let _ = writeln!(Report, "Peak memory: {} MiB", peak.div_ceil(1024));
    }
    ExitCode::SUCCESS
}
