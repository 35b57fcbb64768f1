//! The command line.

use std::path::PathBuf;

use bytesize::ByteSize;

/// Removes the tides from a Zarr cube of sea-surface height, within a memory budget.
#[derive(clap::Parser, Debug)]
#[command(name = "detide-zarr")]
pub struct Options {
    /// A Zarr array or group, v2 or v3. Without one, a synthetic cube is made beside the output.
    pub(crate) input: Option<PathBuf>,
    /// The Zarr group to write. Only an earlier result of this program is replaced.
    #[arg(long, value_name = "FOLDER", default_value_os_t = default_output())]
    pub(crate) output: PathBuf,
    /// The most memory that the process may hold, such as 500MB or 8GiB.
    #[arg(long, value_name = "BUDGET", default_value = "1GiB")]
    pub(crate) memory: ByteSize,
    /// Where scratch files go, if not beside the output.
    #[arg(long, value_name = "FOLDER")]
    pub(crate) scratch: Option<PathBuf>,

    /// The array of heights, if the group holds several that could be.
    #[arg(long, value_name = "NAME", requires = "input", help_heading = OWN)]
    pub(crate) variable: Option<String>,
    /// The time axis, by name or by number from 0, if it is not found by its name or units.
    #[arg(long, value_name = "AXIS", requires = "input", help_heading = OWN)]
    pub(crate) time_axis: Option<String>,
    /// The units of time, such as "hours since 2011-09-13", in place of the coordinate's own.
    /// Their date is the epoch of the phases.
    #[arg(long, value_name = "UNITS", requires = "input", help_heading = OWN)]
    pub(crate) time_units: Option<String>,
    /// Put layer N at N times this step, in --time-units, in place of a coordinate.
    /// For the synthetic cube it is in hours, and 1 by default.
    #[arg(long, value_name = "STEP", help_heading = OWN)]
    pub(crate) time_step: Option<f64>,
    /// Two arrays of the input's group that hold nodal corrections, by time and wave.
    #[arg(long, value_names = ["FACTOR", "PHASE"], num_args = 2, action = clap::ArgAction::Set,
        requires = "input", help_heading = OWN)]
    pub(crate) nodal: Option<Vec<String>>,

    /// Its shape. Axes between time and y are faces.
    #[arg(long, value_name = "TIME,..,Y,X", value_delimiter = ',', default_value = "7566,64,96",
        action = clap::ArgAction::Set, conflicts_with = "input", help_heading = SYNTHETIC)]
    pub(crate) shape: Vec<usize>,
    /// The shape of its chunks; by default, one time layer.
    #[arg(long, value_name = "TIME,..,Y,X", value_delimiter = ',',
        action = clap::ArgAction::Set, conflicts_with = "input", help_heading = SYNTHETIC)]
    pub(crate) chunks: Option<Vec<usize>>,
}

const OWN: &str = "Your own cube";
const SYNTHETIC: &str = "The synthetic cube";

fn default_output() -> PathBuf {
    let target = std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into());
    PathBuf::from(target).join("detide").join("tides.zarr")
}

impl Options {
    pub(crate) fn budget(&self) -> usize {
        usize::try_from(self.memory.as_u64()).unwrap_or(usize::MAX)
    }
}
