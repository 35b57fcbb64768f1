//! `cargo xtask platforms`: checks the minimum Rust, WebAssembly and 64-bit ARM.
//!
//! All three use the minimum Rust, so one toolchain serves, with a target folder of its own.

mod arm;
mod toolchain;
mod wasm;

use anyhow::{Context, Result};

use self::toolchain::Toolchain;
use crate::{shell, workspace};

#[derive(clap::Args)]
pub struct Args {
    /// Only run `cargo check`, which needs neither Node, QEMU nor a cross-compiler.
    #[arg(long)]
    check: bool,
    /// Do only this part.
    #[arg(value_enum)]
    only: Option<Part>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Each feature, with the minimum Rust.
    Rust,
    /// The tour, large and strided cases and the conformance suite, under Node.
    Wasm,
    /// The conformance suite under `qemu-aarch64`, and the instructions of the hot loops.
    Arm,
}

/// Whether a crate or feature does without candle. Its x86-64 code needs a newer Rust than our minimum,
/// so only the ARM part builds it.
fn is_checked(name: &str) -> bool {
    !["array-api-candle", "candle", "backends"].contains(&name)
}

pub fn run(args: &Args) -> Result<()> {
    let crates = workspace::crates_for_users()?;
    let facade = crates.iter().find(|member| member.name == "array-api").context("no array-api")?;
    let version = facade.fields["rust_version"].as_str().context("no rust-version is stated")?;
    let toolchain = Toolchain::prepare(version, &[wasm::TARGET, arm::TARGET])?;
    let is_wanted = |part| args.only.is_none_or(|only| only == part);

    if is_wanted(Part::Rust) {
        let mut check = toolchain.cargo("check");
        for member in crates.iter().filter(|member| is_checked(&member.name)) {
            let features = member.portable_features().filter(|name| is_checked(name));
            check.args(["--package", &member.name]);
            check.args(features.map(|name| format!("-F{}/{name}", member.name)));
        }
        shell::run(&format!("checking the features together with Rust {version}"), &mut check)?;
        for feature in
            facade.portable_features().chain([""]).filter(|name| !args.check && is_checked(name))
        {
            let mut check = toolchain.cargo("check");
            check.args(["--package=array-api", "--no-default-features", "--features", feature]);
            shell::run(
                &format!("checking the feature `{feature}` with Rust {version}"),
                &mut check,
            )?;
        }
        println!("The library crates build with Rust {version}.");
    }
    for (part, target) in [(Part::Wasm, wasm::TARGET), (Part::Arm, arm::TARGET)] {
        match part {
            _ if !is_wanted(part) => {}
            _ if args.check => {
                let mut check = toolchain.cargo("check");
                check.args(["--package=array-api", "--target", target]);
                shell::run(&format!("checking the default features for {target}"), &mut check)?;
            }
            Part::Wasm => wasm::run(&toolchain)?,
            _ => arm::run(&toolchain)?,
        }
    }
    Ok(())
}
