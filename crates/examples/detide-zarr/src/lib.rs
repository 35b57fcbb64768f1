//! An example: runs [`detide::fit`] on a Zarr cube that is larger than memory.
//!
//! This is the program behind `cargo xtask detide`. `docs/scaling.md` describes it.

mod analysis;
mod chunks;
mod coordinates;
mod cube;
mod dtype;
mod fit;
mod grid;
mod group;
mod lanes;
mod nodal;
mod options;
mod output;
mod packing;
mod picture;
mod plan;
mod sheet;
mod staging;
mod store;
mod synthetic;
mod time;
mod variable;
mod writer;

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use bytesize::ByteSize;
use zarrs::storage::ReadableStorage;

use cube::{Cube, Location};
pub use options::Options;
use output::Output;
use packing::Real;
use plan::Plan;
use staging::Staging;
use store::Folder;
use synthetic::Synthetic;
use writer::GroupWriter;

const PICTURE: &str = "M2.png";

/// Does what `options` ask, and writes a report to `report`.
///
/// The input is read through `adapt(store)`, which may cache or count its requests.
///
/// # Errors
/// If the input is unsuitable or damaged, if the budget is too small, or if the output cannot be
/// written. An earlier result is then left as it was.
pub fn run(
    options: &Options,
    adapt: impl FnOnce(ReadableStorage) -> ReadableStorage,
    report: &mut (dyn Write + Send),
) -> Result<()> {
    let cores = rayon::current_num_threads();
    let (input, claimed, synthetic) = match &options.input {
        Some(input) => (input.clone(), None, None),
        None => {
            let synthetic = Synthetic::new(options, cores)?;
            let staging = Staging::begin(&options.output, None)?;
            let plan = synthetic.geometry().plan(options.budget(), cores)?;
            let path = staging::resolve(&options.output)?.with_extension("input.zarr");
            let write = || synthetic.write(&path, plan.columns * plan.threads);
            (on_threads(&plan, write)?, Some(staging), Some(synthetic))
        }
    };
    let location = Location::find(&input)?;
    let cube = Cube::open(&location, adapt(Folder::readable(&location.root)), options)?;
    let plan = cube.geometry().plan(options.budget(), cores)?;
    let staging =
        claimed.map_or_else(|| Staging::begin(&options.output, Some(&location.root)), Ok)?;
    describe(&input, &cube, &plan, report)?;

    let folder = staging.folder();
    let scratch = options.scratch.as_deref().unwrap_or(&folder);
    let mut group = GroupWriter::new(&folder);
    let analyse = if cube.heights.packing.fits_f32() { analyse::<f32> } else { analyse::<f64> };
    on_threads(&plan, || analyse(&cube, &plan, &mut group, scratch, report))
        .with_context(|| format!("cannot analyse {}", input.display()))?;

    let (amplitude, phase) = (group.read_back("amplitude")?, group.read_back("phase")?);
    if let Some(synthetic) = synthetic {
        synthetic.compare(&amplitude, &phase, report)?;
    }
    writer::write_file(&folder, PICTURE, &picture::draw(&amplitude, &phase, &cube.epoch)?)?;
    group.finish(output::group_attributes(&cube))?;
    let result = staging.publish()?;
    Ok(writeln!(report, "Wrote {} and {}", result.display(), result.join(PICTURE).display())?)
}

/// Confines `work`, and the fit's own parallel loops, to the threads that the plan has paid for.
fn on_threads<T: Send>(plan: &Plan, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(plan.columns * plan.threads).build()?.install(work)
}

fn describe(input: &Path, cube: &Cube, plan: &Plan, report: &mut dyn Write) -> Result<()> {
    let (heights, hours) = (&cube.heights, &cube.record.hours);
    writeln!(
        report,
        "Input: {} in {}\n  {} ({}) of {}, in chunks of {}",
        variable::describe(&heights.header.name),
        input.display(),
        grid::show(&heights.header.shape),
        cube.axes.join(", "),
        heights.dtype,
        grid::show(&heights.chunks.shape),
    )?;
    let (first, last) = (hours[0], hours[hours.len() - 1]);
    writeln!(
        report,
        "Time: axis {}, hours {first} to {last} since {}",
        cube.time_axis, cube.epoch
    )?;
    for omitted in &cube.coordinates.omitted {
        writeln!(report, "Left out {omitted}")?;
    }
    Ok(writeln!(
        report,
        "Plan: {} thread(s), and {} column(s) of {} at a time in {}",
        plan.columns * plan.threads,
        plan.columns,
        ByteSize(plan.column_bytes as u64),
        if plan.on_disk { "a scratch file" } else { "memory" },
    )?)
}

fn analyse<T: Real>(
    cube: &Cube,
    plan: &Plan,
    group: &mut GroupWriter,
    scratch: &Path,
    report: &mut dyn Write,
) -> Result<()> {
    let output = Output::create::<T>(group, cube, plan)?;
    let counts = analysis::run::<T>(cube, plan, &output, scratch)?;
    let (whole, found) = (cube.heights.whole(), counts.chunks.into_inner());
    Ok(writeln!(
        report,
        "Read {found} chunks; {} were absent, and are gaps. Fitted {} of {} pixels.",
        whole.count(&cube.heights.chunks.shape) - found,
        counts.fitted.into_inner(),
        whole.size() / cube.record.hours.len(),
    )?)
}
