//! Lists the files under `cases/`, so that a new one is run without being named anywhere.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=cases");
    let mut entries = String::new();
    for (folder, is_generated) in [("cases/oracle", true), ("cases", false)] {
        let mut names = Vec::new();
        for entry in fs::read_dir(folder)? {
            let file_name = entry?.file_name();
            names.extend(file_name.to_string_lossy().strip_suffix(".cases").map(str::to_owned));
        }
        names.sort();
        for name in names {
            let path = format!("/{folder}/{name}.cases");
            let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
            entries += &format!(
                "File {{ name: {name:?}, is_generated: {is_generated}, text: {text} }},\n"
            );
        }
    }
    let folder = env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("case_files.rs"), format!("&[\n{entries}]\n"))
}
