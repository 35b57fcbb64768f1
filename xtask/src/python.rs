//! Python environments under `target/`, each filled from a file of pinned requirements.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::Result;

use crate::shell;

/// The interpreter that environments are built from. The variable `PYTHON` chooses it.
pub fn interpreter() -> Command {
    let usual = if cfg!(windows) { "python" } else { "python3" };
    Command::new(env::var_os("PYTHON").unwrap_or_else(|| usual.into()))
}

/// A virtual environment.
pub struct Venv {
    folder: PathBuf,
}

impl Venv {
    /// Opens the environment `name`, building it afresh if `requirements` has changed since.
    pub fn prepare(name: &str, requirements: &Path) -> Result<Self> {
        let wanted = shell::read(requirements)?;
        let venv = Self { folder: shell::target_dir().join("venvs").join(name) };
        // Written last, so that an interrupted installation counts as stale.
        let stamp = venv.folder.join("installed-requirements.txt");
        let is_current = fs::read_to_string(&stamp).is_ok_and(|installed| installed == wanted);
        if is_current && venv.program("python").exists() {
            return Ok(venv);
        }

        eprintln!("Installing {} into {}", requirements.display(), venv.folder.display());
        let venv = Self::create(venv.folder)?;
        // Most of the modules are never imported, and the rest are compiled when they are.
        let mut install = venv.pip("install");
        shell::run("pip install", install.args(["--no-compile", "-r"]).arg(requirements))?;
        shell::write(&stamp, wanted)?;
        Ok(venv)
    }

    /// Makes an environment that has only pip, in place of any that was in `folder`.
    pub fn create(folder: PathBuf) -> Result<Self> {
        shell::run(
            "creating a Python environment (set PYTHON to choose the interpreter)",
            interpreter().args(["-m", "venv", "--clear"]).arg(&folder),
        )?;
        Ok(Self { folder })
    }

    /// A subcommand of the environment's pip.
    pub fn pip(&self, subcommand: &str) -> Command {
        let mut pip = self.python();
        pip.args(["-m", "pip", subcommand, "--quiet"]);
        pip
    }

    /// The folder that packages are installed in.
    pub fn site_packages(&self) -> Result<PathBuf> {
        let script = "import sysconfig; print(sysconfig.get_path('platlib'))";
        let folder = shell::output("finding site-packages", self.python().args(["-c", script]))?;
        Ok(folder.trim_end().into())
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
