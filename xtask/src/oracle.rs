//! `cargo xtask oracle`: regenerates the expected values of the conformance suite.

use std::process::Command;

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
    // OpenBLAS splits its sums by the number of threads, which shows in the last digits.
    generator.env("OPENBLAS_NUM_THREADS", "1");
    if has_avx2() {
        use_avx2_kernels(&mut generator);
    } else {
        eprintln!(
            "note: the committed values come from NumPy's AVX2 kernels, which this processor \
             cannot run, so last digits may differ"
        );
    }
    shell::run("the oracle", &mut generator)
}

/// OpenBLAS and NumPy each choose their kernels by the processor, and the last digits depend on it.
fn use_avx2_kernels(python: &mut Command) {
    python.env("OPENBLAS_CORETYPE", "Haswell");
    // This turns off all later levels. NumPy refuses to start if both variables are set.
    python.env("NPY_ENABLE_CPU_FEATURES", "X86_V3").env_remove("NPY_DISABLE_CPU_FEATURES");
}

fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    false
}
