//! Turns each Rust cell in the tables of `docs/from-python.md` into a statement to compile and run.

use std::{env, fs, io, path::Path};

const PAGE: &str = "../../../docs/from-python.md";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={PAGE}");
    let page = fs::read_to_string(PAGE)?;
    let rows = page.lines().filter_map(|line| line.strip_suffix(" |")?.rsplit_once(" | "));
    let cells = rows.flat_map(|(_, rust)| rust.split('`').skip(1).step_by(2));
    let cells: Vec<_> = cells.map(|cell| cell.replace(r"\|", "|")).collect();
    let out = env::var_os("OUT_DIR").expect("Cargo sets it");
    fs::write(Path::new(&out).join("cells.rs"), format!("run_each!({})", cells.join(",\n")))
}
