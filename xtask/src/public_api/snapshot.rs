//! Compares the snapshots with the source, and adds to them.
//!
//! A line may state several facts, such as that a type has each of five traits. It holds while the
//! source has all of them, however the source would be listed today.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::shell;

/// Where the snapshots are, under the root of the workspace.
pub const FOLDER: &str = "public-api";

/// One thing that a line promises. Facts are only compared, never shown.
pub struct Fact {
    pub claim: String,
    /// What the claim depends on, such as the bounds of an impl. Fewer conditions promise more.
    pub conditions: BTreeSet<String>,
}

impl From<String> for Fact {
    fn from(claim: String) -> Self {
        Self { claim, conditions: BTreeSet::new() }
    }
}

/// Facts by their claim, each with its conditions and the number of a line that states it.
#[derive(Default)]
struct FactIndex(HashMap<String, Vec<(BTreeSet<String>, usize)>>);

impl FactIndex {
    fn add(&mut self, facts: Vec<Fact>, number: usize) {
        for Fact { claim, conditions } in facts {
            self.0.entry(claim).or_default().push((conditions, number));
        }
    }

    /// The number of the last line that promises at least as much as `fact`.
    fn find(&self, fact: &Fact) -> Option<usize> {
        let stated = self.0.get(&fact.claim)?.iter();
        let as_strong = stated.filter(|(conditions, _)| conditions.is_subset(&fact.conditions));
        as_strong.map(|&(_, number)| number).max()
    }

    fn has_all(&self, facts: &[Fact]) -> bool {
        facts.iter().all(|fact| self.find(fact).is_some())
    }
}

type FactsOf = Box<dyn Fn(&str) -> Vec<Fact>>;

/// What the source has today, for one snapshot.
pub struct Listing {
    /// The lines that the snapshot must cover.
    pub lines: Vec<String>,
    /// Lines that hold too, but follow from the others and so are never added.
    pub implied: Vec<String>,
    /// Gives the facts that a line states, whether it is of the listing or of the snapshot.
    pub facts_of: FactsOf,
}

/// How a snapshot stands to the source.
#[derive(Debug, Default)]
pub struct Comparison<'a> {
    /// The snapshot's lines that no longer hold.
    pub broken: Vec<&'a str>,
    /// The listing's lines that state something new.
    pub added: Vec<&'a str>,
    /// All the snapshot's lines in their order, with each added one after its listed neighbour.
    pub merged: Vec<&'a str>,
}

impl Listing {
    pub fn compare<'a>(&'a self, snapshot: &'a str) -> Comparison<'a> {
        let mut in_source = FactIndex::default();
        for line in self.lines.iter().chain(&self.implied) {
            in_source.add((self.facts_of)(line), 0);
        }

        let mut comparison = Comparison::default();
        let mut in_snapshot = FactIndex::default();
        let mut numbered: Vec<(usize, &str)> = (1..).zip(snapshot.lines()).collect();
        for &(number, line) in &numbered {
            let facts = (self.facts_of)(line);
            if !in_source.has_all(&facts) {
                comparison.broken.push(line);
            }
            in_snapshot.add(facts, number);
        }

        // An added line shares the number of its neighbour, and the stable sort puts it behind.
        let mut neighbour = 0;
        for line in &self.lines {
            let facts = (self.facts_of)(line);
            neighbour = facts.iter().filter_map(|f| in_snapshot.find(f)).max().unwrap_or(neighbour);
            if !in_snapshot.has_all(&facts) {
                comparison.added.push(line);
                numbered.push((neighbour, line));
                in_snapshot.add(facts, neighbour);
            }
        }
        numbered.sort_by_key(|&(number, _)| number);
        comparison.merged = numbered.into_iter().map(|(_, line)| line).collect();
        comparison
    }
}

/// Checks the snapshots in `folder` against the listings of the same file names.
///
/// A line that no longer holds is an error, and then nothing is written. So is a line that the
/// snapshots lack, unless `write` allows adding it.
pub fn reconcile(folder: &Path, listings: &BTreeMap<String, Listing>, write: bool) -> Result<()> {
    let snapshots = read_all(folder)?;
    let (mut broken, mut added, mut updates) = (String::new(), String::new(), Vec::new());
    for (name, listing) in listings {
        let comparison = listing.compare(snapshots.get(name).map_or("", String::as_str));
        broken += &quote(name, &comparison.broken);
        added += &quote(name, &comparison.added);
        if !comparison.added.is_empty() {
            updates.push((folder.join(name), comparison.merged.join("\n") + "\n"));
        }
    }
    for (name, snapshot) in snapshots.iter().filter(|(name, _)| !listings.contains_key(*name)) {
        broken += &quote(name, &snapshot.lines().collect::<Vec<_>>());
    }

    ensure!(
        broken.is_empty(),
        "these lines no longer hold, so programs that rely on them may break:{broken}\n\
         Restore what they describe. Only a line that was never released may be deleted, by hand."
    );
    if added.is_empty() {
        return Ok(());
    }
    ensure!(
        write,
        "the snapshots lack these lines:{added}\n\
         If all this is meant to be public for good, run `cargo xtask public-api --write`."
    );
    updates.iter().try_for_each(|(path, text)| shell::write(path, text))?;
    println!("These lines were added:{added}");
    Ok(())
}

