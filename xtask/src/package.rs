//! `cargo xtask package`: checks that the crates, a git URL and the wheel work outside the
//! checkout. It packages the files as they are now, committed or not, and publishes nothing.

mod contents;
mod pins;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::json;

use crate::python::Venv;
use crate::shell;
use crate::workspace::{self, Crate};

#[derive(clap::Args)]
pub struct Args {
    /// Only make the `.crate` files, and check their manifests and contents. Nothing is compiled.
    #[arg(long, conflicts_with = "profile")]
    no_build: bool,
    /// Build the wheel with this Cargo profile.
    #[arg(long, value_name = "NAME", default_value = "release")]
    profile: String,
}

pub fn run(args: &Args) -> Result<()> {
    let temporary = tempfile::tempdir().context("cannot make a temporary folder")?;
    let (scratch, crates) = (temporary.path(), workspace::crates_for_users()?);
    pins::check(&crates)?;
    if args.no_build {
        let mut package = shell::cargo();
        package.env("CARGO_TARGET_DIR", scratch.join("target"));
        package.args(["package", "--quiet", "--no-verify", "--allow-dirty"]);
        package_and_unpack(&mut package, &scratch.join("target"), &crates, scratch)?;
        println!("The contents of {} packages are in order.", crates.len());
        return Ok(());
    }

    let repository = scratch.join("repository");
    commit_copy(&repository)?;
    let outside = OutsideUse { scratch, repository, target: reuse_target(scratch)? };
    let mut package = outside.cargo(&outside.repository);
    let unpacked = package_and_unpack(package.arg("package"), &outside.target, &crates, scratch)?;
    outside.run_from_crates(&crates, &unpacked)?;
    outside.run_from_git()?;
    outside.run_wheel(&args.profile)?;
    println!("The {} crates, the git URL and the wheel work outside the checkout.", crates.len());
    Ok(())
}

/// Runs `package` on `crates`, unpacks and checks each, and gives the folder that holds them.
fn package_and_unpack(
    package: &mut Command,
    target: &Path,
    crates: &[Crate],
    scratch: &Path,
) -> Result<PathBuf> {
    package.args(crates.iter().flat_map(|member| ["--package", &member.name]));
    shell::run("cargo package", package)?;
    let unpacked = scratch.join("crates");
    fs::create_dir(&unpacked)?;
    for member in crates {
        let archive = target.join("package").join(member.archive_stem() + ".crate");
        shell::run("tar", Command::new("tar").arg("-xzf").arg(&archive).current_dir(&unpacked))?;
        contents::check(member, &archive, &unpacked.join(member.archive_stem()))
            .with_context(|| format!("the package of {}", member.name))?;
    }
    Ok(unpacked)
}

