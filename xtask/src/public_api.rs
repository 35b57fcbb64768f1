//! `cargo xtask public-api`: compares all that users can name with the snapshots in `public-api/`.

mod listing;
pub mod rustdoc;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;

use anyhow::{Context, Result, ensure};
use similar::TextDiff;

use crate::workspace::{self, Crate};
use crate::{binding, python, shell};

const FOLDER: &str = "public-api";

#[derive(clap::Args)]
pub struct Args {
    /// Update the snapshots instead of checking them.
    #[arg(long)]
    write: bool,
}

/// The text of each snapshot, by its file's name.
type Snapshots = BTreeMap<String, String>;

pub fn run(args: &Args, xtask: clap::Command) -> Result<()> {
    let crates = workspace::crates_for_users()?;
    rustdoc::write_json(&crates)?;
    let mut current = Snapshots::from([
        ("array_api_rs.txt".into(), python_names()?),
        ("xtask.txt".into(), flags("cargo xtask", xtask)?),
    ]);
    for member in &crates {
        let items = listing::of(&rustdoc::read(member)?, &member.identifier());
        current.insert(format!("{}.txt", member.name), features(member) + &items);
    }

    check_complete(&current["array-api.txt"])?;

    let committed = read_snapshots()?;
    let changes = differences(&committed, &current);
    print!("{changes}");
    if args.write {
        return write_snapshots(&committed, &current);
    }
    ensure!(
        changes.is_empty(),
        "the public API differs from {FOLDER}/. A line with `-` may break users. \
         If the change is meant, run `cargo xtask public-api --write`"
    );
    println!("The public API matches the {} snapshots in {FOLDER}/.", current.len());
    Ok(())
}

/// A listing that lost the standard's functions would match its snapshot whatever became of them.
fn check_complete(listing: &str) -> Result<()> {
    let chapters = array_api_spec::standard().chapters.iter();
    for function in chapters.filter(|chapter| chapter.lists_functions()).flat_map(|c| &c.functions)
    {
        let name = if function.name == "where" { "where_" } else { &function.name };
        ensure!(listing.contains(&format!("::{name}(&self")), "the listing lacks `{name}`");
    }
    Ok(())
}

/// A line for each feature, with the crate's other features that it turns on.
fn features(member: &Crate) -> String {
    let line = |(name, enables): (&String, &Vec<String>)| {
        let own = enables.iter().filter(|other| member.features.contains_key(*other));
        format!("feature {name} = {:?}\n", own.collect::<Vec<_>>())
    };
    member.features.iter().map(line).collect()
}

/// A line for each name in the Python package, from its sources and stubs.
fn python_names() -> Result<String> {
    let mut script = python::interpreter();
    script.arg(shell::root().join("xtask/src/public_api/python_names.py"));
    script.arg(binding::folder().join("python/array_api_rs"));
    Ok(shell::output("listing the Python names", &mut script)?.replace("\r\n", "\n"))
}

/// A line for each command and for each of its arguments.
fn flags(path: &str, mut command: clap::Command) -> Result<String> {
    command.build();
    let mut text = format!("{path}\n");
    for argument in command.get_arguments().filter(|argument| argument.get_id() != "help") {
        write!(text, "{path} {argument}")?;
        if let Some(short) = argument.get_short() {
            write!(text, " (short: -{short})")?;
        }
        if argument.get_action().takes_values() {
            let values = argument.get_possible_values();
            let names: Vec<_> = values.iter().map(|value| value.get_name()).collect();
            if !names.is_empty() {
                write!(text, " (one of: {})", names.join(", "))?;
            }
            for default in argument.get_default_values() {
                write!(text, " (default: {})", default.display())?;
            }
        }
        text.push('\n');
    }
    for inner in command.get_subcommands().filter(|inner| inner.get_name() != "help") {
        text += &flags(&format!("{path} {}", inner.get_name()), inner.clone())?;
    }
    Ok(text)
}

/// A unified diff, in which a file that one side lacks counts as empty.
fn differences(committed: &Snapshots, current: &Snapshots) -> String {
    let gone = committed.keys().filter(|name| !current.contains_key(*name));
    let diff = |name: &String| {
        let [old, new] = [committed, current].map(|side| side.get(name).map_or("", String::as_str));
        let header = format!("{FOLDER}/{name}");
        let diff = TextDiff::from_lines(old, new);
        diff.unified_diff().context_radius(1).header(&header, "the source").to_string()
    };
    current.keys().chain(gone).map(diff).collect()
}

fn read_snapshots() -> Result<Snapshots> {
    let folder = shell::root().join(FOLDER);
    let mut snapshots = Snapshots::new();
    if !folder.exists() {
        return Ok(snapshots);
    }
    for entry in fs::read_dir(&folder).with_context(|| format!("cannot read {FOLDER}/"))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.ends_with(".txt") {
            let text = shell::read(&folder.join(&name))?.replace("\r\n", "\n");
            snapshots.insert(name, text);
        }
    }
    Ok(snapshots)
}

fn write_snapshots(committed: &Snapshots, current: &Snapshots) -> Result<()> {
    let folder = shell::root().join(FOLDER);
    for name in committed.keys().filter(|name| !current.contains_key(*name)) {
        fs::remove_file(folder.join(name)).with_context(|| format!("cannot remove {name}"))?;
    }
    current.iter().try_for_each(|(name, text)| shell::write(&folder.join(name), text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changed_new_and_removed_snapshots_all_differ() {
        let side = |files: [(&str, &str); 2]| files.map(|(a, b)| (a.into(), b.into())).into();
        let committed = side([("kept.txt", "fn a\nfn b\n"), ("gone.txt", "fn c\n")]);
        let current = side([("kept.txt", "fn a\nfn d\n"), ("new.txt", "fn e\n")]);
        assert_eq!(differences(&committed, &committed), "");
        let diff = differences(&committed, &current);
        let changed: Vec<_> = diff.lines().filter(|line| line[1..].starts_with("fn")).collect();
        assert_eq!(changed, [" fn a", "-fn b", "+fn d", "+fn e", "-fn c"]);
    }
}
