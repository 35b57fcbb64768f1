//! A report as a terminal shows it.

use std::fmt;

use super::{Failure, Report};
use crate::sources::Origin;

/// Tables and sentences fit this. A call or a value is never broken, so that it can be copied.
const WIDTH: usize = 100;
/// A longer name of a backend is broken after its first hyphen.
const HEADING_WIDTH: usize = 9;
const GAP: &str = "  ";
/// Failures beyond these are counted, and left to the JSON form.
const FAILURES_SHOWN: usize = 20;
/// A longer line of a user's file is cut off.
const LINE_SHOWN: usize = 400;

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(&[], f)
    }
}

impl Failure {
    fn is_like(&self, other: &Self) -> bool {
        let Self { case, call, actual, reason, .. } = self;
        [case, call, actual, reason] == [&other.case, &other.call, &other.actual, &other.reason]
    }

    /// `others` are the same failure on other backends.
    fn write(&self, others: &[Self], f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { backend, case, call, expected, actual, reason, origin } = self;
        writeln!(f, "{}", wrapped(&format!("FAILED {case} on {backend}: {reason}"), "  "))?;
        let mut file_option = String::new();
        if let Some(Origin { file, line, text }) = origin {
            let start: String = text.chars().take(LINE_SHOWN).collect();
            let cut = if start.len() < text.len() { "…" } else { "" };
            writeln!(f, "  in:       {file}:{line}\n  {:9} {start}{cut}", format!("line {line}:"))?;
            file_option = format!("--cases {} ", quoted(file));
        }
        for (label, text) in [("call:", call), ("expected:", expected), ("actual:", actual)] {
            if !text.is_empty() {
                writeln!(f, "  {label:9} {text}")?;
            }
        }
        if !others.is_empty() {
            let names: Vec<_> = others.iter().map(|other| other.backend.as_str()).collect();
            writeln!(
                f,
                "{}",
                wrapped(&format!("  also on:  {}", names.join(", ")), &" ".repeat(12))
            )?;
        }
        write!(f, "  rerun:    cargo xtask conformance {file_option}--backend {backend} {case}")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut groups = self.failures.chunk_by(Failure::is_like);
        for group in groups.by_ref().take(FAILURES_SHOWN) {
            group[0].write(&group[1..], f)?;
            f.write_str("\n\n")?;
        }
        if let more @ 1.. = groups.flatten().count() {
            writeln!(f, "{more} more failures are not shown; `--json FILE` lists them all.\n")?;
        }
        write_table(self.summary(), f)?;
        writeln!(
            f,
            "A cell such as 15/16 says how many of the chapter's functions passed their cases."
        )?;
        if self.total(|tally| tally.refused) > 0 {
            writeln!(
                f,
                "A refused case needs a dtype that the device lacks, and got the error for that."
            )?;
        }
        let missing = Vec::from_iter(self.missing());
        if !missing.is_empty() {
            writeln!(f, "{}", wrapped(&format!("Missing: {}.", missing.join(", ")), "  "))?;
        }
        write!(f, "\n{}", self.verdict())
    }
}

/// Backends that do not fit beside the others go to a further table.
fn write_table(mut rows: Vec<Vec<String>>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let break_off = |name: &mut String| match name.find('-') {
        Some(hyphen) if name.len() > HEADING_WIDTH => name.drain(..=hyphen).collect(),
        _ => String::new(),
    };
    let upper = rows[0].iter_mut().map(break_off).collect();
    rows.insert(0, upper);
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);

    let mut backends = (2..rows[0].len()).peekable();
    while let Some(first) = backends.next() {
        let mut columns = vec![1, first];
        let used = |columns: &[usize]| {
            width(0) + columns.iter().map(|&c| GAP.len() + width(c)).sum::<usize>()
        };
        while let Some(next) = backends.next_if(|&c| used(&columns) + GAP.len() + width(c) <= WIDTH)
        {
            columns.push(next);
        }
        for row in &rows {
            let cells = columns.iter().map(|&c| format!("{GAP}{:>1$}", row[c], width(c)));
            let line = format!("{:1$}", row[0], width(0)) + &cells.collect::<String>();
            if !line.trim_end().is_empty() {
                writeln!(f, "{}", line.trim_end())?;
            }
        }
        writeln!(f)?;
    }
    Ok(())
}

/// `text`, broken at spaces. The lines after the first start with `indent`.
fn wrapped(text: &str, indent: &str) -> String {
    let (mut lines, mut used) = (String::new(), 0);
    for (index, word) in text.split(' ').enumerate() {
        let len = word.chars().count();
        if index > 0 && used + 1 + len > WIDTH {
            lines += &format!("\n{indent}");
            used = indent.len();
        } else if index > 0 {
            lines.push(' ');
            used += 1;
        }
        lines += word;
        used += len;
    }
    lines
}

/// A path as a shell needs it.
fn quoted(path: &str) -> String {
    let is_plain = path.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if is_plain { path.to_owned() } else { format!("'{}'", path.replace('\'', r"'\''")) }
}
