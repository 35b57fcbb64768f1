//! An array of numbers in a Zarr store, v2 or v3, read as xarray would read it.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value, json};
use zarrs::array::{Array, ArrayMetadata};
use zarrs::plugin::ExtensionName;
use zarrs::storage::ReadableStorage;

use crate::chunks::{Chunks, ShardIndex, StoredArray};
use crate::grid::{self, Region};
use crate::packing::{Packing, Real};
use crate::{dtype, store};

/// An array's metadata, whichever version wrote it.
#[derive(Clone)]
pub struct Header {
    pub name: String,
    pub shape: Vec<usize>,
    /// `None` if no axis has a name.
    pub dimensions: Option<Vec<String>>,
    pub attributes: Map<String, Value>,
    /// The length of an item, if it is one of NumPy's padded byte strings.
    pub byte_string: Option<u64>,
    metadata: Value,
}

impl Header {
    /// `name` is empty for an array at the root of its store.
    pub fn read(store: &ReadableStorage, name: &str) -> Result<Self> {
        let file = |file: &str| store::document(store, &format!("{name}/{file}"));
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
        if let Some(unit) = dtype::datetime_as_integer(&mut metadata) {
            attributes.insert("units".into(), format!("{unit} since 1970-01-01").into());
        }
        let byte_string = dtype::byte_strings_as_raw(&mut metadata);
        dtype::complete_v2(&mut metadata);
        Ok(Self { name: name.to_owned(), shape, dimensions, attributes, byte_string, metadata })
    }

    /// The names of the axes, if they have any.
    pub fn axes(&self) -> &[String] {
        self.dimensions.as_deref().unwrap_or_default()
    }

    /// The arrays that these attributes name.
    pub fn named<'a>(&'a self, attributes: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let lists = attributes.iter().filter_map(|attribute| self.text(attribute));
        lists.flat_map(str::split_whitespace).map(|name| name.trim_end_matches(':'))
    }

    pub fn is_real(&self) -> bool {
        dtype::is_real(&self.metadata)
    }

    pub fn check_size(&self) -> Result<()> {
        ensure!(!self.shape.contains(&0), "it is empty: its shape is {:?}", self.shape);
        ensure!(grid::size(&self.shape) < 1 << 56, "its shape {:?} is too large", self.shape);
        Ok(())
    }

    pub fn text(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute)?.as_str()
    }

    /// Whether xarray would take Zarr's fill value for the `_FillValue`.
    pub fn is_xarray_v2(&self) -> bool {
        self.metadata["zarr_format"] == 2
            && (self.dimensions.is_some() || self.shape.is_empty())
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
            header.check_size()?;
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

    pub fn whole(&self) -> Region {
        Region::whole(&self.header.shape)
    }
}
