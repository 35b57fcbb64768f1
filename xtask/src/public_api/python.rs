//! Lists the names of the Python package, from its sources and stubs.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;

use super::brackets::{split_once_outside, split_outside};
use super::snapshot::{Fact, Listing};
use crate::{python, shell};

/// The namespace that is listed in full. Another one that has all its names only says so.
const SPELLED_OUT: &str = "array_api_rs.candle";

pub fn list(package: &Path) -> Result<Listing> {
    let mut script = python::interpreter();
    script.arg(shell::root().join("xtask/src/public_api/python_names.py")).arg(package);
    Ok(abbreviate(&shell::output("listing the Python names", &mut script)?))
}

fn abbreviate(full_text: &str) -> Listing {
    let full: HashSet<_> = full_text.lines().collect();
    let prefix = format!("{SPELLED_OUT}.");
    let members: Vec<_> = full_text.lines().filter(|line| line.contains(&prefix)).collect();
    let (mut lines, mut implied) = (Vec::new(), Vec::new());
    // A module's line comes before those of its members.
    for line in full_text.lines() {
        if let Some(module) = line.strip_prefix("module ").filter(|&name| name != SPELLED_OUT) {
            let copies = members.iter().map(|line| line.replace(SPELLED_OUT, module));
            if !members.is_empty() && copies.clone().all(|copy| full.contains(copy.as_str())) {
                lines.push(format!("{line}, with the names of {SPELLED_OUT}"));
                implied.extend(copies.chain([line.to_owned()]));
            }
        }
        if !implied.iter().any(|copy| copy == line) {
            lines.push(line.to_owned());
        }
    }
    Listing { lines, implied, facts_of: Box::new(facts_of) }
}

fn facts_of(line: &str) -> Vec<Fact> {
    // A stub writes `builtins.bool` only where it has a `bool` of its own.
    let line = line.replace("builtins.", "");
    let (call, result) = split_once_outside(&line, " -> ").unwrap_or((&line, ""));
    match call.strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some((class, bases)) if class.starts_with("class ") => {
            let bases = split_outside(bases, ", ").into_iter().filter(|base| !base.is_empty());
            let claims = bases.map(|base| format!("{class}({base})"));
            claims.chain([class.to_owned()]).map(Fact::from).collect()
        }
        Some((function, parameters)) => {
            let facts = facts_of_parameters(parameters).into_iter();
            facts.map(|fact| format!("{function} -> {result}: {fact}").into()).collect()
        }
        None => vec![line.clone().into()],
    }
}

/// Each way to call a function, each default, and each type that a parameter accepts.
///
/// So an optional parameter may be added wherever it moves no other, and a type may widen.
fn facts_of_parameters(parameters: &str) -> Vec<String> {
    let mut facts = Vec::new();
    let (mut positional, mut required_keywords) = (Vec::new(), Vec::new());
    let (mut fewest_positional, mut is_keyword_only) = (0, false);
    let parameters = split_outside(parameters, ", ");
    let positional_only = parameters.iter().position(|&text| text == "/").unwrap_or(0);
    for (index, &text) in parameters.iter().enumerate() {
        let (declaration, default) = split_once_outside(text, "=").unzip();
        let declaration = declaration.unwrap_or(text);
        let (name, annotation) = declaration.split_once(": ").unwrap_or((declaration, ""));
        facts.extend(alternatives(annotation).map(|accepted| format!("{name} takes {accepted}")));
        facts.extend(default.map(|default| format!("{name} defaults to {default}")));

        let is_required = default.is_none() && !name.starts_with('*');
        if name.starts_with("**") {
            facts.push("takes any keyword".to_owned());
        } else if is_keyword_only {
            required_keywords.extend(is_required.then_some(name));
        } else if !["", "/", "*"].contains(&name) {
            positional.push(if index < positional_only { format!("{name}/") } else { name.into() });
            fewest_positional += usize::from(is_required);
        }
        is_keyword_only |= name.starts_with('*');
    }
    let call =
        |count| format!("is called with {:?} and {required_keywords:?}", &positional[..count]);
    facts.extend((fewest_positional..=positional.len()).map(call));
    facts
}

