//! Lists xtask's own commands and their arguments. Help text is no part of the API.

use super::snapshot::{Fact, Listing};

pub fn list(mut xtask: clap::Command) -> Listing {
    xtask.build();
    let lines = lines_of("cargo xtask", &xtask);
    Listing { lines, implied: Vec::new(), facts_of: Box::new(facts_of) }
}

fn lines_of(path: &str, command: &clap::Command) -> Vec<String> {
    let mut lines = vec![path.to_owned()];
    for argument in command.get_arguments().filter(|argument| argument.get_id() != "help") {
        let mut line = format!("{path} {argument}");
        line.extend(argument.get_short().map(|short| format!(" (short: -{short})")));
        if argument.get_action().takes_values() {
            let values = argument.get_possible_values();
            let names: Vec<_> = values.iter().map(|value| value.get_name()).collect();
            if !names.is_empty() {
                line += &format!(" (one of: {})", names.join(", "));
            }
            for default in argument.get_default_values() {
                line += &format!(" (default: {})", default.display());
            }
        }
        lines.push(line);
    }
    for inner in command.get_subcommands().filter(|inner| inner.get_name() != "help") {
        lines.extend(lines_of(&format!("{path} {}", inner.get_name()), inner));
    }
    lines
}

/// That the argument exists, and its short form, its default and each of its values.
fn facts_of(line: &str) -> Vec<Fact> {
    let mut parts = line.split(" (");
    let usage = parts.next().unwrap_or_default();
    // What an option calls its value is only help text.
    let argument = match usage.split_once(" <") {
        Some((option, _)) if option.contains(" --") => format!("{option} <>"),
        _ => usage.to_owned(),
    };
    let notes = parts.map(|note| note.trim_end_matches(')'));
    let details = notes.flat_map(|note| match note.strip_prefix("one of: ") {
        Some(values) => values.split(", ").map(|value| format!("takes {value}")).collect(),
        None => vec![note.to_owned()],
    });
    let claims = details.map(|detail| format!("{argument} {detail}"));
    claims.chain([argument.clone()]).map(Fact::from).collect()
}

#[cfg(test)]
mod tests {
    use clap::{Arg, ArgAction, Command};

    use super::*;

    const LEVEL: &str = "cargo xtask run --level <N> (one of: 1, 2) (default: 1)";

    fn level() -> Arg {
        Arg::new("level").long("level").value_name("N").value_parser(["1", "2"]).default_value("1")
    }

    fn with(argument: Arg) -> Command {
        Command::new("xtask").subcommand(Command::new("run").arg(argument))
    }

    #[test]
    fn new_commands_flags_and_values_only_add_lines() {
        let snapshot = format!("cargo xtask\ncargo xtask run\n{LEVEL}\n");
        list(with(level().help("New words.").value_name("LEVEL"))).assert_only_adds(&snapshot, &[]);
        list(with(level().short('l').value_parser(["1", "3", "2"]))).assert_only_adds(
            &snapshot,
            &["cargo xtask run --level <N> (short: -l) (one of: 1, 3, 2) (default: 1)"],
        );
        let new = Command::new("new").arg(Arg::new("all").long("all").action(ArgAction::SetTrue));
        list(with(level()).subcommand(new))
            .assert_only_adds(&snapshot, &["cargo xtask new", "cargo xtask new --all"]);
    }

    #[test]
    fn a_lost_command_flag_value_or_default_breaks_its_line() {
        list(Command::new("xtask")).assert_breaks("cargo xtask run");
        list(with(level())).assert_breaks("cargo xtask run --level");
        for changed in
            [level().long("rank"), level().value_parser(["1"]), level().default_value("2")]
        {
            list(with(changed)).assert_breaks(LEVEL);
        }
    }
}
