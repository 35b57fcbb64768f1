//! `cargo xtask detide-dask`: builds the Python packages, and runs the tidal fit on Dask.

use std::env;
use std::ffi::OsString;

use anyhow::Result;

use crate::python::Venv;
use crate::{binding, shell};

#[derive(clap::Args)]
pub struct Args {
    /// The Cargo profile that the packages are built with. It comes before the other arguments.
    #[arg(long, value_name = "NAME", default_value = "release")]
    profile: String,
    /// A Zarr cube, and options such as `--scheduler ADDRESS` or `--bench`; `-- --help` lists them.
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

pub fn run(args: &Args) -> Result<()> {
    // An environment of its own spares the user the tests' PyTorch.
    let folder = shell::root().join("crates/detide-python");
    let venv = Venv::prepare("detide", &folder.join("requirements.txt"))?;
    binding::install(&venv, &args.profile)?;

    let wheels = shell::target_dir().join("wheels/detide");
    shell::clear(&wheels)?;
    let mut build = venv.command("maturin");
    build.current_dir(folder).args(["build", "--auditwheel", "skip", "--profile", &args.profile]);
    shell::run("building detide-python", build.arg("--out").arg(&wheels))?;
    let mut pip = venv.pip("install");
    pip.args(["--force-reinstall", "--no-deps", "--no-index", "detide", "--find-links"]);
    shell::run("installing detide-python", pip.arg(wheels))?;

    let mut python = venv.python();
    // The user's paths start from their own folder, whose modules -P keeps from being imported.
    python.current_dir(env::current_dir()?).args(["-P", "-m", "detide"]).args(&args.arguments);
    shell::run("detide", &mut python)
}
