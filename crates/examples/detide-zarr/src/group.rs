//! The arrays of a group, and which of them are heights, times and coordinates.

use std::collections::HashSet;

use anyhow::{Context, Result, bail};
use serde_json::Value;
use zarrs::storage::ReadableStorage;

use crate::options::Options;
use crate::variable::{Header, Variable};
use crate::{plan, store, time};

/// The attributes by which a coordinate names the edges of its cells.
pub const BOUNDS: [&str; 2] = ["bounds", "climatology"];

pub struct Group {
    pub store: ReadableStorage,
    pub headers: Vec<Header>,
    attributes: Value,
    budget: usize,
}

impl Group {
    pub fn open(store: ReadableStorage, names: &[String], budget: usize) -> Result<Self> {
        let headers = names.iter().map(|name| Header::read(&store, name)).collect::<Result<_>>()?;
        let attributes = match store::document(&store, "zarr.json")? {
            Some(mut metadata) => metadata["attributes"].take(),
            None => store::document(&store, ".zattrs")?.unwrap_or_default(),
        };
        Ok(Self { store, headers, attributes, budget })
    }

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

    /// What xarray takes for a coordinate.
    pub fn coordinate_names(&self) -> HashSet<&str> {
        let listed = self.attributes["coordinates"].as_str().unwrap_or("").split_whitespace();
        let mut names: HashSet<_> = listed.collect();
        for header in &self.headers {
            names.extend(header.axes().iter().map(String::as_str));
            names.extend(header.named(&["coordinates"]));
        }
        names
    }

    /// The one array of measurements that varies in time.
    pub fn only_candidate(&self, options: &Options) -> Result<&Header> {
        let mut others = self.coordinate_names();
        others.extend(self.headers.iter().flat_map(|header| header.named(&BOUNDS)));
        others.extend(options.nodal.iter().flatten().map(String::as_str));
        others.insert("time");
        let fields: Vec<_> = (self.headers.iter())
            .filter(|header| !header.shape.is_empty() && header.is_real())
            .filter(|header| !others.contains(header.name.as_str()) && !is_time(header))
            // Nodal corrections have this axis, and heights cannot.
            .filter(|header| header.axes().iter().all(|axis| axis != "wave"))
            .collect();

        let asked = options.time_axis.as_deref();
        let timed: Vec<_> = (fields.iter())
            .filter_map(|header| Some((*header, *self.time_axes(header, asked).first()?)))
            .collect();
        // An axis known by its number is time only if it is as long as in the array with most axes.
        let widest = timed.iter().max_by_key(|(header, _)| header.shape.len());
        let layers = widest.map(|(header, axis)| header.shape[*axis]);
        let is_named = |header: &Header, axis: usize| {
            header.axes().get(axis).is_some_and(|name| asked.is_none_or(|asked| asked == name))
        };
        let timed: Vec<_> = (timed.into_iter())
            .filter(|(header, axis)| is_named(header, *axis) || Some(header.shape[*axis]) == layers)
            .map(|(header, _)| header)
            .collect();

        let candidates = if timed.is_empty() { fields } else { timed };
        let listed = match candidates[..] {
            [heights] => return Ok(heights),
            [] => names(&self.headers),
            _ => names(candidates),
        };
        if listed.is_empty() {
            bail!("the group holds no array; give the path of one that does");
        }
        bail!("choose the heights with --variable, from {listed:?}")
    }

    /// The array that gives the times along an axis of `heights`.
    pub fn times(&self, heights: &Header, axis: usize) -> Option<&Header> {
        let Some(dimension) = heights.axes().get(axis) else { return self.get("time") };
        let along: Vec<_> = self.dated_along(dimension).collect();
        let best = match along[..] {
            [only] => Some(only),
            _ => along.into_iter().find(|header| header.name.eq_ignore_ascii_case("time")),
        };
        let own = self.get(dimension);
        own.filter(|header| is_time(header)).or(best).or(own)
    }

    pub fn time_axis(&self, heights: &Header, asked: Option<&str>) -> Result<usize> {
        let (count, names) = (heights.shape.len(), heights.axes());
        match (&self.time_axes(heights, asked)[..], asked) {
            ([axis], _) => Ok(*axis),
            (_, Some(asked)) => {
                bail!("--time-axis {asked} is not one of the {count} axes {names:?}")
            }
            _ => bail!("say with --time-axis which of {names:?} is time"),
        }
    }

    /// The axes with the best claim to be time.
    fn time_axes(&self, header: &Header, asked: Option<&str>) -> Vec<usize> {
        let names = header.axes();
        if let Some(asked) = asked {
            let axis = names.iter().position(|name| name == asked).or(asked.parse().ok());
            return Vec::from_iter(axis.filter(|axis| *axis < header.shape.len()));
        }
        if names.is_empty() {
            return vec![0];
        }
        if let Some(axis) = names.iter().position(|name| name.eq_ignore_ascii_case("time")) {
            return vec![axis];
        }
        let those = |claim: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..names.len()).filter(|axis| claim(&names[*axis])).collect()
        };
        let own = those(&|name| self.get(name).is_some_and(is_time));
        if own.is_empty() { those(&|name| self.dated_along(name).next().is_some()) } else { own }
    }

    fn dated_along(&self, dimension: &str) -> impl Iterator<Item = &Header> {
        self.headers.iter().filter(move |header| header.axes() == [dimension] && is_time(header))
    }
}

fn is_time(header: &Header) -> bool {
    header.text("units").and_then(time::split).is_some()
}

fn names<'a>(headers: impl IntoIterator<Item = &'a Header>) -> Vec<&'a str> {
    headers.into_iter().map(|header| header.name.as_str()).collect()
}
