//! Catches a released line that was deleted by hand, which the source alone cannot show.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, ensure};

use super::snapshot::{self, FOLDER};
use crate::shell;

/// The commit of the last release. Each release moves it forward.
pub const LAST_RELEASE: &str = "872dfda379d22b4b08c0be8fb58914e6d2425db3";

/// Checks that the snapshots under `root` have every line that they had at the commit `release`.
///
/// A shallow clone or a source archive lacks that commit, and then this only prints a note.
pub fn check_lines_are_kept(root: &Path, release: &str) -> Result<()> {
    let released_folder = format!("{release}:./{FOLDER}");
    let lookup = shell::git(root).args(["cat-file", "-e", &released_folder]).output();
    if !lookup.is_ok_and(|lookup| lookup.status.success()) {
        eprintln!(
            "note: git cannot show the last release ({release:.7}) here, so a line that was \
             deleted from {FOLDER}/ by hand would go unnoticed"
        );
        return Ok(());
    }

    let git = |words: &[&str]| shell::output("reading the release", shell::git(root).args(words));
    let snapshots = snapshot::read_all(&root.join(FOLDER))?;
    let mut missing = String::new();
    let names = git(&["ls-tree", "--full-tree", "--name-only", &released_folder])?;
    for name in names.lines().filter(|name| name.ends_with(".txt")) {
        let kept: HashSet<_> = snapshots.get(name).into_iter().flat_map(|s| s.lines()).collect();
        let released = git(&["cat-file", "blob", &format!("{released_folder}/{name}")])?;
        let deleted: Vec<_> = released.lines().filter(|line| !kept.contains(line)).collect();
        missing += &snapshot::quote(name, &deleted);
    }
    ensure!(
        missing.is_empty(),
        "these lines were released in {release:.7}, and must be put back as they were:{missing}"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn released_lines_must_stay_wherever_git_knows_the_release() {
        let folder = tempfile::tempdir().unwrap();
        let (root, file) = (folder.path(), folder.path().join("public-api/a.txt"));
        shell::write(&file, "one\ntwo\n").unwrap();
        check_lines_are_kept(root, LAST_RELEASE).expect("there is no repository");
        shell::commit_all(root).unwrap();
        let error = |release| check_lines_are_kept(root, release).err().map(|e| e.to_string());

        shell::write(&file, "one\r\nnew\r\ntwo\r\n").unwrap();
        assert_eq!(error("HEAD"), None);
        shell::write(&file, "one\ntwo, changed\n").unwrap();
        assert!(error("HEAD").unwrap().ends_with("were:\n  public-api/a.txt: two"));
        fs::remove_file(&file).unwrap();
        assert!(error("HEAD").unwrap().ends_with("a.txt: one\n  public-api/a.txt: two"));
        assert_eq!(error(LAST_RELEASE), None, "this repository lacks that commit");
    }
}
