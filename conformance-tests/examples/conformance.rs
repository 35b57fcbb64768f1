//! The program behind `cargo xtask conformance`.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use array_api_conformance::{Report, Suite, backends};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

/// A file of cases is read whole, so one that has no end must be cut off.
const MAX_FILE_BYTES: u64 = 64 << 20;

/// Runs the conformance suite.
#[derive(Parser)]
struct Args {
    /// Run on this backend only; may be repeated.
    #[arg(long = "backend", value_name = "NAME", default_values = backends::DEFAULT)]
    backends: Vec<String>,
    /// A chapter, function or case, or a part of a case's name.
    filter: Option<String>,
    /// Run the cases in this file, and not the suite's own.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["write_docs", "check_docs"])]
    cases: Option<PathBuf>,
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
        Ok(code) => code,
        Err(error) => {
            format!("{error:#}").lines().for_each(|line| eprintln!("error: {line}"));
            ExitCode::FAILURE
        }
    }
}

fn run(args: &Args) -> Result<ExitCode> {
    let subjects: Vec<_> =
        args.backends.iter().map(|name| backends::named(name)).collect::<Result<_, _>>()?;
    let mut suite = args.cases.as_deref().map_or_else(|| Ok(Suite::all()), read_cases)?;
    if let Some(filter) = &args.filter {
        suite = suite.only(filter).with_context(|| format!("no case matches `{filter}`"))?;
    }

    let total = suite.case_count() as u64;
    eprintln!("Cases to run on each backend: {total}");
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
    // A user's file that was wholly refused has shown nothing.
    if !report.failures().is_empty() || (args.cases.is_some() && !report.has_a_pass()) {
        return Ok(ExitCode::FAILURE);
    }
    if let Some(path) = &args.check_docs {
        let (before, after) = page_before_and_after(path, &report)?;
        ensure!(
            before == after,
            "{} is stale: run `cargo xtask conformance --write-docs`",
            path.display()
        );
    }
    Ok(ExitCode::SUCCESS)
}

fn read_cases(path: &Path) -> Result<Suite> {
    let (name, mut contents) = (path.display().to_string(), Vec::new());
    let read =
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut contents));
    let size = read.with_context(|| format!("cannot read {name}"))?;
    ensure!(size as u64 <= MAX_FILE_BYTES, "{name} is larger than {} MiB", MAX_FILE_BYTES >> 20);
    Suite::from_file(&name, &contents).map_err(|problems| anyhow!(problems))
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
