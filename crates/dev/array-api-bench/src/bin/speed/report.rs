//! The measured times, as Markdown.

use std::fmt::Write;

use crate::row::BACKENDS;

/// One row's median times, in seconds.
pub struct Measured {
    /// The row's name.
    pub name: &'static str,
    /// Ours, on each backend.
    pub ours: [f64; 3],
    /// Ours on ndarray, on one thread.
    pub one_thread: f64,
    /// Hand-written Rust, by crate.
    pub peers: Vec<(&'static str, f64)>,
    /// NumPy and PyTorch.
    pub python: [Option<f64>; 2],
    /// For a row that is bound by memory, the time that copying as many bytes takes.
    pub copying: Option<f64>,
}

fn least(times: impl Iterator<Item = f64>) -> Option<f64> {
    times.min_by(f64::total_cmp)
}

impl Measured {
    fn peer(&self, name: &str) -> Option<f64> {
        least(self.peers.iter().filter(|peer| peer.0 == name).map(|peer| peer.1))
    }

    /// The fastest hand-written Rust.
    pub fn best_rust(&self) -> Option<f64> {
        least(self.peers.iter().map(|peer| peer.1))
    }

    /// The faster of NumPy and PyTorch.
    pub fn best_python(&self) -> Option<f64> {
        least(self.python.iter().flatten().copied())
    }
}

fn micros(seconds: Option<f64>) -> String {
    match seconds.map(|seconds| seconds * 1e6) {
        Some(time) if time < 1.0 => format!("{time:.3}"),
        Some(time) if time < 100.0 => format!("{time:.1}"),
        Some(time) => format!("{time:.0}"),
        None => String::new(),
    }
}

/// The head of [`line()`]'s table.
pub const HEAD: &str = "| Operation | Generic on ndarray | Generic on candle | Generic on nalgebra \
    | Generic on ndarray, one thread | Hand-written ndarray | Hand-written candle \
    | Hand-written nalgebra | Other hand-written Rust | NumPy | PyTorch \
    | Speed relative to a memory copy |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|";

/// One row, in microseconds.
pub fn line(row: &Measured) -> String {
    let other = row.peers.iter().find(|peer| !BACKENDS.contains(&peer.0));
    let cells = (row.ours.iter().chain([&row.one_thread]).map(|&time| micros(Some(time))))
        .chain(BACKENDS.map(|name| micros(row.peer(name))))
        .chain([other
            .map_or_else(String::new, |&(name, time)| format!("{} {name}", micros(Some(time))))])
        .chain(row.python.map(micros))
        .chain([row
            .copying
            .map_or_else(String::new, |time| format!("{:.0}%", 100.0 * time / row.ours[0]))]);
    format!("| {} | {} |", row.name, cells.collect::<Vec<_>>().join(" | "))
}

/// How many times faster than its rivals each backend is, and the rows where it lags.
pub fn summary(rows: &[Measured]) -> String {
    let mut text = String::from(
        "| Generic code on | Mean speed-up over the fastest hand-written Rust \
         | Mean speed-up over the faster of NumPy and PyTorch \
         | Operations at under half the speed of NumPy or PyTorch \
         | Operations that take over 10% longer than hand-written code for the same backend \
         (with the speed-up) |\n|---|--:|--:|---|---|\n",
    );
    for (index, backend) in BACKENDS.iter().enumerate() {
        let speedups = |rival: &dyn Fn(&Measured) -> Option<f64>| -> Vec<(&str, f64)> {
            rows.iter().filter_map(|row| Some((row.name, rival(row)? / row.ours[index]))).collect()
        };
        let mean = |speedups: &[(&str, f64)]| {
            (speedups.iter().map(|(_, speedup)| speedup.ln()).sum::<f64>() / speedups.len() as f64)
                .exp()
        };
        let lagging = |speedups: &[(&str, f64)], limit: f64| {
            let slow = speedups.iter().filter(|(_, speedup)| *speedup < limit);
            let slow: Vec<_> =
                slow.map(|(name, speedup)| format!("{name} ({speedup:.2}×)")).collect();
            if slow.is_empty() { "none".into() } else { slow.join("; ") }
        };
        let (rust, python) = (speedups(&Measured::best_rust), speedups(&Measured::best_python));
        let own = lagging(&speedups(&|row| row.peer(backend)), 1.0 / 1.1);
        let (rust, slow, python) = (mean(&rust), lagging(&python, 0.5), mean(&python));
        let _ = writeln!(text, "| {backend} | {rust:.2}× | {python:.2}× | {slow} | {own} |");
    }
    text
}
