//! `cargo xtask detide-dask`: builds the Python packages, and runs the tidal fit on Dask.

use std::env;
use std::ffi::OsString;

use anyhow::Result;

use crate::python::Venv;
use crate::{binding, shell};

#[derive(clap::Args)]
pub struct Args {
    /// Build the packages with this Cargo profile. It must come before the other arguments.
    #[arg(long, value_name = "NAME", default_value = "release")]
    profile: String,
    /// These go to the program: a Zarr cube, and options such as `--scheduler ADDRESS` or `--bench`.
    /// `cargo xtask detide-dask -- --help` lists them all.
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

pub fn run(args: &Args) -> Result<()> {
    // An environment of its own spares the user the tests' PyTorch.
    let requirements = shell::root().join("crates/examples/detide-python/requirements.txt");
    let venv = Venv::prepare("detide", &requirements)?;
    for name in binding::EXTENSION_CRATES {
        binding::install_wheel(&venv, name, &args.profile)?;
    }

    let mut python = venv.python();
    // The user's paths start from their own folder, whose modules -P keeps from being imported.
    python.current_dir(env::current_dir()?).args(["-P", "-m", "detide"]).args(&args.arguments);
    shell::run("detide", &mut python)
}
