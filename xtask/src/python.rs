//! Python environments under `target/`, each filled from a file of pinned requirements.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::shell;

/// A virtual environment whose packages match its requirements.
pub struct Venv {
    folder: PathBuf,
}

impl Venv {
    /// Opens the environment `name`, building it afresh if `requirements` has changed since.
    ///
    /// The variable `PYTHON` chooses the interpreter that it is built from.
    pub fn prepare(name: &str, requirements: &Path) -> Result<Self> {
        let wanted = fs::read_to_string(requirements)
            .with_context(|| format!("cannot read {}", requirements.display()))?;
        let venv = Self { folder: shell::target_dir().join("venvs").join(name) };
        // Written last, so that an interrupted installation counts as stale.
        let stamp = venv.folder.join("installed-requirements.txt");
        let is_current = fs::read_to_string(&stamp).is_ok_and(|installed| installed == wanted);
        if is_current && venv.program("python").exists() {
            return Ok(venv);
        }

        eprintln!("Installing {} into {}", requirements.display(), venv.folder.display());
        let usual = if cfg!(windows) { "python" } else { "python3" };
        let interpreter = env::var_os("PYTHON").unwrap_or_else(|| usual.into());
        shell::run(
            "creating a Python environment (set PYTHON to choose the interpreter)",
            Command::new(interpreter).args(["-m", "venv", "--clear"]).arg(&venv.folder),
        )?;
        shell::run(
            "pip install",
            venv.python().args(["-m", "pip", "install", "--quiet", "-r"]).arg(requirements),
        )?;
        fs::write(&stamp, wanted).with_context(|| format!("cannot write {}", stamp.display()))?;
        Ok(venv)
    }

    /// The environment's interpreter, set to run at the root of the workspace.
    pub fn python(&self) -> Command {
        self.command("python")
    }

    /// A program that is installed in the environment, set to run at the root of the workspace.
    pub fn command(&self, name: &str) -> Command {
        let mut command = Command::new(self.program(name));
        command.current_dir(shell::root()).env("VIRTUAL_ENV", &self.folder);
        command
    }

    fn program(&self, name: &str) -> PathBuf {
        let programs = if cfg!(windows) { "Scripts" } else { "bin" };
        self.folder.join(programs).join(name).with_extension(env::consts::EXE_EXTENSION)
    }
}
