//! `cargo xtask python`: builds the Python binding, tests it, and checks all the Python code.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::python::Venv;
use crate::shell;

/// The binding's crate.
pub fn folder() -> PathBuf {
    shell::root().join("crates/array-api-python")
}

/// Builds the binding with the Cargo profile `profile`, and installs it in `venv`.
pub fn install(venv: &Venv, profile: &str) -> Result<()> {
    let wheels = shell::target_dir().join("wheels").join(profile);
    if wheels.exists() {
        fs::remove_dir_all(&wheels)
            .with_context(|| format!("cannot clear {}", wheels.display()))?;
    }
    let mut build = venv.command("maturin");
    build.current_dir(folder()).args(["build", "--profile", profile, "--auditwheel", "skip"]);
    // The wheel is unpacked at once.
    build.args(["--compression-method", "stored", "--out"]).arg(&wheels);
    shell::run("building the Python binding", &mut build)?;

    let mut pip = venv.python();
    pip.args([
        "-m",
        "pip",
        "install",
        "--quiet",
        "--force-reinstall",
        "--no-index",
        "--find-links",
    ]);
    shell::run("installing the Python binding", pip.arg(&wheels).arg("array-api-rs"))
}

/// Runs ruff, mypy and the binding's tests, in an environment of their own.
pub fn check() -> Result<()> {
    let venv = Venv::prepare("binding", &folder().join("requirements.txt"))?;
    shell::run("ruff check", venv.command("ruff").arg("check"))?;
    shell::run("ruff format", venv.command("ruff").args(["format", "--check"]))?;
    shell::run("mypy", &mut venv.command("mypy"))?;
    install(&venv, "dev")?;
    shell::run(
        "the binding's tests",
        venv.python().current_dir(folder()).args(["-m", "pytest", "-q"]),
    )
}
