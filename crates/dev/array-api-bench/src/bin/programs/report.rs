//! The programs' times, as Markdown.

use crate::program::Way::{self, ByHand, Eager, Fused, Jax, Numpy, Torch};

/// One program's median times, in seconds.
pub struct Measured {
    pub title: &'static str,
    pub is_large: bool,
    pub times: Vec<(Way, f64)>,
}

impl Measured {
    fn time(&self, way: Way) -> Option<f64> {
        self.times.iter().find(|(timed, _)| *timed == way).map(|(_, time)| *time)
    }

    fn ratio(&self, (above, below): (Way, Way)) -> Option<f64> {
        Some(self.time(above)? / self.time(below)?)
    }
}

/// The head of [`line()`]'s table.
pub const HEAD: &str = "| Program | Eager | Fused | Hand-written Rust | NumPy | PyTorch | `jax.jit` \
    | Eager time relative to hand-written | Fused time relative to hand-written \
    | Fused speed-up over `jax.jit` |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|";

/// The ratios that are summarized: a title, and whose time is divided by whose.
const RATIOS: [(&str, (Way, Way)); 6] = [
    ("Eager time relative to hand-written Rust", (Eager, ByHand)),
    ("Fused time relative to hand-written Rust", (Fused, ByHand)),
    ("Fused speed-up over `jax.jit`", (Jax, Fused)),
    ("Eager speed-up over `jax.jit`", (Jax, Eager)),
    ("Eager speed-up over NumPy", (Numpy, Eager)),
    ("Eager speed-up over PyTorch", (Torch, Eager)),
];

fn three_digits(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

/// One row, in milliseconds.
pub fn line(row: &Measured) -> String {
    let times = [Eager, Fused, ByHand, Numpy, Torch, Jax]
        .map(|way| row.time(way).map(|seconds| three_digits(seconds * 1e3)));
    let ratios = [(Eager, ByHand), (Fused, ByHand), (Jax, Fused)]
        .map(|pair| row.ratio(pair).map(|ratio| three_digits(ratio) + "×"));
    let cells: Vec<_> = times.into_iter().chain(ratios).map(Option::unwrap_or_default).collect();
    format!("| {} | {} |", row.title, cells.join(" | "))
}

/// The geometric mean and the extremes of each ratio that was measured, over the large programs.
pub fn summary(rows: &[Measured]) -> String {
    let large: Vec<_> = rows.iter().filter(|row| row.is_large).collect();
    let summarize = |&(title, pair): &(&str, _)| {
        let mut ratios: Vec<_> =
            large.iter().filter_map(|row| Some((row.ratio(pair)?, row.title))).collect();
        ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [lowest, highest] = [ratios.first()?, ratios.last()?].map(|(ratio, title)| {
            // A title gives its sizes after a colon.
            let name = title.split_once(':').map_or(*title, |(name, _)| name);
            format!("{}× ({name})", three_digits(*ratio))
        });
        let mean = ratios.iter().map(|(ratio, _)| ratio.ln()).sum::<f64>() / ratios.len() as f64;
        Some(format!("| {title} | {}× | {lowest} | {highest} |\n", three_digits(mean.exp())))
    };
    let lines: String = RATIOS.iter().filter_map(summarize).collect();
    if lines.is_empty() {
        return lines;
    }
    format!(
        "\n| Over the programs on large arrays | Geometric mean | Lowest | Highest |\n\
         |---|--:|---|---|\n{lines}"
    )
}
