//! Builds a result beside its destination, and renames it into place when it is whole.
//!
//! For `NAME`, the work is done in `.NAME.partial`. Its lock file says whose folder it is, and
//! whether a run is alive.

use std::fs::{self, File, TryLockError};
use std::path::{self, Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::writer;

/// Lists what this program put in a result. Only such a result is ever replaced.
const MANIFEST: &str = ".detide";
const LOCK: &str = "detide.lock";

pub struct Staging {
    destination: PathBuf,
    partial: PathBuf,
    _lock: File,
}

impl Staging {
    /// Claims `destination`, and clears what an interrupted run left. `input` is never touched.
    pub fn begin(destination: &Path, input: Option<&Path>) -> Result<Self> {
        let destination = resolve(destination)?;
        let name = destination.file_name().context("the output needs a name")?;
        let partial = destination.with_file_name(format!(".{}.partial", name.display()));
        if let Some(input) = input {
            ensure!(
                [&destination, &partial]
                    .iter()
                    .all(|ours| !ours.starts_with(input) && !input.starts_with(ours)),
                "the output {} overlaps the input {}",
                destination.display(),
                input.display()
            );
        }
        check_replaceable(&destination)?;
        let lock = lock(&partial, &destination)?;
        let staging = Self { destination, partial, _lock: lock };
        let fresh = staging.clear().and_then(|()| fs::create_dir(staging.folder()));
        fresh.with_context(|| format!("cannot clear {}", staging.partial.display()))?;
        Ok(staging)
    }

    /// Where to write the result.
    pub fn folder(&self) -> PathBuf {
        self.partial.join("new")
    }

    /// Puts the result in place, and gives its path.
    pub fn publish(self) -> Result<PathBuf> {
        let manifest = serde_json::to_vec(&entries(&self.folder())?)?;
        writer::write_file(&self.folder(), MANIFEST, &manifest)?;
        check_replaceable(&self.destination)?;
        let swap = || {
            if self.destination.exists() {
                fs::rename(&self.destination, self.partial.join("earlier"))?;
            }
            fs::rename(self.folder(), &self.destination)
        };
        swap().with_context(|| format!("cannot create {}", self.destination.display()))?;
        Ok(self.destination.clone())
    }

    /// Empties the folder but for its lock. An earlier result goes back if nothing took its place.
    fn clear(&self) -> std::io::Result<()> {
        let (earlier, trash) = (self.partial.join("earlier"), self.partial.join("trash"));
        if earlier.exists() && !self.destination.exists() {
            fs::rename(&earlier, &self.destination)?;
        }
        // A result is renamed and loses its metadata first, so half of one is never put back.
        for folder in [&trash, &earlier, &self.folder()] {
            if folder.exists() {
                fs::rename(folder, &trash)?;
                if trash.join("zarr.json").exists() {
                    fs::remove_file(trash.join("zarr.json"))?;
                }
                fs::remove_dir_all(&trash)?;
            }
        }
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // Whatever cannot be removed now, the next run removes or reports.
        let _ = self
            .clear()
            .and_then(|()| fs::remove_file(self.partial.join(LOCK)))
            .and_then(|()| fs::remove_dir(&self.partial));
    }
}

fn lock(partial: &Path, destination: &Path) -> Result<File> {
    let path = partial.join(LOCK);
    ensure!(
        !partial.exists() || path.exists() || entries(partial)?.is_empty(),
        "{} is in the way, and this program did not make it",
        partial.display()
    );
    let file = fs::create_dir_all(partial).and_then(|()| File::create(&path));
    let file = file.with_context(|| format!("cannot write in {}", partial.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => bail!("another run is writing {}", destination.display()),
        // Some cluster file systems are mounted without locks.
        Err(TryLockError::Error(error)) if error.kind() == std::io::ErrorKind::Unsupported => {
            Ok(file)
        }
        Err(error) => Err(error).with_context(|| format!("cannot lock {}", path.display())),
    }
}

fn check_replaceable(destination: &Path) -> Result<()> {
    if destination.symlink_metadata().is_err() {
        return Ok(());
    }
    let shown = destination.display();
    ensure!(destination.is_dir(), "{shown} exists and is not a folder; choose another --output");
    let manifest = fs::read(destination.join(MANIFEST)).unwrap_or_default();
    let ours: Vec<String> = serde_json::from_slice(&manifest).unwrap_or_default();
    match entries(destination)?.iter().find(|name| *name != MANIFEST && !ours.contains(name)) {
        Some(name) => bail!(
            "{shown} holds {name:?}, which this program did not write; choose another --output"
        ),
        None => Ok(()),
    }
}

fn entries(folder: &Path) -> Result<Vec<String>> {
    let list = || -> std::io::Result<Vec<String>> {
        fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().display().to_string())).collect()
    };
    let mut names = list().with_context(|| format!("cannot list {}", folder.display()))?;
    names.sort();
    Ok(names)
}

/// A path without links or `..`, though its end may not exist yet.
pub fn resolve(path: &Path) -> Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for part in path::absolute(path)?.components() {
        if part == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(part);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    Ok(resolved)
}
