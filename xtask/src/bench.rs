//! `cargo xtask bench`: builds the benchmarks with `--release` and runs them.

use anyhow::Result;

use crate::{python::Venv, shell};

#[derive(clap::Args)]
pub struct Args {
    /// Time only the rows whose names contain one of these.
    filters: Vec<String>,
    /// Time each implementation this many times, in turn with the others, and report the median.
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Write the results into docs/performance.md.
    #[arg(long, conflicts_with = "filters")]
    write_docs: bool,
}

pub fn run(args: &Args) -> Result<()> {
    // NumPy and PyTorch are among the binding's test requirements.
    let venv = Venv::prepare("binding", &crate::binding::folder().join("requirements.txt"))?;
    let program = |name| {
        let mut command = shell::cargo();
        command.args(["run", "--release", "--package", "array-api-bench", "--bin", name, "--"]);
        command
    };
    let mut speed = program("speed");
    speed.arg("--python").arg(venv.python().get_program());
    speed.args(["--rounds", &args.rounds.to_string()]);
    speed.args(args.write_docs.then_some("--docs=docs")).arg("--").args(&args.filters);
    shell::run("the benchmark", &mut speed)?;
    if args.filters.is_empty() {
        shell::run(
            "measuring memory",
            program("footprint").args(args.write_docs.then_some("docs")),
        )?;
    }
    Ok(())
}
