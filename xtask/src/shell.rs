//! Where the project lives, and how its commands start other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// Selects every library, with the features that `cargo test --workspace` gives the dependencies.
///
/// Any other selection compiles faer or candle again. Naming an example is what makes Cargo count
/// the features that dev-dependencies ask for.
pub const LIBRARIES_AS_TESTED: [&str; 4] = ["--workspace", "--lib", "--example", "tour"];

/// The root of the workspace.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies inside the workspace")
}

/// The folder for build products.
pub fn target_dir() -> PathBuf {
    root().join(env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// The cargo that started this program, set to run at the root of the workspace.
pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root());
    command
}

/// Git, set to work on the repository that `folder` lies in.
pub fn git(folder: &Path) -> Command {
    let mut git = Command::new("git");
    // Git's hooks set these, and they would lead back to the checkout.
    git.env_remove("GIT_DIR").env_remove("GIT_INDEX_FILE").env_remove("GIT_WORK_TREE");
    git.current_dir(folder);
    git
}

/// Makes `folder` a repository whose one commit has all its files.
pub fn commit_all(folder: &Path) -> Result<()> {
    for words in ["init --quiet", "add --all", "commit --quiet --no-gpg-sign --message=Copy"] {
        let mut git = git(folder);
        git.args(["-c", "user.name=xtask", "-c", "user.email="]);
        run(&format!("git {words}"), git.args(words.split(' ')))?;
    }
    Ok(())
}

/// Builds an example, and gives the command that runs it at the root of the workspace.
///
/// It is built with the whole workspace's features, so that it shares what `cargo test` built.
pub fn example(name: &str, features: &[String]) -> Result<Command> {
    let mut build = cargo();
    build.args(["build", "--workspace", "--example", name, "--features", &features.join(",")]);
    run(&format!("building {name}"), &mut build)?;
    let mut command = Command::new(target_dir().join("debug/examples").join(name));
    command.current_dir(root());
    Ok(command)
}

/// Runs a command to its end. `what` names it in the error if it cannot start or fails.
pub fn run(what: &str, command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("{what}: cannot start {}", command.get_program().display()))?;
    ensure!(status.success(), "{what} failed ({status})");
    Ok(())
}

/// Like [`run`], and gives what the command printed.
pub fn output(what: &str, command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output = output
        .with_context(|| format!("{what}: cannot start {}", command.get_program().display()))?;
    ensure!(output.status.success(), "{what} failed ({})", output.status);
    String::from_utf8(output.stdout).with_context(|| format!("{what} did not print text"))
}

/// The text of a file.
pub fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

/// Removes a folder and all that is in it, if it exists.
pub fn clear(folder: &Path) -> Result<()> {
    if !folder.exists() {
        return Ok(());
    }
    fs::remove_dir_all(folder).with_context(|| format!("cannot clear {}", folder.display()))
}

/// Copies a file, or a folder with all that is in it.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))
        });
    }
    let copied = to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::copy(from, to));
    copied.map(drop).with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))
}

/// Writes a file, and the folders that lead to it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let written =
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, contents));
    written.with_context(|| format!("cannot write {}", path.display()))
}
