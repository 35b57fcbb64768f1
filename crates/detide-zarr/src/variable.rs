//! An array of numbers in a Zarr store, v2 or v3, read as xarray would read it.

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Map, Value, json};
use zarrs::array::{Array, ArrayMetadata};
use zarrs::plugin::ExtensionName;
use zarrs::storage::{ReadableStorage, StoreKey};

use crate::chunks::{Chunks, ShardIndex, StoredArray};
use crate::grid::{self, Region};
use crate::packing::{self, Packing, Real};
use crate::store;

/// An array's metadata, whichever version wrote it.
#[derive(Clone)]
pub struct Header {
    pub name: String,
    pub shape: Vec<usize>,
    /// `None` if no axis has a name.
    pub dimensions: Option<Vec<String>>,
    pub attributes: Map<String, Value>,
    metadata: Value,
}

impl Header {
    /// `name` is empty for an array at the root of its store.
    pub fn read(store: &ReadableStorage, name: &str) -> Result<Self> {
        let file = |file: &str| -> Result<Option<Value>> {
            let key = StoreKey::new(format!("{name}/{file}").trim_start_matches('/'))?;
            let text = store.get(&key).with_context(|| format!("cannot read {key}"))?;
            text.map(|text| store::parse(&text).with_context(|| format!("{key} is damaged")))
                .transpose()
        };
        let metadata = match file("zarr.json")? {
            Some(metadata) => metadata,
            None => {
                let mut metadata = file(".zarray")?.with_context(|| format!("no array {name}"))?;
                metadata["attributes"] = file(".zattrs")?.unwrap_or_else(|| json!({}));
                metadata
            }
        };
        Self::new(name, metadata).with_context(|| format!("{} has bad metadata", describe(name)))
    }

    pub fn new(name: &str, mut metadata: Value) -> Result<Self> {
        let shape: Vec<usize> = serde_json::from_value(metadata["shape"].clone())?;
        let mut attributes = metadata["attributes"].as_object().cloned().unwrap_or_default();
        let names = attributes.remove("_ARRAY_DIMENSIONS");
        let names = names.unwrap_or_else(|| metadata["dimension_names"].clone());
        let names = serde_json::from_value::<Vec<Option<String>>>(names).ok();
        let dimensions = names.filter(|names| names.iter().any(Option::is_some)).map(|names| {
            let name = |(axis, name): (usize, Option<_>)| name.unwrap_or(format!("axis_{axis}"));
            names.into_iter().enumerate().map(name).collect::<Vec<_>>()
        });
        if let Some(names) = &dimensions {
            ensure!(names.len() == shape.len(), "it names {names:?} for the shape {shape:?}");
        }
        if let Some(unit) = datetime_as_integer(&mut metadata) {
            attributes.insert("units".into(), format!("{unit} since 1970-01-01").into());
        }
        // zarrs wants a fill value for text, and xarray writes none.
        let is_text = metadata["dtype"].as_str().is_some_and(|dtype| dtype.contains('U'));
        if is_text && metadata["fill_value"].is_null() {
            metadata["fill_value"] = "".into();
        }
        Ok(Self { name: name.to_owned(), shape, dimensions, attributes, metadata })
    }

    pub fn text(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute)?.as_str()
    }

    /// Whether xarray would take Zarr's fill value for the `_FillValue`.
    pub fn is_xarray_v2(&self) -> bool {
        self.metadata["zarr_format"] == 2
            && self.dimensions.is_some()
            && !self.metadata["fill_value"].is_null()
    }

    pub fn array(&self, store: &ReadableStorage) -> Result<StoredArray> {
        let metadata = match self.metadata["zarr_format"].as_u64() {
            Some(2) => ArrayMetadata::V2(serde_json::from_str(&self.metadata.to_string())?),
            Some(3) => ArrayMetadata::V3(serde_json::from_str(&self.metadata.to_string())?),
            _ => bail!("its zarr_format is {}, not 2 or 3", self.metadata["zarr_format"]),
        };
        if let ArrayMetadata::V3(metadata) = &metadata {
            let grid = metadata.chunk_grid.name();
            ensure!(grid == "regular", "its chunk grid is {grid}, not regular");
        }
        Ok(Array::new_with_metadata(store.clone(), &format!("/{}", self.name), metadata)?)
    }
}

