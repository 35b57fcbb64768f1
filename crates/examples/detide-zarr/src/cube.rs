//! Finds the heights in a store, with their time axis, times and coordinates.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use zarrs::storage::ReadableStorage;

use crate::coordinates::{Coordinates, Times};
use crate::fit::Record;
use crate::group::Group;
use crate::options::Options;
use crate::plan::{self, Geometry};
use crate::store::{self, Node};
use crate::time::{self, TimeUnits};
use crate::variable::{Header, Variable, describe};
use crate::{grid, nodal};

/// A store's folder, and the array in it that the user's path named.
pub struct Location {
    pub root: PathBuf,
    array: Option<String>,
}

impl Location {
    pub fn find(input: &Path) -> Result<Self> {
        let shown = input.display();
        let path = input.canonicalize().with_context(|| format!("cannot open {shown}"))?;
        let node = store::node(&path)?.with_context(|| {
            format!("{shown} is not a Zarr folder: it has no zarr.json, .zarray or .zgroup")
        })?;
        if node == Node::Group {
            return Ok(Self { root: path, array: None });
        }
        // An array's coordinates are beside it in its group.
        if let (Some(parent), Some(name)) = (path.parent(), path.file_name())
            && store::node(parent)? == Some(Node::Group)
        {
            return Ok(Self { root: parent.to_owned(), array: Some(name.display().to_string()) });
        }
        Ok(Self { root: path, array: Some(String::new()) })
    }
}

pub struct Cube {
    pub heights: Variable,
    pub axes: Vec<String>,
    pub time_axis: usize,
    pub record: Record,
    pub epoch: String,
    pub calendar: Option<String>,
    pub coordinates: Coordinates,
    /// The times that `--time-step` gave, and their units.
    pub steps: Option<(Vec<f64>, String)>,
}

impl Cube {
    /// Reads metadata and times, and no chunk of the heights.
    pub fn open(location: &Location, store: ReadableStorage, options: &Options) -> Result<Self> {
        let names = match location.array.as_deref() {
            Some("") => vec![String::new()],
            _ => store::arrays(&location.root)?,
        };
        let group = Group::open(store, &names, options.budget())?;
        if let (Some(array), Some(asked)) = (&location.array, &options.variable) {
            ensure!(array == asked, "--variable needs a group, and the input is an array");
        }
        let header = match location.array.as_ref().or(options.variable.as_ref()) {
            Some(name) => group.require(name)?,
            None => group.only_candidate(options)?,
        };
        ensure!(!header.shape.is_empty(), "{} has no axis", describe(&header.name));
        let heights = Variable::open_field(&group.store, header.clone())?;

        let time_axis = group.time_axis(header, options.time_axis.as_deref())?;
        let layers = header.shape[time_axis];
        plan::check_preparation(layers, 0, options.budget())?;
        let axes = header.dimensions.clone().unwrap_or_else(|| {
            grid::inserted(&space_names(header.shape.len() - 1), time_axis, "time".to_owned())
        });
        let coordinate = group.times(header, time_axis);
        let calendar = coordinate.and_then(|times| times.text("calendar"));
        // The synthetic cube has its step in its coordinate.
        let step = options.time_step.filter(|_| options.input.is_some());
        let asked = options.time_units.as_deref();
        let (units, times) = match step {
            Some(step) => {
                let units = asked.context("--time-step needs --time-units")?;
                (TimeUnits::parse(units, calendar)?, time::steps(layers, step)?)
            }
            None => read_times(&group, coordinate, layers, asked)?,
        };
        let nodal = options.nodal.as_ref().map(|names| nodal::read(&group, names, layers));
        let record = Record::new(units.hours(&times)?, nodal.transpose()?)?;

        let source = coordinate.filter(|_| step.is_none());
        let source = source.map(|header| Times { header, units: asked.map(|_| units.text()) });
        let coordinates = Coordinates::of(&group, header, &axes, time_axis, source);
        let (steps, calendar) = (step.map(|_| (times, units.text())), calendar.map(str::to_owned));
        let epoch = units.epoch;
        Ok(Self { heights, axes, time_axis, record, epoch, calendar, coordinates, steps })
    }

    pub fn geometry(&self) -> Geometry {
        let Variable { header, chunks, packing, .. } = &self.heights;
        let copying = self.coordinates.arrays.iter().map(|each| each.chunks.memory()).max();
        Geometry {
            shape: header.shape.clone(),
            chunk: chunks.shape.clone(),
            time_axis: self.time_axis,
            item_bytes: if packing.fits_f32() { 4 } else { 8 },
            reading: chunks.memory(),
            copying: copying.unwrap_or(0),
        }
    }
}

/// Names for axes that have none.
pub fn space_names(count: usize) -> Vec<String> {
    let name = |axis: usize| match count - axis {
        1 => "x".to_owned(),
        2 => "y".to_owned(),
        3 => "face".to_owned(),
        _ => format!("batch_{axis}"),
    };
    (0..count).map(name).collect()
}

fn read_times(
    group: &Group,
    coordinate: Option<&Header>,
    layers: usize,
    asked: Option<&str>,
) -> Result<(TimeUnits, Vec<f64>)> {
    let coordinate = coordinate.context(
        "the cube has no time coordinate; give one, as in \
         --time-step 1 --time-units \"hours since 2011-09-13\"",
    )?;
    let name = &coordinate.name;
    ensure!(
        coordinate.shape == [layers],
        "the time coordinate {name:?} has shape {:?}, but the time axis has {layers} layers; \
         --time-axis chooses another axis",
        coordinate.shape
    );
    let parse = |units| TimeUnits::parse(units, coordinate.text("calendar"));
    let units = match asked {
        Some(units) => parse(units)?,
        None => (coordinate.text("units").context("it has no units").and_then(parse))
            .with_context(|| format!("the time coordinate {name:?} needs --time-units"))?,
    };
    Ok((units, group.table(coordinate)?))
}
