//! Gets rustdoc's JSON from a stable toolchain.
//!
//! That takes `RUSTC_BOOTSTRAP`, which build scripts watch: if Cargo saw it, it would build most
//! dependencies again. So Cargo is told that this program is rustdoc, and this program sets it.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use public_api::{Builder, PublicApi};
use rustdoc_types::FORMAT_VERSION;
use serde::Deserialize;

use crate::shell;
use crate::workspace::Crate;

/// Set when this program stands in for rustdoc. It lists the crates to document.
const CRATES_VARIABLE: &str = "XTASK_RUSTDOC_CRATES";

/// Apart from `target/doc`, so that Cargo never takes the HTML there for a finished run.
fn output_dir() -> PathBuf {
    shell::target_dir().join("public-api")
}

/// Documents `crates`, with all their portable features.
pub fn write_json(crates: &[Crate]) -> Result<()> {
    let names: Vec<_> = crates.iter().map(Crate::identifier).collect();
    let mut doc = shell::cargo();
    doc.args(["doc", "--quiet", "--no-deps"]).args(shell::LIBRARIES_AS_TESTED);
    for member in crates {
        doc.args(member.portable_features().map(|name| format!("-F{}/{name}", member.name)));
    }
    doc.arg("--target-dir").arg(output_dir()).env("CARGO_BUILD_BUILD_DIR", shell::target_dir());
    doc.env("RUSTDOC", env::current_exe()?).env(CRATES_VARIABLE, names.join(" "));
    shell::run("writing rustdoc's JSON", &mut doc)
}

/// Does rustdoc's job, if that is what this program was started for.
pub fn run_if_started_as_rustdoc() -> Option<Result<()>> {
    let wanted = env::var(CRATES_VARIABLE).ok()?;
    let mut rustdoc = Command::new("rustdoc");
    rustdoc.args(env::args_os().skip(1));
    if let Some(name) = env::args_os().skip_while(|word| word != "--crate-name").nth(1) {
        if !wanted.split(' ').any(|wanted| name == wanted) {
            return Some(Ok(()));
        }
        rustdoc.args(["-Zunstable-options", "--output-format=json", "--cap-lints=allow"]);
    }
    Some(shell::run("rustdoc", rustdoc.env("RUSTC_BOOTSTRAP", "1")))
}

/// The items of a crate that [`write_json`] has documented.
pub fn read(member: &Crate) -> Result<PublicApi> {
    let path = output_dir().join("doc").join(member.identifier()).with_extension("json");
    check_format(&shell::read(&path)?)?;
    Builder::from_rustdoc_json(&path)
        .omit_blanket_impls(true)
        .include_function_parameter_names(true)
        .build()
        .with_context(|| format!("cannot read {}", path.display()))
}

fn check_format(json: &str) -> Result<()> {
    #[derive(Deserialize)]
    struct Header {
        format_version: u32,
    }

    let Header { format_version } = serde_json::from_str(json).context("not rustdoc's JSON")?;
    ensure!(
        format_version == FORMAT_VERSION,
        "this toolchain writes rustdoc JSON of format {format_version}, but xtask reads format \
         {FORMAT_VERSION}. Run `cargo +{} xtask public-api`, or update public-api and \
         rustdoc-types in xtask/Cargo.toml",
        env!("CARGO_PKG_RUST_VERSION")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn another_format_is_refused_by_its_number() {
        let error = super::check_format(r#"{"index": {}, "format_version": 9}"#).unwrap_err();
        assert!(error.to_string().contains("of format 9, but xtask reads"), "{error}");
    }
}
