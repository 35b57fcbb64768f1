//! The crates that are meant for users, as Cargo describes them.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::Value;

use crate::shell;

/// The features that need a GPU's toolkit. `cargo xtask check-gpu` covers them.
const GPU_FEATURES: [&str; 2] = ["cuda", "metal"];

/// A member of the workspace.
#[derive(Deserialize)]
pub struct Crate {
    /// Its name in the registry.
    pub name: String,
    id: String,
    /// Its version, such as `0.1.0`.
    pub version: String,
    /// What each feature turns on.
    pub features: BTreeMap<String, Vec<String>>,
    /// The registries that it may go to, if it may not go to all.
    publish: Option<Vec<String>>,
    /// The other fields of its manifest.
    #[serde(flatten)]
    pub fields: Value,
}

impl Crate {
    /// Its name in Rust code.
    pub fn identifier(&self) -> String {
        self.name.replace('-', "_")
    }

    /// The name of its `.crate` file, and of the folder in that file.
    pub fn archive_stem(&self) -> String {
        format!("{}-{}", self.name, self.version)
    }

    /// The features that build on any machine.
    pub fn portable_features(&self) -> impl Iterator<Item = &str> {
        self.features.keys().map(String::as_str).filter(|name| !GPU_FEATURES.contains(name))
    }
}

/// The default members without `publish = false`.
pub fn crates_for_users() -> Result<Vec<Crate>> {
    #[derive(Deserialize)]
    struct Metadata {
        packages: Vec<Crate>,
        workspace_default_members: Vec<String>,
    }

    let mut metadata = shell::cargo();
    metadata.args(["metadata", "--format-version", "1", "--no-deps"]);
    let Metadata { mut packages, workspace_default_members: defaults } =
        serde_json::from_str(&shell::output("cargo metadata", &mut metadata)?)
            .context("cannot read the output of cargo metadata")?;
    packages.retain(|member| member.publish.is_none() && defaults.contains(&member.id));
    Ok(packages)
}
