//! `cargo xtask conformance`: builds the suite's runner and hands it the arguments.

use std::path::{self, PathBuf};

use anyhow::Result;

use crate::{official, shell};

const DOCS_PAGE: &str = "docs/conformance.md";

#[derive(clap::Args)]
pub struct Args {
    /// Run on this backend only; may be repeated.
    #[arg(long = "backend", value_name = "NAME")]
    backends: Vec<String>,
    /// Run one chapter, function or case, or else every case whose name contains this text.
    filter: Option<String>,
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
    for backend in &args.backends {
        runner.args(["--backend", backend]);
    }
    if let Some(file) = &args.json {
        runner.arg("--json").arg(path::absolute(file)?);
    }
    if args.write_docs {
        runner.args(["--write-docs", DOCS_PAGE]);
    }
    if args.check_docs {
        runner.args(["--check-docs", DOCS_PAGE]);
    }
    runner.arg("--").args(&args.filter);
    shell::run("the conformance suite", &mut runner)
}