/// Makes a repository whose one commit has every file of the checkout that git does not ignore.
fn commit_copy(repository: &Path) -> Result<()> {
    let mut list = shell::git(shell::root());
    list.args(["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
    for file in shell::output("git ls-files", &mut list)?.split_terminator('\0') {
        let original = shell::root().join(file);
        if original.exists() {
            shell::copy(&original, &repository.join(file))?;
        }
    }
    shell::commit_all(repository)
}

/// Gives a target folder that has the last run's dependencies, under a new name.
///
/// Cargo verifies a package against the siblings that it once unpacked for a folder of that name,
/// even if they have changed since.
fn reuse_target(scratch: &Path) -> Result<PathBuf> {
    let parent = shell::target_dir().join("package-check");
    fs::create_dir_all(&parent)?;
    let name = scratch.file_name().unwrap_or_default().to_string_lossy();
    let target = parent.join(name.trim_start_matches('.'));
    if let Some(last) = fs::read_dir(&parent)?.next() {
        fs::rename(last?.path(), &target).context("cannot reuse the last run's builds")?;
    }
    Ok(target)
}

/// Uses the project as an outsider would. Only `target`, for build products, lies in the checkout.
struct OutsideUse<'a> {
    scratch: &'a Path,
    repository: PathBuf,
    target: PathBuf,
}

impl OutsideUse<'_> {
    /// The settings under which all three checks share the builds of their dependencies.
    fn share_builds<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("CARGO_TARGET_DIR", &self.target);
        command.envs([("CARGO_PROFILE_DEV_DEBUG", "false"), ("CARGO_INCREMENTAL", "0")])
    }

    fn cargo(&self, folder: &Path) -> Command {
        let mut cargo = shell::cargo();
        self.share_builds(cargo.current_dir(folder));
        cargo
    }

    fn run_from_crates(&self, crates: &[Crate], unpacked: &Path) -> Result<()> {
        let mut patches = String::from("[patch.crates-io]\n");
        let mut examples = PathBuf::new();
        for member in crates {
            let folder = unpacked.join(member.archive_stem());
            patches += &format!("{} = {{ path = {} }}\n", member.name, json!(folder));
            if member.name == "array-api" {
                examples = folder.join("examples");
            }
        }
        let version = concat!("\"", env!("CARGO_PKG_VERSION"), "\"");
        let tour = examples.join("tour.rs");
        let user = self.write_user_crate("from-crates", version, &patches, &tour)?;
        shell::copy(&examples.join("callers.rs"), &user.join("src/bin/callers.rs"))?;
        shell::write(&user.join("src/bin/suite.rs"), include_str!("package/suite.rs"))?;
        for (program, what) in [("tour", "the tour"), ("suite", "the conformance suite")] {
            let what = format!("{what} from the .crate files");
            shell::run(&what, self.cargo(&user).args(["run", "--bin", program]))?;
        }
        let mut callers = self.cargo(&user);
        callers.args(["run", "--bin", "callers"]);
        callers.args(["candle", "faer", "nalgebra"].map(|name| format!("-Farray-api/{name}")));
        shell::run("the callers' example from the .crate files", &mut callers)
    }

    fn run_from_git(&self) -> Result<()> {
        let url = format!("file://{}", self.repository.display());
        let tour = self.repository.join("crates/array-api/examples/tour.rs");
        let user =
            self.write_user_crate("from-git", &format!("{{ git = {} }}", json!(url)), "", &tour)?;
        shell::run("the tour from a git URL", self.cargo(&user).args(["run", "--bin", "tour"]))
    }

    /// Writes a user's crate, which gets array-api from `source`.
    fn write_user_crate(
        &self,
        name: &str,
        source: &str,
        patches: &str,
        tour: &Path,
    ) -> Result<PathBuf> {
        let folder = self.scratch.join(name);
        let manifest = format!(
            r#"[package]
name = "{name}"
edition = "2024"

[workspace]

[dependencies]
array-api = {source}
array-api-conformance = {source}
ndarray = "0.17"

{patches}"#
        );
        shell::write(&folder.join("Cargo.toml"), manifest)?;
        // The dependencies keep the versions that are tested, and built already.
        shell::copy(&self.repository.join("Cargo.lock"), &folder.join("Cargo.lock"))?;
        shell::copy(tour, &folder.join("src/bin/tour.rs"))?;
        Ok(folder)
    }

    fn run_wheel(&self, profile: &str) -> Result<()> {
        let venv = Venv::create(self.scratch.join("venv"))?;
        let wheels = self.scratch.join("wheels");
        let mut build = venv.pip("wheel");
        build.args(["--no-deps", "--wheel-dir"]).arg(&wheels);
        build.arg(self.repository.join("crates/array-api-python"));
        build.env("MATURIN_PEP517_ARGS", format!("--profile {profile}"));
        eprintln!("Building the wheel with the profile {profile}");
        shell::run("building the wheel", self.share_builds(&mut build))?;
        // So that nothing can come from the sources.
        shell::clear(&self.repository)?;

        let mut install = venv.pip("install");
        install.args(["--no-index", "--find-links"]).arg(&wheels).arg("array-api-rs");
        shell::run("installing the wheel", &mut install)?;
        let mut script = venv.python();
        script.current_dir(self.scratch).args(["-I", "-c", include_str!("package/wheel.py")]);
        shell::run("running the wheel", &mut script)
    }
}
