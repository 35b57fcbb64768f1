//! `cargo xtask conformance`: builds the suite's runner and hands it the arguments.

use std::path::PathBuf;
use std::{env, process};

use anyhow::{Context, Result, ensure};

use crate::{official, shell};

const DOCS_PAGE: &str = "docs/conformance.md";

#[derive(clap::Args)]
pub struct Args {
    /// Run on this backend only; may be repeated.
    #[arg(long = "backend", value_name = "NAME")]
    backends: Vec<String>,
    /// Run one chapter, function or case, or else every case whose name contains this text.
    filter: Option<String>,
    /// Run the cases in this file, and not the suite's own. conformance-tests/README.md has the
    /// notation.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["write_docs", "check_docs", "official"])]
    cases: Option<PathBuf>,
    /// Also write the results to this file, as JSON.
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Bring docs/conformance.md up to date.
    #[arg(long, conflicts_with_all = ["backends", "filter", "check_docs"])]
    write_docs: bool,
    /// Fail if docs/conformance.md is stale.
    #[arg(long, conflicts_with_all = ["backends", "filter"])]
    check_docs: bool,
    #[command(flatten)]
    official: official::Args,
}

pub fn run(args: &Args) -> Result<()> {
    if let Some(suite) = &args.official.official {
        return official::run(suite, &args.official, &args.backends, args.filter.as_deref());
    }
    let asked = |gpu: &&str| args.backends.contains(&format!("candle-{gpu}"));
    let gpus = ["cuda", "metal"].into_iter().filter(asked).map(|gpu| format!("array-api/{gpu}"));
    let mut runner = shell::example("conformance", &gpus.collect::<Vec<_>>())?;
    // The user's paths are relative to the user's folder, and are shown as they were typed.
    runner.current_dir(env::current_dir().context("cannot find the current folder")?);
    for backend in &args.backends {
        runner.args(["--backend", backend]);
    }
    let page = shell::root().join(DOCS_PAGE);
    let files = [
        ("--cases", args.cases.as_ref()),
        ("--json", args.json.as_ref()),
        ("--write-docs", args.write_docs.then_some(&page)),
        ("--check-docs", args.check_docs.then_some(&page)),
    ];
    for (flag, file) in files {
        runner.args(file.into_iter().flat_map(|file| [flag.as_ref(), file.as_os_str()]));
    }
    runner.arg("--").args(&args.filter);
    let status = runner.status().context("cannot start the conformance suite")?;
    if status.code() == Some(1) {
        // The runner has said what failed, and its verdict should stay the last line.
        process::exit(1);
    }
    ensure!(status.success(), "the conformance suite failed ({status})");
    Ok(())
}
