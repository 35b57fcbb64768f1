//! `cargo xtask oracle`: regenerates the expected values of the conformance suite.

use anyhow::Result;

use crate::python::Venv;
use crate::shell;

#[derive(clap::Args)]
pub struct Args {
    /// Write nothing, and fail if the committed data differs from what would be written.
    #[arg(long)]
    check: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let suite = shell::root().join("conformance-tests");
    let venv = Venv::prepare("oracle", &suite.join("oracle/requirements.txt"))?;
    let mut generator = venv.python();
    generator.current_dir(&suite).args(["-m", "oracle"]).args(args.check.then_some("--check"));
    shell::run("the oracle", &mut generator)
}
