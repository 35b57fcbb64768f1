//! `cargo xtask check-gpu`: type-checks the `cuda` and `metal` features with neither toolkit, and
//! compares the tables of GPU kernels with candle's source. Nothing is linked or run.

mod tables;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell;

pub fn run() -> Result<()> {
    // A folder of its own, because the fake compiler's empty kernels stay in the cache.
    let folder = shell::target_dir().join("check-gpu");
    let project = write_project(&folder.join("project"))?;
    let cargo = |subcommand| {
        let mut command = shell::cargo();
        command.current_dir(&project).arg(subcommand).env("CARGO_TARGET_DIR", &folder);
        command
    };
    let sources = DependencySources::list(&mut cargo("metadata"))?;
    tables::check(&sources)?;

    // The link attribute is all that keeps Apple's bindings from being checked on Linux.
    let patched = folder.join("objc2-metal");
    copy_without_framework(&sources.folder("objc2-metal")?, &patched)?;
    let patch = format!("patch.crates-io.objc2-metal.path={}", quoted(&patched));
    for feature in ["cuda", "metal"] {
        let mut check = cargo("check");
        check.args(["--config", &patch, "--features", feature]);
        check.env("NVCC", shell::root().join("xtask/fake-cuda/nvcc"));
        check.envs([("CUDA_COMPUTE_CAP", "80"), ("CUDARC_CUDA_VERSION", "12080")]);
        shell::run(&format!("the type check of `{feature}`"), &mut check)?;
    }
    Ok(())
}

/// A crate that depends on `array-api`, and turns Apple's bindings to the GNUstep runtime.
fn write_project(folder: &Path) -> Result<PathBuf> {
    let manifest = format!(
        r#"[package]
name = "check-gpu"
edition = "2024"

[workspace]

[profile.dev]
debug = false

[features]
cuda = ["array-api/cuda"]
metal = ["array-api/metal", "dep:block2", "dep:objc2"]

[dependencies]
array-api = {{ path = {}, default-features = false }}
block2 = {{ version = "0.6", features = ["gnustep-1-7"], optional = true }}
objc2 = {{ version = "0.6", features = ["gnustep-1-7"], optional = true }}
"#,
        quoted(&shell::root().join("crates/array-api"))
    );
    write_if_changed(&folder.join("Cargo.toml"), manifest.as_bytes())?;
    write_if_changed(&folder.join("src/lib.rs"), b"")?;
    write_if_changed(&folder.join("Cargo.lock"), &fs::read(shell::root().join("Cargo.lock"))?)?;
    Ok(folder.to_owned())
}

/// A path as a string of TOML, which escapes as JSON does.
fn quoted(path: &Path) -> Value {
    path.to_string_lossy().into()
}

/// Leaves a file that is up to date alone, so that cargo does not check it again.
fn write_if_changed(path: &Path, contents: &[u8]) -> Result<()> {
    if fs::read(path).is_ok_and(|old| old == contents) {
        return Ok(());
    }
    shell::write(path, contents)
}

/// Copies a crate's sources, less the attribute that links Apple's Metal framework.
fn copy_without_framework(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy_without_framework(&from.join(&name), &to.join(&name))
        });
    }
    let contents = fs::read(from)?;
    let lines = contents.split_inclusive(|&byte| byte == b'\n');
    let kept: Vec<_> =
        lines.filter(|line| !line.starts_with(br#"#[link(name = "Metal""#)).collect();
    write_if_changed(to, &kept.concat())
}

/// The source folders of all dependencies.
struct DependencySources(Value);

impl DependencySources {
    fn list(metadata: &mut Command) -> Result<Self> {
        metadata.args(["--format-version", "1", "--all-features"]);
        Ok(Self(serde_json::from_str(&shell::output("cargo metadata", metadata)?)?))
    }

    fn folder(&self, name: &str) -> Result<PathBuf> {
        let mut packages = self.0["packages"].as_array().into_iter().flatten();
        let manifest = packages
            .find(|package| package["name"] == name)
            .and_then(|package| package["manifest_path"].as_str());
        let folder = manifest.and_then(|manifest| Path::new(manifest).parent());
        folder.map(Path::to_owned).with_context(|| format!("{name} is not a dependency"))
    }
}
