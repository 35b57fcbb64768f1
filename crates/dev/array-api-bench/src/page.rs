//! The generated parts of `docs/performance.md`.

use std::{fs, path::Path};

use anyhow::{Context, Result};

/// Replaces what stands between the comments `<!-- name -->` and `<!-- /name -->`.
pub fn replace_section(docs: &Path, name: &str, text: &str) -> Result<()> {
    let path = docs.join("performance.md");
    let page =
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let parts = page
        .split_once(&open)
        .and_then(|(before, rest)| Some((before, rest.split_once(&close)?.1)));
    let (before, after) =
        parts.with_context(|| format!("{} lacks {open} or {close}", path.display()))?;
    Ok(fs::write(&path, format!("{before}{open}\n{}\n{close}{after}", text.trim()))?)
}

/// The processor and the number of threads, for the line under a table.
pub fn machine() -> String {
    let about = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = about.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let wide = if about.contains("avx512f") { " with AVX-512" } else { "" };
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model);
    format!("{} threads of an {model}{wide}", rayon::current_num_threads())
}
