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