/// The members of a union, with each value of a `Literal` on its own.
fn alternatives(annotation: &str) -> impl Iterator<Item = &str> {
    let members = split_outside(annotation, " | ").into_iter().filter(|member| !member.is_empty());
    members.flat_map(|member| {
        let values = member.strip_prefix("Literal[").and_then(|rest| rest.strip_suffix(']'));
        values.map_or(vec![member], |values| split_outside(values, ", "))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAD: &str = "def m.pad(x: A, /, n: int=1, *, mode: Literal['a', 'b']='a') -> A";

    #[test]
    fn optional_parameters_and_wider_types_only_add_a_line() {
        for wider in [
            "def m.pad(x: A, /, n: int=1, *, k: int=0, mode: Literal['a', 'b']='a') -> A",
            "def m.pad(x: A, /, n: int=1, k: int=0, *, mode: Literal['a', 'b']='a') -> A",
            "def m.pad(x: A, /, n: int=1, *rest, mode: Literal['a', 'b']='a', **more) -> A",
            "def m.pad(x: A | None, /, n: int=1, *, mode: Literal['a', 'c', 'b']='a') -> A",
            "def m.pad(x: A=ZERO, /, n: int=1, mode: Literal['a', 'b']='a') -> A",
        ] {
            abbreviate(wider).assert_only_adds(PAD, &[wider]);
        }
        abbreviate(&PAD.replace("int", "builtins.int")).assert_only_adds(PAD, &[]);
        abbreviate("class m.E(A, B)").assert_only_adds("class m.E(B)", &["class m.E(A, B)"]);
    }

    #[test]
    fn whatever_could_break_a_call_breaks_the_line() {
        for (old, new) in [
            ("m.pad", "m.fill"),
            (", *, mode: Literal['a', 'b']='a'", ""),
            ("mode", "kind"),
            ("'a', 'b'", "'a'"),
            ("='a'", "='b'"),
            ("int=1", "int"),
            ("x: A", "x: B"),
            ("-> A", "-> B"),
            ("/, n: int=1", "n: int=1, /"),
            ("n: int=1, *", "*, n: int=1"),
            ("/, n", "/, k=0, n"),
            ("*, mode", "*, required, mode"),
            ("def", "@property def"),
        ] {
            abbreviate(&PAD.replace(old, new)).assert_breaks(PAD);
        }
        abbreviate("def m.f(a, b=1, *rest)").assert_breaks("def m.f(a, *rest)");
        abbreviate("def m.f(a)").assert_breaks("def m.f(a, **more)");
        abbreviate("class m.E(A)").assert_breaks("class m.E(A, B)");
        abbreviate("m.pi: int").assert_breaks("m.pi: float");
    }

    #[test]
    fn a_new_namespace_adds_one_line_and_its_own_names() {
        let package = |modules: &[(&str, &str)]| {
            let folder = tempfile::tempdir().unwrap();
            let common = [
                ("__init__", ""),
                ("_types", ""),
                ("_native", "class Info: ..."),
                ("_standard", "def abs(x, /): ...\ndef _helper(): ..."),
            ];
            for (name, source) in common.iter().chain(modules) {
                shell::write(&folder.path().join(format!("array_api_rs/{name}.py")), source)
                    .unwrap();
            }
            list(&folder.path().join("array_api_rs")).unwrap()
        };
        let standard = "from array_api_rs._standard import *";
        let same = "module array_api_rs.ndarray, with the names of array_api_rs.candle";
        let snapshot = format!(
            "module array_api_rs\nmodule array_api_rs.candle\ndef array_api_rs.candle.abs(x, /)\n\
             {same}\nclass Info()\n"
        );
        let extended = format!("{standard}\ndef eval(x): ...");
        package(&[("ahead", &extended), ("candle", standard), ("ndarray", standard)])
            .assert_only_adds(
                &snapshot,
                &[
                    "module array_api_rs.ahead, with the names of array_api_rs.candle",
                    "def array_api_rs.ahead.eval(x)",
                ],
            );
        package(&[("candle", standard), ("ndarray", "")]).assert_breaks(same);
    }
}