/// Relabels NumPy's `datetime64` as the `int64` that it is, and gives its unit.
fn datetime_as_integer(metadata: &mut Value) -> Option<String> {
    let unit = if metadata["data_type"]["name"] == "numpy.datetime64" {
        let configuration = &metadata["data_type"]["configuration"];
        let unit = configuration["unit"].as_str().filter(|_| configuration["scale_factor"] == 1);
        let unit = unit?.to_owned();
        metadata["data_type"] = "int64".into();
        unit
    } else {
        let (order, unit) = metadata["dtype"].as_str()?.strip_suffix(']')?.split_once("M8[")?;
        let unit = unit.to_owned();
        metadata["dtype"] = format!("{order}i8").into();
        unit
    };
    if metadata["fill_value"] == "NaT" {
        metadata["fill_value"] = i64::MIN.into();
    }
    let name = match unit.as_str() {
        "D" => "days",
        "h" => "hours",
        "m" => "minutes",
        "s" => "seconds",
        "ms" => "milliseconds",
        "us" | "μs" => "microseconds",
        "ns" => "nanoseconds",
        other => return Some(format!("datetime64[{other}]")),
    };
    Some(name.to_owned())
}

pub fn describe(name: &str) -> String {
    if name.is_empty() { "the array".to_owned() } else { format!("the array {name:?}") }
}

pub struct Variable {
    pub header: Header,
    pub dtype: String,
    pub chunks: Chunks,
    pub packing: Packing,
    /// Whether a chunk that the store lacks is a gap, and not a run of the fill value.
    absent_is_gap: bool,
}

impl Variable {
    /// Opens an array in which a zero is a zero: a coordinate or a table.
    pub fn open(store: &ReadableStorage, header: Header) -> Result<Self> {
        let context = format!("cannot use {}", describe(&header.name));
        let open = || -> Result<Self> {
            ensure!(!header.shape.contains(&0), "it is empty: its shape is {:?}", header.shape);
            ensure!(
                grid::size(&header.shape) < 1 << 56,
                "its shape {:?} is too large",
                header.shape
            );
            let array = header.array(store)?;
            let dtype = array.data_type().name_v3().unwrap_or_default().into_owned();
            let mut packing = Packing::new(&dtype, &header.attributes)?;
            packing.mask_fill_value(array.fill_value().as_ne_bytes(), false);
            Ok(Self { chunks: Chunks::new(array)?, header, dtype, packing, absent_is_gap: false })
        };
        open().context(context)
    }

    /// Opens an array of measurements, where a chunk that was never written is a gap.
    pub fn open_field(store: &ReadableStorage, header: Header) -> Result<Self> {
        let mut field = Self::open(store, header)?;
        if field.header.is_xarray_v2() {
            field.packing.mask_fill_value(field.chunks.array.fill_value().as_ne_bytes(), true);
        }
        field.absent_is_gap = true;
        Ok(field)
    }

    /// Reads a region that begins where a chunk does into `out`, which has the given strides.
    /// Gives the number of chunks that the store held.
    pub fn read_into<T: Real>(
        &self,
        region: &Region,
        out: &mut [T],
        strides: &[usize],
        index: &mut ShardIndex,
    ) -> Result<usize> {
        let (chunk, item) = (&self.chunks.shape, self.packing.item_bytes());
        let mut fill = [T::NAN];
        if !self.absent_is_gap {
            self.packing.unpack(self.chunks.array.fill_value().as_ne_bytes(), &mut fill, 1);
        }
        let mut found = 0;
        for part in region.cells(chunk) {
            let bytes = self.chunks.read(&part.start, index)?;
            found += usize::from(bytes.is_some());
            let out = &mut out[region.offset_of(&part, strides)..];
            grid::for_each_run(&part.shape, chunk, strides, |run, at, step| match &bytes {
                Some(bytes) => {
                    let bytes = &bytes[run.start * item..run.end * item];
                    self.packing.unpack(bytes, &mut out[at..], step);
                }
                None => run.enumerate().for_each(|(i, _)| out[at + i * step] = fill[0]),
            });
        }
        Ok(found)
    }

    /// Reads a region that begins where a chunk does, in row-major order.
    pub fn read<T: Real>(&self, region: &Region) -> Result<Vec<T>> {
        let mut out = vec![T::NAN; region.size()];
        let strides = grid::strides(&region.shape);
        self.read_into(region, &mut out, &strides, &mut ShardIndex::default())?;
        Ok(out)
    }

    /// The attributes for a copy in Zarr v3, where xarray looks for a `_FillValue` among them.
    pub fn attributes_for_v3(&self) -> Map<String, Value> {
        let mut attributes = self.header.attributes.clone();
        let fill = &self.header.metadata["fill_value"];
        if self.header.is_xarray_v2() && fill.as_f64().is_some_and(|fill| fill != 0.0) {
            attributes.insert("_FillValue".into(), fill.clone());
        }
        if self.dtype.starts_with("float")
            && let Some(fill) = attributes.get_mut("_FillValue")
            && let Ok(number) = packing::number(fill)
        {
            *fill = BASE64_STANDARD.encode(number.to_le_bytes()).into();
        }
        attributes
    }

    pub fn whole(&self) -> Region {
        Region::whole(&self.header.shape)
    }
}
