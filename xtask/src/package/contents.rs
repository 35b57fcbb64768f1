//! What can be told about a package without building it.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::shell;
use crate::workspace::Crate;

/// The largest `.crate` file that crates.io takes, in bytes.
const SIZE_LIMIT: u64 = 10_000_000;

const REQUIRED_FIELDS: [&str; 7] =
    ["categories", "description", "documentation", "keywords", "license", "readme", "rust_version"];

/// Checks the `.crate` file `archive`, which is unpacked in `folder`.
pub fn check(member: &Crate, archive: &Path, folder: &Path) -> Result<()> {
    let size = fs::metadata(archive)?.len();
    ensure!(size <= SIZE_LIMIT, "it has {size} bytes, and crates.io takes {SIZE_LIMIT}");
    for field in REQUIRED_FIELDS {
        let value = &member.fields[field];
        let is_set = value.is_string() || value.as_array().is_some_and(|list| !list.is_empty());
        ensure!(is_set, "its manifest has no {field}");
    }
    check_docs_settings(member)?;
    check_paths(folder, 0)
}

/// docs.rs must show every feature that it can build, and try no other.
fn check_docs_settings(member: &Crate) -> Result<()> {
    let settings = &member.fields["metadata"]["docs"]["rs"];
    ensure!(settings.is_object(), "its manifest has no [package.metadata.docs.rs]");
    let is_shown = |name: &&str| {
        let is_listed =
            settings["features"].as_array().is_some_and(|all| all.contains(&(*name).into()));
        settings["all-features"] == true || is_listed || *name == "default"
    };
    let shown: Vec<_> = member.features.keys().map(String::as_str).filter(is_shown).collect();
    let wanted: Vec<_> = member.portable_features().collect();
    ensure!(shown == wanted, "docs.rs would build the features {shown:?} instead of {wanted:?}");
    Ok(())
}

/// Cargo builds no tests or examples when it verifies, so their paths are only checked here.
fn check_paths(folder: &Path, depth: usize) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            check_paths(&path, depth + 1)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            for (number, line) in (1..).zip(shell::read(&path)?.lines()) {
                ensure!(
                    !leads_outside(line, depth),
                    "{}:{number} names a file outside the package: {}",
                    path.display(),
                    line.trim()
                );
            }
        }
    }
    Ok(())
}

/// Whether a line of a file that lies `depth` folders deep has a path that climbs out.
///
/// A path that starts with `/..` is taken to follow `CARGO_MANIFEST_DIR`.
fn leads_outside(line: &str, depth: usize) -> bool {
    line.split('"').skip(1).any(|text| {
        let steps = text.split('/').take_while(|&step| step == "..").count();
        text.starts_with("/..") || (text.starts_with("../") && steps > depth)
    })
}

#[cfg(test)]
mod tests {
    use super::leads_outside;

    #[test]
    fn a_path_may_climb_to_the_root_of_the_package_and_no_further() {
        assert!(!leads_outside(r#"include_str!("../README.md")"#, 1));
        assert!(leads_outside(r#"include_str!("../../README.md")"#, 1));
        assert!(leads_outside(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/../docs")"#, 2));
        assert!(!leads_outside(r#"write!(f, "..")"#, 0));
    }
}
