//! The program behind `cargo xtask conformance`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use array_api_conformance::{Report, Suite, backends};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

/// Runs the conformance suite.
#[derive(Parser)]
struct Args {
    /// Run on this backend only; may be repeated.
    #[arg(long = "backend", value_name = "NAME", default_values = backends::DEFAULT)]
    backends: Vec<String>,
    /// A chapter, function or case, or a part of a case's name.
    filter: Option<String>,
    /// Also write the results to this file.
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Bring the generated part of this page up to date.
    #[arg(long, value_name = "PAGE")]
    write_docs: Option<PathBuf>,
    /// Fail if the generated part of this page is stale.
    #[arg(long, value_name = "PAGE")]
    check_docs: Option<PathBuf>,
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: &Args) -> Result<()> {
    let subjects: Vec<_> =
        args.backends.iter().map(|name| backends::named(name)).collect::<Result<_, _>>()?;
    let suite = match &args.filter {
        Some(filter) => {
            Suite::matching(filter).with_context(|| format!("no case matches `{filter}`"))?
        }
        None => Suite::all(),
    };

    let total = suite.case_count() as u64;
    eprintln!("Running {total} cases on {}", args.backends.join(", "));
    let bar = ProgressBar::new(total)
        .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} {elapsed}")?);
    let report = suite.run(&subjects, || {
        bar.inc(1);
        // A log file gets a few lines in place of the bar.
        if bar.is_hidden() && bar.position().is_multiple_of(2000) {
            eprintln!("{} of {total}", bar.position());
        }
    });
    bar.finish_and_clear();
    println!("\n{report}");

    if let Some(path) = &args.json {
        write(path, &report.to_json())?;
    }
    if let Some(path) = &args.write_docs {
        write(path, &page_before_and_after(path, &report)?.1)?;
    }
    ensure!(report.failures().is_empty(), "failed cases: {}", report.failures().len());
    if let Some(path) = &args.check_docs {
        let (before, after) = page_before_and_after(path, &report)?;
        ensure!(
            before == after,
            "{} is stale: run `cargo xtask conformance --write-docs`",
            path.display()
        );
    }
    Ok(())
}

fn page_before_and_after(path: &Path, report: &Report) -> Result<(String, String)> {
    let before =
        fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    let after =
        report.update_page(&before).map_err(|problem| anyhow!("{}: {problem}", path.display()))?;
    Ok((before, after))
}

fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}
