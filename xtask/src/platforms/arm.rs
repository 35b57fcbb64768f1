//! Runs the conformance suite as 64-bit ARM code, and reads the instructions of the program that ran.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::toolchain::{self, Toolchain};
use crate::shell;

pub const TARGET: &str = "aarch64-unknown-linux-gnu";

/// The prefix of the cross-compiler's programs, and the name of its folder of libraries.
const GNU: &str = "aarch64-linux-gnu";

/// The other CPU backends differ only in their containers, and a simulated GPU is too slow to emulate.
const BACKENDS: [&str; 2] = ["candle", "lazy"];

/// The element-wise loops are closures, which are inlined into functions of this name. Only the kernels
/// are optimized enough to have vector arithmetic there.
const ELEMENTWISE: &str = "FnOnce::call_once";

/// A part of the names of some hot loops, and an instruction that they must have on whole vectors.
const HOT_LOOPS: [(&str, &str); 8] = [
    (ELEMENTWISE, "fmla"),
    (ELEMENTWISE, "fsqrt"),
    ("array_api_kernels::fused::arithmetic", "fmul"),
    ("array_api_kernels::linalg::row_lu", "fmla"),
    ("array_api_kernels::math::common_powers", "fmla"),
    ("array_api_kernels::matmul::vector", "fmla"),
    ("array_api_kernels::reduce::folds::across", "fadd"),
    ("array_api_kernels::reduce::folds::along", "fadd"),
];

pub fn run(toolchain: &Toolchain) -> Result<()> {
    let needs = "on Debian this needs the packages qemu-user and g++-aarch64-linux-gnu";
    let mut build = toolchain.cargo("build");
    build.args(["--package=array-api-conformance", "--example=conformance"]);
    build.args(["--profile=emulated", "--target", TARGET]);
    build.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", format!("{GNU}-gcc"));
    shell::run("building the suite for ARM", &mut build).context(needs)?;

    let program = toolchain::folder().join(TARGET).join("emulated/examples/conformance");
    check_instructions(&program)?;
    let mut qemu = Command::new("qemu-aarch64");
    qemu.arg("-L").arg(Path::new("/usr").join(GNU)).arg(&program);
    qemu.args(BACKENDS.map(|name| format!("--backend={name}")));
    shell::run("the suite under QEMU", &mut qemu).context(needs)
}

fn check_instructions(program: &Path) -> Result<()> {
    let mut objdump = Command::new(format!("{GNU}-objdump"));
    objdump.args(["--disassemble", "--demangle", "--no-show-raw-insn"]).arg(program);
    let listing = shell::output("objdump", &mut objdump)?;
    for (name, instruction) in HOT_LOOPS {
        let [singles, doubles] =
            [".4s", ".2d"].map(|lanes| count(&listing, name, instruction, lanes));
        println!("{name}: {singles} `{instruction}` on four float32, {doubles} on two float64");
        ensure!(
            singles > 0 && doubles > 0,
            "the loops of {name} do not use NEON's `{instruction}`"
        );
    }
    Ok(())
}

/// How often the functions whose names contain `name` have `instruction` on vectors of `lanes`.
fn count(listing: &str, name: &str, instruction: &str, lanes: &str) -> usize {
    let instruction = format!("\t{instruction}\tv");
    let functions = listing.split("\n\n").filter_map(|function| function.split_once('\n'));
    let bodies = functions.filter(|(heading, _)| heading.contains(name)).map(|(_, body)| body);
    let is_wanted = |line: &&str| line.contains(&instruction) && line.contains(lanes);
    bodies.flat_map(str::lines).filter(is_wanted).count()
}

#[cfg(test)]
mod tests {
    use super::count;

    #[test]
    fn only_vector_instructions_of_the_named_functions_count() {
        let listing = "0010 <array_api_kernels::math::exp>:\n  10:\tfmla\tv0.2d, v1.2d, v2.2d\n  \
            14:\tfmadd\td0, d1, d2, d3\n\n0020 <gemm::kernel>:\n  20:\tfmla\tv0.4s, v1.4s, v2.4s\n";
        assert_eq!([".2d", ".4s"].map(|lanes| count(listing, "math::", "fmla", lanes)), [1, 0]);
    }
}
