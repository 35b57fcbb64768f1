//! `cargo xtask sanitize`: runs the tests of the crates that hold `unsafe` under AddressSanitizer.

use anyhow::Result;

use crate::shell;

/// The packages, and the features of `array-api`, that the quick run builds.
const QUICK: [&str; 2] = ["array-api array-api-core array-api-kernels", "dlpack ndarray"];
/// What the whole run adds. The adapters' tests are among those of `array-api`, and need them all.
const SLOW: [&str; 2] =
    ["array-api-candle array-api-numerics", "candle faer fft linalg nalgebra npy serde"];

/// These limit the address space, of which the sanitizer needs terabytes.
const CANNOT_RUN: &str = "threads::without_threads::the_caller_works_alone";

#[derive(clap::Args)]
pub struct Args {
    /// Leave out the tests that need faer, rustfft or candle, which take minutes to build.
    #[arg(long)]
    quick: bool,
    /// Run only the tests whose names contain this.
    filter: Option<String>,
}

pub fn run(args: &Args) -> Result<()> {
    let mut test = shell::cargo();
    // Naming the target keeps the sanitizer out of build scripts and macros.
    test.args(["test", "--tests", "--no-default-features", "--target", "host-tuple"]);
    for [packages, features] in if args.quick { &[QUICK][..] } else { &[QUICK, SLOW] } {
        test.args(packages.split(' ').map(|name| format!("--package={name}")));
        test.args(features.split(' ').map(|name| format!("--features=array-api/{name}")));
    }
    test.args(["--", "--skip", CANNOT_RUN]).args(&args.filter);
    // The flag is unstable, but the stable toolchain has the sanitizer's library.
    test.env("RUSTC_BOOTSTRAP", "1").env("RUSTFLAGS", "-Zsanitizer=address");
    test.env_remove("CARGO_ENCODED_RUSTFLAGS");
    test.env("CARGO_TARGET_DIR", shell::target_dir().join("sanitize"));
    // Some tests ask for impossible sizes, and expect an error.
    test.env("ASAN_OPTIONS", "allocator_may_return_null=1");
    shell::run("the tests under AddressSanitizer", &mut test)
}
