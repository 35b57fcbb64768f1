//! `cargo xtask python`: builds the Python packages, tests them, and checks all the Python code.

use std::path::{Path, PathBuf};
use std::{fs, panic, thread};

use anyhow::{Context, Result, ensure};

use crate::python::Venv;
use crate::shell;

const BINDING: &str = "array-api-python";
/// The crates that maturin builds into extension modules.
pub const EXTENSION_CRATES: [&str; 2] = [BINDING, "detide-python"];
/// The crates that have tests for pytest.
const PYTEST_CRATES: [&str; 3] = [BINDING, "detide-python", "detide-zarr"];

/// The binding's crate.
pub fn folder() -> PathBuf {
    folder_of(BINDING)
}

fn folder_of(name: &str) -> PathBuf {
    let group = if name.starts_with("detide") { "crates/examples" } else { "crates" };
    shell::root().join(group).join(name)
}

/// Builds the binding with the Cargo profile `profile`, and installs it in `venv`.
pub fn install(venv: &Venv, profile: &str) -> Result<()> {
    install_wheel(venv, BINDING, profile)
}

/// Builds the crate `name`, leaves its wheel in `target/wheels`, and installs it in `venv`.
pub fn install_wheel(venv: &Venv, name: &str, profile: &str) -> Result<()> {
    let wheels = shell::target_dir().join("wheels").join(name);
    shell::clear(&wheels)?;
    let mut build = venv.command("maturin");
    build.current_dir(folder_of(name)).args(["build", "--profile", profile]);
    // Compressing would only slow the installation.
    build.args(["--auditwheel", "skip", "--compression-method", "stored", "--out"]).arg(&wheels);
    shell::run(&format!("building {name}"), &mut build)?;

    let mut pip = venv.pip("install");
    pip.args(["--force-reinstall", "--no-deps"]);
    for wheel in fs::read_dir(&wheels)? {
        pip.arg(wheel?.path());
    }
    shell::run(&format!("installing {name}"), &mut pip)
}

/// Installs what a wheel would hold, from the library that Cargo has built.
///
/// maturin builds one crate with that crate's features, which compiles faer, candle and the kernels
/// again. `cargo xtask package` tests a real wheel.
fn install_without_wheel(venv: &Venv, name: &str) -> Result<()> {
    let (folder, site) = (folder_of(name), venv.site_packages()?);
    let module = module_name(&folder)?;
    let package = module.split('.').next().unwrap_or(&module);
    shell::clear(&site.join(package))?;
    let sources = folder.join("python").join(package);
    shell::copy(&sources, &site.join(package))?;
    let library = format!("debug/lib{}.so", name.replace('-', "_"));
    let installed = site.join(module.replace('.', "/") + ".abi3.so");
    shell::copy(&shell::target_dir().join(library), &installed)?;

    let mut metadata = venv.command("maturin");
    metadata.current_dir(&folder).args(["pep517", "write-dist-info", "--metadata-directory"]);
    metadata.arg(shell::target_dir().join("wheels/metadata"));
    shell::output(&format!("checking the pyproject.toml of {name}"), &mut metadata).map(drop)
}

/// The dotted name of the extension module that the crate in `folder` becomes.
fn module_name(folder: &Path) -> Result<String> {
    let path = folder.join("pyproject.toml");
    let settings = shell::read(&path)?;
    let name = settings.lines().find_map(|line| line.strip_prefix("module-name = "));
    let name = name.with_context(|| format!("{} has no module-name", path.display()))?;
    Ok(name.trim_matches('"').to_owned())
}

/// Fills the environment that the tests run in, and runs ruff and mypy. It does not use Cargo.
pub fn prepare_and_lint() -> Result<Venv> {
    let venv = Venv::prepare("binding", &folder().join("requirements.txt"))?;
    shell::run("ruff check", venv.command("ruff").arg("check"))?;
    shell::run("ruff format", venv.command("ruff").args(["format", "--check"]))?;
    shell::run("mypy", &mut venv.command("mypy"))?;
    Ok(venv)
}

/// Builds the extension modules and `detide-zarr`, and runs pytest on each.
pub fn test(venv: &Venv) -> Result<()> {
    // Elsewhere, extension modules need the linker's flags that maturin passes.
    let cargo_can_link = cfg!(target_os = "linux");
    let mut build = shell::cargo();
    build.args(["build", "--bin", "detide-zarr"]);
    build.args(if cargo_can_link { &shell::LIBRARIES_AS_TESTED[..] } else { &["--workspace"] });
    shell::run("building for the Python tests", &mut build)?;
    for name in EXTENSION_CRATES {
        if cargo_can_link {
            install_without_wheel(venv, name)
        } else {
            install_wheel(venv, name, "dev")
        }?;
    }
    // Each keeps only one core busy, so they run side by side.
    thread::scope(|scope| {
        let runs = PYTEST_CRATES.map(|name| scope.spawn(move || run_pytest(venv, name)));
        let outcomes = runs.map(|run| run.join().unwrap_or_else(|why| panic::resume_unwind(why)));
        outcomes.into_iter().collect()
    })
}

/// Prints the output in one piece, when the tests have ended.
fn run_pytest(venv: &Venv, name: &str) -> Result<()> {
    let mut pytest = venv.python();
    pytest.current_dir(folder_of(name)).args(["-m", "pytest", "-q", "tests"]);
    let output = pytest.output().context("cannot start pytest")?;
    let [said, errors] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    println!("The Python tests of {name}:\n{said}{errors}");
    ensure!(output.status.success(), "the Python tests of {name} failed ({})", output.status);
    Ok(())
}

pub fn run() -> Result<()> {
    test(&prepare_and_lint()?)
}
