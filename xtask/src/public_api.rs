//! `cargo xtask public-api`: compares all that users can name with the snapshots in `public-api/`.
//!
//! `public-api/README.md` gives the rules. Each of [`rust`], [`python`] and [`commands`] lists one
//! kind of API and says which facts a line of it states, and [`snapshot`] compares those facts.

mod brackets;
mod commands;
mod python;
mod release;
mod rust;
pub mod rustdoc;
mod snapshot;

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use self::snapshot::{FOLDER, Listing};
use crate::{binding, shell, workspace};

#[derive(clap::Args)]
pub struct Args {
    /// Add a line to the snapshots for whatever is new. No line is ever changed or removed.
    #[arg(long)]
    write: bool,
}

pub fn run(args: &Args, xtask: clap::Command) -> Result<()> {
    let root = shell::root();
    release::check_lines_are_kept(root, release::LAST_RELEASE)?;

    let crates = workspace::crates_for_users()?;
    rustdoc::write_json(&crates)?;
    let mut listings = BTreeMap::from([
        ("array_api_rs.txt".into(), python::list(&binding::folder().join("python/array_api_rs"))?),
        ("xtask.txt".into(), commands::list(xtask)),
    ]);
    for member in &crates {
        listings
            .insert(format!("{}.txt", member.name), rust::list(member, &rustdoc::read(member)?));
    }
    check_has_the_standard(&listings["array-api.txt"])?;

    snapshot::reconcile(&root.join(FOLDER), &listings, args.write)?;
    println!("The public API matches the {} snapshots in {FOLDER}/.", listings.len());
    Ok(())
}

/// A function that the listing overlooked would never enter the snapshot, and so never be guarded.
fn check_has_the_standard(listing: &Listing) -> Result<()> {
    let chapters = array_api_spec::standard().chapters.iter();
    for function in chapters.filter(|chapter| chapter.lists_functions()).flat_map(|c| &c.functions)
    {
        let name = if function.name == "where" { "where_" } else { &function.name };
        let method = format!("::{name}(&self");
        let is_listed = listing.lines.iter().any(|line| line.contains(&method));
        ensure!(is_listed, "the public API lacks `{name}`, which is a function of the standard");
    }
    Ok(())
}
