//! Writes a Zarr v3 group. Chunks come first and metadata last, so half a group does not open.

use std::fs::{self, File};
use std::io::Write;
use std::iter::zip;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value, json};
use zarrs::array::{ArrayBytes, IntoArrayBytes};

use crate::chunks::{self, ShardIndex, StoredArray};
use crate::coordinates::Coordinate;
use crate::dtype::VARIABLE_BYTES;
use crate::grid::{self, Region};
use crate::packing::Real;
use crate::store::Folder;
use crate::variable::{Header, Variable};

pub struct GroupWriter {
    folder: PathBuf,
    arrays: Map<String, Value>,
}

/// The axes of an array to be written.
#[derive(Clone)]
pub struct Axes {
    pub names: Vec<String>,
    pub shape: Vec<usize>,
    pub chunk: Vec<usize>,
}

impl Axes {
    /// One axis in one chunk.
    pub fn line(name: &str, length: usize) -> Self {
        Self { names: vec![name.to_owned()], shape: vec![length], chunk: vec![length] }
    }
}

impl GroupWriter {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), arrays: Map::new() }
    }

    fn add(
        &mut self,
        name: &str,
        axes: &Axes,
        dtype: Value,
        fill: Value,
        attributes: Value,
    ) -> Result<ArrayWriter> {
        let to_bytes = match dtype.as_str() {
            Some("string") => json!({"name": "vlen-utf8", "configuration": {}}),
            Some(VARIABLE_BYTES) => json!({"name": "vlen-bytes", "configuration": {}}),
            _ => json!({"name": "bytes", "configuration": {"endian": "little"}}),
        };
        let metadata = json!({
            "zarr_format": 3,
            "node_type": "array",
            "shape": axes.shape,
            "data_type": dtype,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": axes.chunk}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
            "fill_value": fill,
            "codecs": [to_bytes, {"name": "zstd", "configuration": {"level": 1, "checksum": true}}],
            "attributes": attributes,
            "dimension_names": axes.names,
        });
        ensure!(
            !name.contains(['/', '\\']) && !name.starts_with('.') && !name.is_empty(),
            "{name:?} cannot be the name of an array"
        );
        let array = Header::new(name, metadata.clone())?.array(&Folder::readable(&self.folder))?;
        self.arrays.insert(name.to_owned(), metadata);
        Ok(ArrayWriter { array, folder: Folder(self.folder.clone()), chunk: axes.chunk.clone() })
    }

    /// Adds an array of floats, in which NaN is missing.
    pub fn floats<T: Real>(
        &mut self,
        name: &str,
        axes: &Axes,
        attributes: Value,
    ) -> Result<ArrayWriter> {
        self.add(name, axes, T::ZARR_NAME.into(), "NaN".into(), attributes)
    }

    /// Writes a coordinate of floats.
    pub fn coordinate(&mut self, name: &str, values: &[f64], attributes: Value) -> Result<()> {
        let array = self.floats::<f64>(name, &Axes::line(name, values.len()), attributes)?;
        array.write_chunk(&[0], values)
    }

    /// Writes a coordinate of names.
    pub fn labels(&mut self, name: &str, labels: &[&str]) -> Result<()> {
        let axes = Axes::line(name, labels.len());
        self.add(name, &axes, "string".into(), "".into(), json!({}))?.write_chunk(&[0], labels)
    }

    /// Copies an array of another store, stored value for stored value.
    pub fn copy(&mut self, source: &Coordinate) -> Result<()> {
        let Coordinate { header, chunks, dtype, fill, .. } = source;
        let axes = Axes {
            names: header.axes().to_vec(),
            shape: header.shape.clone(),
            chunk: chunks.shape.clone(),
        };
        let attributes = header.attributes.clone().into();
        let copy = self.add(&header.name, &axes, dtype.clone(), fill.clone(), attributes)?;
        let mut index = ShardIndex::default();
        for part in Region::whole(&header.shape).cells(&chunks.shape) {
            if let Some(items) = chunks.read_items(&part.start, &mut index)? {
                copy.write_chunk(&part.start, items)?;
            }
        }
        Ok(())
    }

    /// Opens an array whose chunks have been written.
    pub fn read_back(&self, name: &str) -> Result<Variable> {
        let header = Header::new(name, self.arrays[name].clone())?;
        Variable::open_field(&Folder::readable(&self.folder), header)
    }

    /// Writes the metadata, consolidated as xarray prefers.
    pub fn finish(self, attributes: Value) -> Result<()> {
        for (name, metadata) in &self.arrays {
            write_file(&self.folder.join(name), "zarr.json", format!("{metadata:#}").as_bytes())?;
        }
        let all = json!({"kind": "inline", "must_understand": false, "metadata": self.arrays});
        let group = json!({
            "zarr_format": 3,
            "node_type": "group",
            "attributes": attributes,
            "consolidated_metadata": all,
        });
        write_file(&self.folder, "zarr.json", format!("{group:#}").as_bytes())
    }
}

/// Writes a file through to the disk, as zarrs does with chunks.
pub fn write_file(folder: &Path, name: &str, contents: &[u8]) -> Result<()> {
    let write = || {
        fs::create_dir_all(folder)?;
        let mut file = File::create(folder.join(name))?;
        file.write_all(contents)?;
        file.sync_all()
    };
    write().with_context(|| format!("cannot write {}", folder.join(name).display()))
}

pub struct ArrayWriter {
    array: StoredArray,
    folder: Folder,
    chunk: Vec<usize>,
}

impl ArrayWriter {
    /// Writes a region that begins where a chunk does from `values`, which has the given strides.
    pub fn write<T: Real>(&self, region: &Region, values: &[T], strides: &[usize]) -> Result<()> {
        let mut chunk = vec![T::NAN; grid::size(&self.chunk)];
        for part in region.cells(&self.chunk) {
            if part.shape != self.chunk {
                chunk.fill(T::NAN);
            }
            let values = &values[region.offset_of(&part, strides)..];
            grid::for_each_run(&part.shape, &self.chunk, strides, |run, at, step| {
                let run = &mut chunk[run];
                if step == 1 {
                    run.copy_from_slice(&values[at..at + run.len()]);
                } else {
                    zip(run, values[at..].iter().step_by(step)).for_each(|(to, from)| *to = *from);
                }
            });
            self.write_chunk(&part.start, ArrayBytes::from(bytemuck::cast_slice::<T, u8>(&chunk)))?;
        }
        Ok(())
    }

    /// Writes the whole chunk that begins at `start`.
    pub fn write_chunk<'a>(&self, start: &[usize], values: impl IntoArrayBytes<'a>) -> Result<()> {
        let position: Vec<u64> = zip(start, &self.chunk).map(|(i, n)| (i / n) as u64).collect();
        let array = self.array.with_storage(Arc::new(self.folder.open()?));
        array.store_chunk_opt(&position, values, &chunks::codec_options()).with_context(|| {
            format!("cannot write {} in {}", array.chunk_key(&position), self.folder.0.display())
        })
    }
}