/// Lines of the snapshot `name` for a message, each after a line break.
pub fn quote(name: &str, lines: &[&str]) -> String {
    lines.iter().map(|line| format!("\n  {FOLDER}/{name}: {line}")).collect()
}

/// The text of each snapshot, by its file's name.
pub fn read_all(folder: &Path) -> Result<BTreeMap<String, String>> {
    let mut snapshots = BTreeMap::new();
    for entry in fs::read_dir(folder).with_context(|| format!("cannot read {FOLDER}/"))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.ends_with(".txt") {
            let text = shell::read(&folder.join(&name))?;
            snapshots.insert(name, text);
        }
    }
    Ok(snapshots)
}

#[cfg(test)]
impl Listing {
    /// Asserts that `snapshot` still holds, and holds with nothing more to add once it is updated.
    #[track_caller]
    pub fn assert_only_adds(&self, snapshot: &str, expected: &[&str]) {
        let Comparison { broken, added, merged } = self.compare(snapshot);
        assert_eq!((&broken[..], &added[..]), (&[][..], expected));
        let updated = merged.join("\n");
        let again = self.compare(&updated);
        assert_eq!((again.broken, again.added), (vec![], vec![]));
    }

    /// Asserts that the one line `line` no longer holds.
    #[track_caller]
    pub fn assert_breaks(&self, line: &str) {
        assert_eq!(self.compare(line).broken, [line], "against {:?}", self.lines);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A listing in which each word is a fact.
    fn listing(lines: &[&str]) -> Listing {
        Listing {
            lines: lines.iter().map(|&line| line.to_owned()).collect(),
            implied: vec!["implied".to_owned()],
            facts_of: Box::new(|line| line.split(' ').map(|word| word.to_owned().into()).collect()),
        }
    }

    /// Reconciles a folder that has `old.txt`, and gives the error and the folder's files.
    fn attempt(name: &str, lines: &[&str], write: bool) -> (Option<String>, Vec<String>) {
        let folder = tempfile::tempdir().unwrap();
        shell::write(&folder.path().join("old.txt"), "a b\nc\n").unwrap();
        let listings =
            [(name.to_owned(), listing(lines)), ("new.txt".to_owned(), listing(&["z"]))].into();
        let error = reconcile(folder.path(), &listings, write).err().map(|e| e.to_string());
        (error, read_all(folder.path()).unwrap().into_values().collect())
    }

    #[test]
    fn old_lines_keep_their_text_and_order_and_new_ones_follow_their_neighbours() {
        let listing = listing(&["first", "c", "d", "e", "a", "b", "f", "f"]);
        let merged = listing.compare("a b\nimplied\nc\n").merged;
        assert_eq!(merged, ["first", "a b", "f", "implied", "c", "d", "e"]);
        listing.assert_only_adds("a b\nimplied\nc\n", &["first", "d", "e", "f"]);
    }

    #[test]
    fn additions_fail_the_check_until_they_are_written() {
        let (error, files) = attempt("old.txt", &["a", "b", "c", "d"], false);
        let error = error.unwrap();
        assert!(error.contains("new.txt: z\n") && error.contains("old.txt: d\n"), "{error}");
        assert_eq!(files, ["a b\nc\n"]);

        let (error, files) = attempt("old.txt", &["a", "b", "c", "d"], true);
        assert_eq!(error, None);
        assert_eq!(files, ["z\n", "a b\nc\nd\n"]);
    }

    #[test]
    fn one_lost_fact_is_refused_by_its_line_and_nothing_is_written() {
        for write in [false, true] {
            let (error, files) = attempt("old.txt", &["a", "c", "d"], write);
            assert!(error.unwrap().contains("break:\n  public-api/old.txt: a b\nRestore"));
            assert_eq!(files, ["a b\nc\n"]);
        }
    }

    #[test]
    fn a_crate_that_is_gone_breaks_all_its_lines() {
        let (error, files) = attempt("renamed.txt", &["a", "b", "c"], true);
        assert!(error.unwrap().contains("old.txt: a b\n  public-api/old.txt: c\n"));
        assert_eq!(files, ["a b\nc\n"]);
    }
}
