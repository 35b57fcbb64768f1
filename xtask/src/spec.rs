//! `cargo xtask spec --check PATH`: compares `spec/` with the standard's own Python stubs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use array_api_spec::{REVISION, standard};

use crate::{python, shell};

#[derive(clap::Args)]
pub struct Args {
    /// Compare with this checkout of github.com/data-apis/array-api.
    #[arg(long, value_name = "PATH")]
    check: PathBuf,
    /// Compare with this revision of the standard, such as 2024.12 or draft.
    #[arg(long, default_value = REVISION)]
    revision: String,
}

/// Parameter lists in Python's notation, by `chapter.function`.
type Signatures = BTreeMap<String, String>;

pub fn run(args: &Args) -> Result<()> {
    let revision = &args.revision;
    let stubs = args.check.join(format!("src/array_api_stubs/_{}", revision.replace('.', "_")));
    let theirs = read_stubs(&stubs)?;
    let ours: Signatures = standard()
        .functions()
        .map(|function| (format!("{}.{}", function.chapter, function.name), function.signature()))
        .collect();

    let lines = differences(&ours, &theirs);
    for line in &lines {
        println!("{line}");
    }
    ensure!(lines.is_empty(), "spec/ (-) differs from revision {revision} of the standard (+)");
    println!("spec/ agrees with revision {revision} on all {} signatures.", ours.len());
    Ok(())
}

fn read_stubs(folder: &Path) -> Result<Signatures> {
    ensure!(folder.is_dir(), "the standard's stubs are not in {}", folder.display());
    let mut script = python::interpreter();
    script.arg(shell::root().join("xtask/src/spec/signatures.py")).arg(folder);
    let json = shell::output("reading the standard's stubs", &mut script)?;
    serde_json::from_str(&json).context("signatures.py did not print a table of signatures")
}

fn differences(ours: &Signatures, theirs: &Signatures) -> Vec<String> {
    let mut lines = Vec::new();
    for (mark, side, other) in [('-', ours, theirs), ('+', theirs, ours)] {
        let changed = side.iter().filter(|&(name, list)| other.get(name) != Some(list));
        lines.extend(changed.map(|(name, list)| (name, format!("{mark} {name}({list})"))));
    }
    lines.sort_by_key(|&(name, _)| name);
    lines.into_iter().map(|(_, line)| line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(files: &[(&str, &str)]) -> Result<Vec<String>> {
        let folder = tempfile::tempdir()?;
        for (name, source) in files {
            shell::write(&folder.path().join(name), source)?;
        }
        let signatures = read_stubs(folder.path())?;
        Ok(signatures.iter().map(|(name, list)| format!("{name}({list})")).collect())
    }

    #[test]
    fn a_definition_loses_its_annotations_and_keeps_its_defaults() {
        let source = r##"
import a_module_that_does_not_exist

def pad(
    x: array, /, width: Tuple[int, ...] = (1, 1),  # per axis)
    *, mode: Literal["a, b", "#"] = "#) ",
) -> array:
    '''
def quoted(in_a_docstring): ...
    '''
    def inner(): ...

def join(*arrays: array, axis: int = -1): ...
"##;
        assert_eq!(
            read(&[("shape_functions.py", source)]).unwrap(),
            ["shape.join(*arrays, axis=-1)", "shape.pad(x, /, width=(1, 1), *, mode='#) ')"]
        );
    }

    #[test]
    fn methods_lose_self_and_helper_modules_are_left_out() {
        let class = "
class _array:
    def __init__(self): ...
    @property
    def T(self: array) -> array: ...
    def __neg__(self: array, /) -> array: ...
    def __add__(self, other, /): ...
    def move(self, /, *, stream=None): ...
";
        let helper = "def helper(): ...";
        let files = [("object.py", class), ("_types.py", helper), ("data_types.py", helper)];
        let expected = ["T()", "__add__(other, /)", "__neg__()", "move(*, stream=None)"];
        assert_eq!(read(&files).unwrap(), expected.map(|method| format!("object.{method}")));
    }

    #[test]
    fn a_missing_folder_or_a_broken_stub_is_an_error() {
        let error = read_stubs(Path::new("no/such/folder")).unwrap_err();
        assert_eq!(error.to_string(), "the standard's stubs are not in no/such/folder");
        assert!(read(&[("broken.py", "def f(x")]).is_err());
    }

    #[test]
    fn changed_added_and_removed_functions_all_show() {
        let table = |rows: [(&str, &str); 3]| rows.map(|(a, b)| (a.into(), b.into())).into();
        let ours = table([("changed", "k=0"), ("removed", "x"), ("same", "x")]);
        let theirs = table([("added", "x"), ("changed", "k=1"), ("same", "x")]);
        let expected = ["+ added(x)", "- changed(k=0)", "+ changed(k=1)", "- removed(x)"];
        assert_eq!(differences(&ours, &theirs), expected);
    }
}
