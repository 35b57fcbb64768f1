//! The crates that are meant for users, as Cargo describes them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::shell;

/// The features that need a GPU's toolkit. `cargo xtask check-gpu` covers them.
const GPU_FEATURES: [&str; 2] = ["cuda", "metal"];

/// A member of the workspace.
#[derive(Deserialize)]
pub struct Crate {
    pub name: String,
    pub version: String,
    pub manifest_path: PathBuf,
    /// What each feature turns on.
    pub features: BTreeMap<String, Vec<String>>,
    /// The registries that it may go to, if it may not go to all.
    publish: Option<Vec<String>>,
}

impl Crate {
    /// Its name in Rust code.
    pub fn identifier(&self) -> String {
        self.name.replace('-', "_")
    }

    /// The features that build on any machine.
    pub fn portable_features(&self) -> impl Iterator<Item = &str> {
        self.features.keys().map(String::as_str).filter(|name| !GPU_FEATURES.contains(name))
    }
}

/// The members without `publish = false`.
pub fn published() -> Result<Vec<Crate>> {
    #[derive(Deserialize)]
    struct Metadata {
        packages: Vec<Crate>,
    }

    let mut metadata = shell::cargo();
    metadata.args(["metadata", "--format-version", "1", "--no-deps"]);
    let Metadata { mut packages } =
        serde_json::from_str(&shell::output("cargo metadata", &mut metadata)?)
            .context("cannot read the output of cargo metadata")?;
    packages.retain(|member| member.publish.is_none());
    Ok(packages)
}
