//! A Rust toolchain of a given version, from rustup or else from conda-forge.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::shell;

pub struct Toolchain {
    /// The folder that has `cargo` and `rustc`.
    programs: PathBuf,
}

/// The folder for all that `cargo xtask platforms` installs and builds.
pub fn folder() -> PathBuf {
    shell::target_dir().join("platforms")
}

impl Toolchain {
    /// Installs Rust `version` with the standard library of each of `targets`, unless it is there.
    pub fn prepare(version: &str, targets: &[&str]) -> Result<Self> {
        let prefix = folder().join(format!("rust-{version}"));
        // Written last, so that an interrupted installation counts as missing.
        let stamp = prefix.join("installed-targets.txt");
        if shell::read(&stamp).is_ok_and(|installed| installed == targets.join(" ")) {
            return Ok(Self { programs: prefix.join("bin") });
        }
        if let Some(toolchain) = Self::from_rustup(version, targets) {
            return Ok(toolchain);
        }
        eprintln!("rustup cannot install Rust {version}, so it comes from conda-forge");
        shell::clear(&prefix)?;
        let mut create = Command::new("micromamba");
        create
            .args(["create", "--yes", "--quiet", "--channel=conda-forge", "--prefix"])
            .arg(&prefix);
        create.arg(format!("rust={version}"));
        create.args(targets.iter().map(|target| format!("rust-std-{target}={version}")));
        shell::run("installing Rust with micromamba", &mut create)
            .with_context(|| format!("Rust {version} needs either rustup or micromamba"))?;
        shell::write(&stamp, targets.join(" "))?;
        Ok(Self { programs: prefix.join("bin") })
    }

    fn from_rustup(version: &str, targets: &[&str]) -> Option<Self> {
        let mut install = Command::new("rustup");
        install.args(["toolchain", "install", version, "--profile=minimal", "--no-self-update"]);
        install.args(["--target", &targets.join(",")]).stdout(Stdio::null()).stderr(Stdio::null());
        shell::run("rustup", &mut install).ok()?;
        let mut which = Command::new("rustup");
        let cargo = shell::output("rustup", which.args(["which", "--toolchain", version, "cargo"]));
        Some(Self { programs: PathBuf::from(cargo.ok()?.trim_end()).parent()?.to_owned() })
    }

    /// A subcommand of this toolchain's cargo, set to run at the root of the workspace.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut cargo = Command::new(self.programs.join("cargo"));
        cargo.current_dir(shell::root()).arg(subcommand);
        cargo.env("RUSTC", self.programs.join("rustc")).env("CARGO_TARGET_DIR", folder());
        cargo.env("CARGO_INCREMENTAL", "0");
        cargo
    }
}
