//! Finds the heights in a store, with their time axis, times and coordinates.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use zarrs::storage::ReadableStorage;

use crate::fit::Record;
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

/// The arrays of a group.
pub struct Group {
    pub store: ReadableStorage,
    headers: Vec<Header>,
    budget: usize,
}

impl Group {
    pub fn get(&self, name: &str) -> Option<&Header> {
        self.headers.iter().find(|header| header.name == name)
    }

    pub fn require(&self, name: &str) -> Result<&Header> {
        self.get(name).with_context(|| {
            format!("the input has no array {name:?}; it has {:?}", names(&self.headers))
        })
    }

    /// All the values of a small array.
    pub fn table(&self, header: &Header) -> Result<Vec<f64>> {
        let variable = Variable::open(&self.store, header.clone())?;
        let memory = variable.chunks.memory().saturating_add(8 * variable.whole().size());
        plan::check_preparation(0, memory, self.budget)?;
        variable.read(&variable.whole())
    }

    fn heights(&self, name: Option<&str>) -> Result<&Header> {
        if let Some(name) = name {
            return self.require(name);
        }
        let most = self.headers.iter().map(|header| header.shape.len()).max();
        let most = most.context("the group holds no array; give the path of one that does")?;
        let candidates: Vec<_> = (self.headers.iter())
            .filter(|header| header.shape.len() == most && !is_time(header))
            .collect();
        match candidates[..] {
            [heights] => Ok(heights),
            _ => bail!("choose the heights with --variable, from {:?}", names(&self.headers)),
        }
    }

    /// The array that gives the times along an axis of `heights`.
    fn times(&self, heights: &Header, axis: usize) -> Option<&Header> {
        let Some(dimension) = heights.dimensions.as_ref().map(|names| &names[axis]) else {
            return self.get("time");
        };
        let mut along = self.headers.iter().filter(|header| {
            is_time(header) && header.dimensions.as_deref() == Some(std::slice::from_ref(dimension))
        });
        let only = along.next().filter(|_| along.next().is_none());
        let own = self.get(dimension);
        own.filter(|header| is_time(header)).or(only).or(own)
    }

    fn time_axis(&self, heights: &Header, asked: Option<&str>) -> Result<usize> {
        let (count, names) = (heights.shape.len(), heights.dimensions.as_deref().unwrap_or(&[]));
        if let Some(asked) = asked {
            let axis = names.iter().position(|name| name == asked).or(asked.parse().ok());
            return axis.filter(|axis| *axis < count).with_context(|| {
                format!("--time-axis {asked} is not one of the {count} axes {names:?}")
            });
        }
        if names.is_empty() {
            return Ok(0);
        }
        if let Some(axis) = names.iter().position(|name| name.eq_ignore_ascii_case("time")) {
            return Ok(axis);
        }
        let dated = |axis: &usize| self.times(heights, *axis).is_some_and(is_time);
        match (0..count).filter(dated).collect::<Vec<_>>()[..] {
            [axis] => Ok(axis),
            _ => bail!("say with --time-axis which of {names:?} is time"),
        }
    }

    /// The coordinates of `heights` that hold numbers.
    fn coordinates(&self, heights: &Header, axes: &[String]) -> Vec<Variable> {
        let listed = heights.text("coordinates").unwrap_or("");
        let fits = |header: &Header| {
            let length = |name: &String| Some(heights.shape[axes.iter().position(|a| a == name)?]);
            let lengths = |names: &Vec<String>| names.iter().map(length).collect();
            header.dimensions.as_ref().and_then(lengths) == Some(header.shape.clone())
        };
        (self.headers.iter())
            .filter(|header| header.name != heights.name && !header.shape.is_empty())
            .filter(|h| axes.contains(&h.name) || listed.split_whitespace().any(|n| n == h.name))
            .filter(|header| fits(header))
            .filter_map(|header| Variable::open(&self.store, header.clone()).ok())
            .collect()
    }
}

fn is_time(header: &Header) -> bool {
    header.text("units").is_some_and(|units| units.contains(" since "))
}

fn names(headers: &[Header]) -> Vec<&str> {
    headers.iter().map(|header| header.name.as_str()).collect()
}

pub struct Cube {
    pub heights: Variable,
    pub axes: Vec<String>,
    pub time_axis: usize,
    pub record: Record,
    pub epoch: String,
    pub calendar: Option<String>,
    /// To be copied to the output. Time is among them if its values and units were used unchanged.
    pub coordinates: Vec<Variable>,
}

impl Cube {
    /// Reads metadata and times, and no chunk of the heights.
    pub fn open(location: &Location, store: ReadableStorage, options: &Options) -> Result<Self> {
        let names = match location.array.as_deref() {
            Some("") => vec![String::new()],
            _ => store::arrays(&location.root)?,
        };
        let headers = names.iter().map(|name| Header::read(&store, name)).collect::<Result<_>>()?;
        let group = Group { store, headers, budget: options.budget() };
        if let (Some(array), Some(asked)) = (&location.array, &options.variable) {
            ensure!(array == asked, "--variable needs a group, and the input is an array");
        }
        let header = group.heights(location.array.as_deref().or(options.variable.as_deref()))?;
        ensure!(!header.shape.is_empty(), "{} has no axis", describe(&header.name));
        let heights = Variable::open_field(&group.store, header.clone())?;

        let time_axis = group.time_axis(header, options.time_axis.as_deref())?;
        let layers = header.shape[time_axis];
        plan::check_preparation(layers, 0, group.budget)?;
        let axes = header.dimensions.clone().unwrap_or_else(|| {
            grid::inserted(&space_names(header.shape.len() - 1), time_axis, "time".to_owned())
        });
        let coordinate = group.times(header, time_axis);
        let (units, times) = read_times(&group, coordinate, layers, options)?;
        let nodal = options.nodal.as_ref().map(|names| nodal::read(&group, names, layers));
        let record = Record::new(units.hours(&times)?, nodal.transpose()?)?;

        let mut coordinates = group.coordinates(header, &axes);
        if options.time_step.is_some()
            || options.time_units.is_some()
            || coordinate.is_none_or(|times| times.name != axes[time_axis])
        {
            coordinates.retain(|variable| variable.header.name != axes[time_axis]);
        }
        let calendar = coordinate.and_then(|times| times.text("calendar")).map(str::to_owned);
        Ok(Self { heights, axes, time_axis, record, epoch: units.epoch, calendar, coordinates })
    }

    pub fn geometry(&self) -> Geometry {
        let Variable { header, chunks, packing, .. } = &self.heights;
        let copying = self.coordinates.iter().map(|variable| variable.chunks.memory()).max();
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
    options: &Options,
) -> Result<(TimeUnits, Vec<f64>)> {
    let asked = options.time_units.as_deref();
    // The synthetic cube has its step in its coordinate.
    if let (Some(step), Some(_)) = (options.time_step, &options.input) {
        let units = asked.context("--time-step needs --time-units")?;
        return Ok((TimeUnits::parse(units)?, time::steps(layers, step)?));
    }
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
    let units = match asked {
        Some(units) => TimeUnits::parse(units)?,
        None => (coordinate.text("units").context("it has no units").and_then(TimeUnits::parse))
            .with_context(|| format!("the time coordinate {name:?} needs --time-units"))?,
    };
    Ok((units, group.table(coordinate)?))
}
