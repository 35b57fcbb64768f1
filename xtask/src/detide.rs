//! `cargo xtask detide`: builds `detide-zarr` and hands it the arguments.

use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;

use crate::shell;

const PROGRAM: &str = "detide-zarr";

#[derive(clap::Args)]
pub struct Args {
    /// Build the program with this Cargo profile. It must come before the other arguments.
    #[arg(long, value_name = "NAME", default_value = "release")]
    profile: String,
    /// These go to the program: a Zarr cube, and options such as `--memory 2GiB`.
    /// `cargo xtask detide -- --help` lists them all.
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

pub fn run(args: &Args) -> Result<()> {
    let mut build = shell::cargo();
    build.args(["build", "--profile", &args.profile, "--bin", PROGRAM]);
    let folder = if matches!(args.profile.as_str(), "dev" | "test") {
        build.args(shell::LIBRARIES_AS_TESTED);
        "debug"
    } else {
        build.args(["--package", PROGRAM]);
        if args.profile == "bench" { "release" } else { &args.profile }
    };
    shell::run(&format!("building {PROGRAM}"), &mut build)?;

    // It runs in the user's folder, so that their paths hold, and must be told where `target` is.
    let mut program = Command::new(shell::target_dir().join(folder).join(PROGRAM));
    program.env("CARGO_TARGET_DIR", shell::target_dir()).args(&args.arguments);
    shell::run(PROGRAM, &mut program)
}
