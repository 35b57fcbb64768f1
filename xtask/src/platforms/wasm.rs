//! Runs a user's programs as WebAssembly, where there are no threads and `usize` has 32 bits.

use std::process::Command;

use anyhow::Result;
use serde_json::json;

use super::toolchain::{self, Toolchain};
use crate::shell;

pub const TARGET: &str = "wasm32-unknown-unknown";

pub fn run(toolchain: &Toolchain) -> Result<()> {
    let user = toolchain::folder().join("wasm-user");
    let path = |folder: &str| json!(shell::root().join(folder));
    let manifest = format!(
        r#"[package]
name = "wasm-user"
edition = "2024"

[workspace]

[dependencies]
array-api = {{ path = {} }}
array-api-conformance = {{ path = {} }}
ndarray = "0.17"

[[bin]]
name = "tour"
path = {}

[[bin]]
name = "cases"
path = {}

[profile.dev]
debug = false
package.array-api-kernels.opt-level = 1
"#,
        path("crates/array-api"),
        path("conformance-tests"),
        path("crates/array-api/examples/tour.rs"),
        path("xtask/src/platforms/wasm/cases.rs"),
    );
    shell::write(&user.join("Cargo.toml"), manifest)?;
    shell::copy(&shell::root().join("Cargo.lock"), &user.join("Cargo.lock"))?;
    let mut build = toolchain.cargo("build");
    // Only the suite needs this: its properties have fixed seeds, but their library can ask for others.
    build.env("RUSTFLAGS", "--cfg getrandom_backend=\"unsupported\"");
    shell::run("building for WebAssembly", build.current_dir(&user).args(["--target", TARGET]))?;
    for program in ["tour", "cases"] {
        let mut node = Command::new("node");
        node.arg(shell::root().join("xtask/src/platforms/wasm/run.mjs"));
        node.arg(toolchain::folder().join(TARGET).join(format!("debug/{program}.wasm")));
        shell::run(&format!("the program `{program}` under Node"), &mut node)?;
    }
    println!("The tour and the cases pass as WebAssembly.");
    Ok(())
}
