//! Where the project lives, and how its commands start other programs.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// The root of the workspace.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies inside the workspace")
}

/// The folder for build products.
pub fn target_dir() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// The cargo that started this program, set to run at the root of the workspace.
pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root());
    command
}

/// Builds an example, and gives the command that runs it at the root of the workspace.
///
/// It is built with the whole workspace's features, so that it shares what `cargo test` built.
pub fn example(name: &str, features: &[String]) -> Result<Command> {
    let mut build = cargo();
    build.args(["build", "--workspace", "--example", name, "--features", &features.join(",")]);
    run(&format!("building {name}"), &mut build)?;
    let mut command = Command::new(target_dir().join("debug/examples").join(name));
    command.current_dir(root());
    Ok(command)
}

/// Runs a command to its end. `what` names it in the error if it cannot start or fails.
pub fn run(what: &str, command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("{what}: cannot start {}", command.get_program().display()))?;
    ensure!(status.success(), "{what} failed ({status})");
    Ok(())
}
