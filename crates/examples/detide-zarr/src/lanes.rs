//! Parallel work with a fixed number of tasks in flight, which is what bounds memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

/// Runs tasks `0..count`. A lane takes one task at a time, and lends it its buffers.
/// After an error no more tasks begin.
pub fn share<L: Send>(
    lanes: &mut [L],
    count: usize,
    task: impl Fn(&mut L, usize) -> Result<()> + Sync,
) -> Result<()> {
    let next = AtomicUsize::new(0);
    lanes.par_iter_mut().with_max_len(1).try_for_each(|lane| {
        loop {
            let number = next.fetch_add(1, Relaxed);
            if number >= count {
                return Ok(());
            }
            task(lane, number).inspect_err(|_| next.store(count, Relaxed))?;
        }
    })
}

/// A bar on the terminal, if standard error is one.
pub fn progress_bar(label: &'static str, length: usize) -> Result<ProgressBar> {
    let style =
        ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}, {eta} left")?;
    let bar = ProgressBar::new(length as u64).with_style(style).with_message(label);
    Ok(bar.with_finish(ProgressFinish::AndClear))
}
