//! The cases that are written out in `cases/`.

use std::collections::BTreeMap;

use array_api_spec::standard;

use super::line::Line;
use super::{Case, Plan};
use crate::notation::{Statement, statements};
use crate::unwinding::malformed;

struct File {
    /// Without its folder and its ending.
    name: &'static str,
    /// Whether the oracle wrote it.
    is_generated: bool,
    text: &'static str,
}

/// The oracle's files, and then the others. The build script finds them.
const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/case_files.rs"));

/// The cases under one heading.
pub(crate) struct Section {
    /// The name of its file.
    pub(crate) file: &'static str,
    pub(crate) function: &'static str,
    pub(crate) is_generated: bool,
    lines: Vec<&'static str>,
}

pub(crate) fn sections() -> Vec<Section> {
    let mut sections = Vec::new();
    for &File { name: file, is_generated, text } in FILES {
        let before = sections.len();
        for (number, statement) in statements(text) {
            match (statement, sections[before..].last_mut()) {
                (Statement::Heading(Ok(function)), _) => {
                    sections.push(Section { file, function, is_generated, lines: Vec::new() });
                }
                (Statement::Case(line), Some(Section { lines, .. })) => lines.push(line),
                _ => panic!("{file}.cases:{number}: a heading such as `[roll]` is needed here"),
            }
        }
    }
    sections
}

pub(super) fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    let mut counts = BTreeMap::new();
    for Section { file, function, is_generated, lines } in sections() {
        let source = if is_generated { "oracle" } else { file };
        let twin = standard().functions().find(|f| f.same_as.as_deref() == Some(function));
        let count = counts.entry((function, source)).or_insert(0);
        for line in lines {
            *count += 1;
            let read = move || Line::read(line).unwrap_or_else(|problem| malformed(problem));
            let label = format!("{source}/{count}");
            cases.push(Case::new(function, &label, move || Plan::Trials(read().trials())));
            // Only the oracle's lines are sure to be one plain call that has a result.
            if let Some(twin) = twin.filter(|_| is_generated && !line.contains("-> error")) {
                let plan = move || Plan::Trials(read().through_method(function, &twin.name));
                cases.push(Case::new(&twin.name, &format!("as_{function}/{count}"), plan));
            }
        }
    }
    cases
}
