//! `cargo xtask test`: every test of the project.

use std::{panic, thread};

use anyhow::Result;

use crate::{binding, shell};

/// The suite is repeated at these levels. All other tests run at the best that the machine has.
const LOWER_SIMD_LEVELS: [&str; 2] = ["avx2", "portable"];

pub fn run() -> Result<()> {
    // pip waits for the network and mypy uses one core, so both fit beside the build.
    let venv = thread::scope(|scope| {
        let venv = scope.spawn(binding::prepare_and_lint);
        let build = ["test", "--workspace", "--no-run"];
        shell::run("building the tests", shell::cargo().args(build))?;
        venv.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })?;
    shell::run("cargo test", shell::cargo().args(["test", "--workspace"]))?;
    for name in ["tour", "callers", "pca", "cookbook", "fit"] {
        shell::run(&format!("the example {name}"), &mut shell::example(name, &[])?)?;
    }
    let mut suite = shell::example("conformance", &[])?;
    shell::run("the conformance suite", suite.args(["--check-docs", "docs/conformance.md"]))?;
    for level in LOWER_SIMD_LEVELS {
        let mut suite = shell::example("conformance", &[])?;
        suite.args(["--backend", "ndarray"]).env("ARRAY_API_SIMD", level);
        shell::run(&format!("the conformance suite at SIMD level {level}"), &mut suite)?;
    }
    binding::test(&venv)
}
