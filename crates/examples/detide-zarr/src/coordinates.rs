//! The arrays that go from the input to the output unchanged.

use anyhow::{Context, Result};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Map, Value};
use zarrs::storage::ReadableStorage;

use crate::chunks::Chunks;
use crate::group::{BOUNDS, Group};
use crate::variable::Header;
use crate::{dtype, output, packing};

/// An array of any type, and how the output describes it.
pub struct Coordinate {
    pub header: Header,
    pub chunks: Chunks,
    pub dtype: Value,
    pub fill: Value,
    /// Whether a `coordinates` attribute must name it. An axis needs none, nor do bounds.
    pub is_auxiliary: bool,
}

/// The array that the times came from.
pub struct Times<'a> {
    pub header: &'a Header,
    /// In place of its own.
    pub units: Option<String>,
}

#[derive(Default)]
pub struct Coordinates {
    pub arrays: Vec<Coordinate>,
    /// Why each of the others is left out.
    pub omitted: Vec<String>,
}

impl Coordinates {
    /// The coordinates that xarray gives `heights`, their bounds, and its grid mapping.
    /// Without `times`, the time axis gets no coordinate.
    pub fn of(
        group: &Group,
        heights: &Header,
        axes: &[String],
        time_axis: usize,
        times: Option<Times>,
    ) -> Self {
        let (listed, time) = (group.coordinate_names(), &axes[time_axis]);
        let source = times.as_ref().map(|times| &times.header.name);
        let mut headers: Vec<Header> = (group.headers.iter())
            .filter(|header| listed.contains(header.name.as_str()) || axes.contains(&header.name))
            .filter(|header| header.name != heights.name && Some(&header.name) != source)
            .filter(|header| source.is_some() || header.name != *time)
            .filter(|header| lies_along(header, axes, &heights.shape))
            .cloned()
            .collect();
        headers.extend(times.iter().map(|times| {
            let mut header = times.header.clone();
            header.dimensions = Some(vec![time.clone()]);
            header
        }));

        let mut named: Vec<_> = headers.iter().flat_map(|header| header.named(&BOUNDS)).collect();
        named.extend(heights.named(&["grid_mapping"]));
        let companions: Vec<Header> = (group.headers.iter())
            .filter(|header| header.dimensions.is_some() || header.shape.is_empty())
            .filter(|header| named.contains(&header.name.as_str()))
            .filter(|header| headers.iter().all(|other| other.name != header.name))
            .cloned()
            .collect();

        let mut found = Self::default();
        for mut header in headers.into_iter().chain(companions) {
            let name = header.name.clone();
            let (is_axis, is_source) = (axes.contains(&name), Some(&name) == source);
            if let Some(Times { header: times, units: Some(units) }) = &times
                && (is_source || times.named(&BOUNDS).any(|bounds| bounds == name))
            {
                header.attributes.insert("units".into(), units.as_str().into());
            }
            let is_auxiliary = !is_axis && (is_source || listed.contains(name.as_str()));
            let opened = output::check_name(&name).and_then(|()| {
                Coordinate::open(&group.store, header, is_auxiliary, is_axis || is_source)
            });
            match opened {
                Ok(coordinate) => found.arrays.push(coordinate),
                Err(error) => found.omitted.push(format!("the coordinate {name:?}: {error:#}")),
            }
        }
        found
    }

    /// The names of the auxiliary coordinates whose axes are all among `axes`, or else the others.
    pub fn auxiliary(&self, axes: &[String], within: bool) -> Vec<&str> {
        let is_within = |header: &Header| header.axes().iter().all(|axis| axes.contains(axis));
        (self.arrays.iter())
            .filter(|each| each.is_auxiliary && is_within(&each.header) == within)
            .map(|each| each.header.name.as_str())
            .collect()
    }
}

fn lies_along(header: &Header, axes: &[String], shape: &[usize]) -> bool {
    let mut own = header.axes();
    if own.len() != header.shape.len() {
        return false;
    }
    // Text that is stored by the character has an axis that the heights lack.
    if let (Some(1), [rest @ .., last]) = (header.byte_string, own)
        && !axes.contains(last)
    {
        own = rest;
    }
    let length = |name: &String| axes.iter().position(|axis| axis == name).map(|axis| shape[axis]);
    own.iter().zip(&header.shape).all(|(name, n)| length(name) == Some(*n))
}

impl Coordinate {
    /// An array that `keeps_zero` does not lose its 0 to the fill value that nobody chose.
    fn open(
        store: &ReadableStorage,
        mut header: Header,
        is_auxiliary: bool,
        keeps_zero: bool,
    ) -> Result<Self> {
        header.check_size()?;
        let array = header.array(store).context("its type or its codec is not supported")?;
        let (dtype, fill) = dtype::for_v3(&array, header.byte_string)?;
        if header.is_xarray_v2() {
            mark_missing(&mut header.attributes, &dtype, &fill, keeps_zero);
        }
        let is_float = |name: &str| name.starts_with("float") || name.starts_with("complex");
        if dtype.as_str().is_some_and(is_float)
            && let Some(fill) = header.attributes.get_mut("_FillValue")
        {
            spell_in_base64(fill);
        }
        header.attributes.remove("coordinates");
        Ok(Self { header, chunks: Chunks::new(array)?, dtype, fill, is_auxiliary })
    }
}

/// In Zarr v3 xarray ignores the fill value, and looks for missing values among the attributes.
fn mark_missing(
    attributes: &mut Map<String, Value>,
    dtype: &Value,
    fill: &Value,
    keeps_zero: bool,
) {
    if dtype == "string" || dtype["name"] == "fixed_length_utf32" {
        // xarray cannot read the `_FillValue` of text there.
        if fill != "" {
            attributes.entry("missing_value").or_insert_with(|| fill.clone());
        }
        return;
    }
    let marks = match fill {
        Value::Number(number) => number.as_f64() != Some(0.0) || !keeps_zero,
        Value::Array(parts) => parts.iter().any(|part| part.as_f64() != Some(0.0)),
        _ => fill == "Infinity" || fill == "-Infinity",
    };
    if marks {
        attributes.entry("_FillValue").or_insert_with(|| fill.clone());
    }
}

/// Spells a float, or the parts of a complex number, as xarray does in Zarr v3.
fn spell_in_base64(value: &mut Value) {
    if let Value::Array(parts) = value {
        parts.iter_mut().for_each(spell_in_base64);
    } else if let Ok(number) = packing::number(value) {
        *value = BASE64_STANDARD.encode(number.to_le_bytes()).into();
    }
}
