//! `cargo xtask spec --check PATH`: compares `spec/` with the standard's own Python stubs.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use array_api_spec::{REVISION, standard};

#[derive(clap::Args)]
pub struct Args {
    /// A checkout of github.com/data-apis/array-api.
    #[arg(long, value_name = "PATH")]
    check: PathBuf,
    /// The revision to compare with, such as 2024.12 or draft.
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
    let entries = fs::read_dir(folder)
        .with_context(|| format!("cannot read the standard's stubs in {}", folder.display()))?;
    let mut signatures = Signatures::new();
    for entry in entries {
        let path = entry?.path();
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let Some(module) = name.strip_suffix(".py") else { continue };
        // These hold typing helpers and the dtype objects, which are not functions.
        if module.starts_with('_') || module == "data_types" {
            continue;
        }
        let source =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let chapter = module.trim_end_matches("_functions");
        for (function, parameters) in definitions(&source) {
            signatures.insert(format!("{chapter}.{function}"), parameters);
        }
    }
    Ok(signatures)
}

/// The name and the parameters of each `def`, without annotations and without `self`.
fn definitions(source: &str) -> Vec<(String, String)> {
    let code: String = source.split("\"\"\"").step_by(2).collect();
    let lines = code.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    let code: String = lines.flat_map(|line| ["\n", line]).collect();
    code.split("\ndef ")
        .skip(1)
        .filter_map(|definition| definition.split_once('('))
        .filter(|(name, _)| *name != "__init__")
        .map(|(name, rest)| (name.to_owned(), parameter_list(rest)))
        .collect()
}

/// Reads up to the parenthesis that closes a parameter list.
fn parameter_list(text: &str) -> String {
    let mut parameters = vec![String::new()];
    let (mut depth, mut in_annotation) = (0, false);
    for c in text.chars().filter(|c| !c.is_whitespace()) {
        match c {
            ')' if depth == 0 => break,
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            ':' if depth == 0 => in_annotation = true,
            '=' if depth == 0 => in_annotation = false,
            ',' if depth == 0 => {
                in_annotation = false;
                parameters.push(String::new());
                continue;
            }
            _ => {}
        }
        if let Some(current) = parameters.last_mut().filter(|_| !in_annotation) {
            current.push(if c == '"' { '\'' } else { c });
        }
    }
    parameters.retain(|parameter| !parameter.is_empty() && parameter != "self");
    if parameters.first().is_some_and(|first| first == "/") {
        parameters.remove(0);
    }
    parameters.join(", ")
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

    #[test]
    fn a_definition_loses_its_annotations_and_keeps_its_defaults() {
        let source = r#"
def pad(
    x: array, /, width: Tuple[int, ...] = (1, 1),  # per axis
    *, mode: Literal["edge", "wrap"] = "edge",
) -> array:
    """
    def quoted(in_a_docstring): ...
    """
class _array:
    def __neg__(self: array, /) -> array: ...
"#;
        let expected = [("pad", "x, /, width=(1,1), *, mode='edge'"), ("__neg__", "")];
        assert_eq!(definitions(source), expected.map(|(a, b)| (a.to_owned(), b.to_owned())));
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
