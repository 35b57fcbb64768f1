//! `cargo xtask conformance --official PATH`: runs data-apis/array-api-tests on the Python binding.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use crate::python::Venv;
use crate::{binding, shell};

const OUR_MODULES: [&str; 5] = ["ndarray", "candle", "nalgebra", "aliasing", "lazy"];
/// These run for comparison. Their failures are counted, but do not fail the command.
const PEER_MODULES: [&str; 2] = ["numpy", "array-api-strict"];

#[derive(clap::Args)]
#[group(id = "official-suite")]
#[command(next_help_heading = "The official suite")]
pub struct Args {
    /// Run this checkout of data-apis/array-api-tests instead. `--backend` then also takes
    /// `aliasing`, `numpy` and `array-api-strict`, and the filter is pytest's `-k`.
    #[arg(long, value_name = "PATH", conflicts_with_all = ["json", "write_docs", "check_docs"])]
    pub official: Option<PathBuf>,
    /// Let each test try this many examples.
    #[arg(long, value_name = "N", default_value_t = 20, requires = "official")]
    max_examples: u32,
    /// Draw the examples from this seed. Without one, the suite's fixed examples are used.
    #[arg(long, value_name = "N", requires = "official")]
    seed: Option<u64>,
    /// Build the binding with this Cargo profile.
    #[arg(long, value_name = "NAME", default_value = "release", requires = "official")]
    profile: String,
}

struct Counts {
    passed: u64,
    failed: u64,
    skipped: u64,
    seconds: f64,
}

pub fn run(suite: &Path, args: &Args, backends: &[String], filter: Option<&str>) -> Result<()> {
    ensure!(
        suite.join("array_api_tests").is_dir() && suite.join("array-api/spec").is_dir(),
        "{} is not a checkout of https://github.com/data-apis/array-api-tests with its submodule",
        suite.display()
    );
    let mut backends: Vec<_> = backends.iter().map(String::as_str).collect();
    if backends.is_empty() {
        backends = OUR_MODULES.to_vec();
    }
    if let Some(name) =
        backends.iter().find(|name| !OUR_MODULES.contains(name) && !PEER_MODULES.contains(name))
    {
        bail!(
            "there is no backend {name:?}: choose from {}",
            [&OUR_MODULES[..], &PEER_MODULES].concat().join(", ")
        );
    }
    let venv = Venv::prepare("official", &binding::folder().join("requirements-official.txt"))?;
    if backends.iter().any(|name| OUR_MODULES.contains(name)) {
        binding::install(&venv, &args.profile)?;
    }

    let suite = std::path::absolute(suite)?;
    let run = |name: &&str| test_module(&venv, &suite, name, args, filter);
    let counts: Vec<_> = backends.iter().map(run).collect::<Result<_>>()?;
    println!("\n{:<18}{:>8}{:>8}{:>9}{:>9}", "backend", "passed", "failed", "skipped", "seconds");
    for (name, Counts { passed, failed, skipped, seconds }) in backends.iter().zip(&counts) {
        println!("{name:<18}{passed:>8}{failed:>8}{skipped:>9}{seconds:>9.0}");
    }
    let ours = backends.iter().zip(&counts).filter(|(name, _)| OUR_MODULES.contains(name));
    let failed: u64 = ours.map(|(_, counts)| counts.failed).sum();
    ensure!(failed == 0, "{failed} of the official tests failed");
    Ok(())
}

fn test_module(
    venv: &Venv,
    suite: &Path,
    name: &str,
    args: &Args,
    filter: Option<&str>,
) -> Result<Counts> {
    let module = if OUR_MODULES.contains(&name) {
        format!("array_api_rs.{name}")
    } else {
        name.replace('-', "_")
    };
    // A fresh working folder keeps the checkout clean, and old examples from being replayed.
    let seed = args.seed.map_or("fixed".into(), |seed| seed.to_string());
    let scratch = shell::target_dir().join("official").join(format!("{name}-{seed}"));
    shell::clear(&scratch)?;
    fs::create_dir_all(&scratch).with_context(|| format!("cannot create {}", scratch.display()))?;
    let report = scratch.join("report.json");

    let mut pytest = venv.python();
    pytest.current_dir(&scratch).env("PYTHONDONTWRITEBYTECODE", "1");
    pytest
        .env("ARRAY_API_TESTS_MODULE", module)
        .env("ARRAY_API_TESTS_VERSION", array_api_spec::REVISION);
    pytest.args([
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "--tb=short",
        "--disable-warnings",
    ]);
    pytest.arg(suite.join("array_api_tests")).arg("--disable-deadline");
    pytest.arg(format!("--max-examples={}", args.max_examples));
    pytest
        .arg(args.seed.map_or("--derandomize".into(), |seed| format!("--hypothesis-seed={seed}")));
    pytest.args(["--json-report", "--json-report-summary", "--json-report-file=report.json"]);
    pytest.args(filter.into_iter().flat_map(|filter| ["-k", filter]));
    let status = pytest.status().context("cannot start pytest")?;
    // Status 1 means that tests ran, and some failed.
    ensure!(matches!(status.code(), Some(0 | 1)), "pytest did not finish on {name} ({status})");

    let report: Value = serde_json::from_str(&shell::read(&report)?)?;
    let count = |outcome: &str| report["summary"][outcome].as_u64().unwrap_or(0);
    Ok(Counts {
        passed: count("passed"),
        failed: count("total") - count("passed") - count("skipped"),
        skipped: count("skipped"),
        seconds: report["duration"].as_f64().unwrap_or(0.0),
    })
}
