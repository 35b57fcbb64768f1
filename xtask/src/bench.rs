//! `cargo xtask bench`: builds the benchmarks with `--release` and runs them.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{python::Venv, shell};

/// The exit code of a benchmark in which no name matches the filters.
const NO_MATCH: i32 = 3;

#[derive(clap::Args)]
pub struct Args {
    /// Time only the programs and operations whose names contain one of these.
    filters: Vec<String>,
    /// Time each implementation this many times, in turn with the others, and report the median.
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Write the results into docs/performance.md.
    #[arg(long, conflicts_with = "filters")]
    write_docs: bool,
    /// Time only the whole programs, and only in Rust.
    #[arg(long, conflicts_with = "write_docs")]
    quick: bool,
}

fn binary(name: &str) -> Command {
    let mut command = shell::cargo();
    command.args(["run", "--release", "--package", "array-api-bench", "--bin", name, "--"]);
    command
}

/// Runs one of the binaries that time things, and tells whether the filters left it any work.
fn time(name: &str, args: &Args, venv: Option<&Venv>) -> Result<bool> {
    let mut command = binary(name);
    if let Some(venv) = venv {
        command.arg("--python").arg(venv.python().get_program());
    }
    command.args(["--rounds", &args.rounds.to_string()]);
    command.args(args.write_docs.then_some("--docs=docs")).arg("--").args(&args.filters);
    let status = command.status().context("cannot start cargo")?;
    ensure!(
        status.success() || status.code() == Some(NO_MATCH),
        "the benchmark `{name}` failed ({status})"
    );
    Ok(status.success())
}

pub fn run(args: &Args) -> Result<()> {
    if args.quick {
        let matched = time("programs", args, None)?;
        ensure!(matched, "no program's name contains any of {:?}", args.filters);
        return Ok(());
    }
    // NumPy, PyTorch and JAX are among the binding's test requirements.
    let venv = Venv::prepare("binding", &crate::binding::folder().join("requirements.txt"))?;
    let matched = [time("programs", args, Some(&venv))?, time("speed", args, Some(&venv))?];
    ensure!(matched.contains(&true), "no row's name contains any of {:?}", args.filters);
    if args.filters.is_empty() {
        for name in ["fused_memory", "footprint"] {
            shell::run("measuring memory", binary(name).args(args.write_docs.then_some("docs")))?;
        }
    }
    Ok(())
}
