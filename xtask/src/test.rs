//! `cargo xtask test`: every test of the project.

use anyhow::Result;

use crate::{binding, shell};

/// The levels below the machine's best, which everything else runs on.
const LOWER_SIMD_LEVELS: [&str; 2] = ["avx2", "portable"];

pub fn run() -> Result<()> {
    shell::run("cargo test", shell::cargo().args(["test", "--workspace"]))?;
    for name in ["tour", "pca", "cookbook", "fit"] {
        shell::run(&format!("the example {name}"), &mut shell::example(name, &[])?)?;
    }
    let mut suite = shell::example("conformance", &[])?;
    shell::run("the conformance suite", suite.args(["--check-docs", "docs/conformance.md"]))?;
    for level in LOWER_SIMD_LEVELS {
        let mut suite = shell::example("conformance", &[])?;
        suite.args(["--backend", "ndarray"]).env("ARRAY_API_SIMD", level);
        shell::run(&format!("the conformance suite at SIMD level {level}"), &mut suite)?;
    }
    binding::check()
}
