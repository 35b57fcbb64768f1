//! NumPy's `.npy` and `.npz` files.
//!
//! Reading takes every dtype of this library, either order, either endianness and format versions 1
//! to 3. Nothing is ever unpickled. `bfloat16`, which the format lacks, cannot be written.
//!
//! A save goes to a temporary file that replaces the old one only when it is complete.
#![doc = example!(
    "let folder = tempfile::tempdir().map_err(array_api::Error::other)?;",
    "let path = folder.path().join(\"x.npy\");",
    "array_api::npy::save(&path, &xp.arange(0, 3, ())?)?;",
    "assert_eq!(array_api::npy::load(&xp, &path)?.to_vec::<i64>()?, [0, 1, 2]);"
)]

mod archive;
mod descr;
mod header;
mod literal;
mod replace;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::File,
    io::{BufReader, Read, Write},
    path::Path,
};

use array_api_core::{Buffer, Error, Result, Stored, ensure};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

pub use self::archive::Archive;
use super::bytes::{self, io_error};
use crate::{
    Array, NamespaceBase,
    args::Source,
    call::{Call, call, call_with},
};

/// Reads the array in a `.npy` file.
///
/// # Errors
/// If the file cannot be read, is malformed or truncated, or has a dtype that is not a number's or
/// that the device lacks.
pub fn load<X: NamespaceBase>(xp: &X, path: impl AsRef<Path>) -> Result<Array<X>> {
    let path = path.as_ref();
    call(xp, "npy::load", |c| {
        let loaded = open(path).and_then(|(mut file, len)| decode(&mut file, len));
        loaded.and_then(|array| c.import(Source::Host(array), None)).map_err(about(path.display()))
    })
}

/// Reads one array in the `.npy` format, and no more, from `source`.
///
/// # Errors
/// As for [`load`].
pub fn read<X: NamespaceBase>(xp: &X, mut source: impl Read) -> Result<Array<X>> {
    call(xp, "npy::read", |c| c.import(Source::Host(decode(&mut source, None)?), None))
}

/// Writes an array to a `.npy` file.
///
/// # Errors
/// If the file cannot be written, or the dtype is `bfloat16`. An old file is then left whole.
pub fn save<X: NamespaceBase>(path: impl AsRef<Path>, x: &Array<X>) -> Result<()> {
    let path = path.as_ref();
    call_with(&x.xp, "npy::save", |c| {
        replace::file(path, &mut |file| encode(c, file, x)).map_err(about(path.display()))
    })
}

/// Writes an array in the `.npy` format to `sink`, and flushes it.
///
/// # Errors
/// If writing or flushing fails, or the dtype is `bfloat16`.
pub fn write<X: NamespaceBase>(mut sink: impl Write, x: &Array<X>) -> Result<()> {
    call_with(&x.xp, "npy::write", |c| {
        encode(c, &mut sink, x)?;
        sink.flush().map_err(io_error)
    })
}

/// Reads the named arrays in a `.npz` file, compressed or not. Folders, and members that are not
/// `.npy` files, are passed over.
///
/// # Errors
/// As for [`load`] on any of the arrays, and if the archive or a checksum is damaged. An
/// [`Archive`] reads the other arrays when one cannot be read, such as one of text or dates.
pub fn load_npz<X: NamespaceBase>(
    xp: &X,
    path: impl AsRef<Path>,
) -> Result<BTreeMap<String, Array<X>>> {
    let path = path.as_ref();
    call_with(xp, "npy::load_npz", |c| {
        let archive = Archive::open(path)?;
        let way_out = |error: Error| {
            let advice = "To read the other arrays, use `npy::Archive::open` and `get`";
            Error::new(error.kind(), format!("{error}. {advice}"))
        };
        let read = |name: &str| Ok((name.to_owned(), c.output(archive.read(c, name)?)));
        archive.names().into_iter().map(read).collect::<Result<_>>().map_err(way_out)
    })
}

/// How [`save_npz`] stores each array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// As it is, like NumPy's `savez`.
    #[default]
    None,
    /// Deflated, like NumPy's `savez_compressed`.
    Deflate,
}

crate::options::unit_is_default!(Compression);

/// Writes named arrays to a `.npz` file.
///
/// # Errors
/// As for [`save`], and if a name is given twice.
pub fn save_npz<'a, X: NamespaceBase + 'a>(
    path: impl AsRef<Path>,
    arrays: impl IntoIterator<Item = (impl AsRef<str>, &'a Array<X>)>,
    compression: impl Into<Compression>,
) -> Result<()> {
    let method = match compression.into() {
        Compression::None => CompressionMethod::Stored,
        Compression::Deflate => CompressionMethod::Deflated,
    };
    let (path, mut arrays, mut names) = (path.as_ref(), arrays.into_iter(), BTreeSet::new());
    let saved = replace::file(path, &mut |file| {
        let mut archive = ZipWriter::new(file);
        for (name, x) in &mut arrays {
            let name = name.as_ref();
            ensure!(names.insert(name.to_owned()), Value, "the name {name:?} is given twice");
            let options = SimpleFileOptions::default().compression_method(method).large_file(true);
            archive.start_file(format!("{name}.npy"), options).map_err(io_error)?;
            let entry = |c: &Call<'_, X>| Ok(encode(c, &mut archive, x));
            call_with(&x.xp, "npy::save_npz", entry)?.map_err(about(name))?;
        }
        archive.finish().map(drop).map_err(io_error)
    });
    saved.map_err(|error| about(path.display())(error).in_function("npy::save_npz"))
}

/// Puts the name of a file or entry before an error's message.
fn about(name: impl std::fmt::Display) -> impl Fn(Error) -> Error {
    move |error| Error::new(error.kind(), format!("{name}: {error}"))
}

/// The file, and its length if it has one.
fn open(path: &Path) -> Result<(BufReader<File>, Option<u64>)> {
    let file = File::open(path).map_err(io_error)?;
    let len = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
    Ok((BufReader::new(file), len))
}

/// `len` is the length of the source, if that is known.
fn decode(source: &mut dyn Read, len: Option<u64>) -> Result<Stored<Buffer>> {
    let header::Header { dtype, layout, big_endian, bytes: used } = header::read(source)?;
    let needed = layout.size() as u128 * dtype.bytes() as u128;
    if let Some(left) = len.map(|len| len.saturating_sub(used)) {
        let shape = layout.shape();
        ensure!(
            u128::from(left) >= needed,
            Io,
            "the data is truncated: {dtype} of shape {shape:?} takes {needed} bytes, and there are {left}"
        );
    }
    Ok(Stored { storage: bytes::read(source, dtype, layout.size(), big_endian)?, dtype, layout })
}

fn encode<X: NamespaceBase>(c: &Call<'_, X>, sink: &mut dyn Write, x: &Array<X>) -> Result<()> {
    x.check_readable()?;
    let reversed: Vec<_> = (0..x.ndim()).rev().collect();
    let transposed = x.raw.with_layout(x.raw.layout.permuted(&reversed));
    let column_major = !x.raw.layout.is_row_major() && transposed.layout.is_row_major();
    header::write(sink, x.dtype(), x.shape(), column_major)?;
    let source = c.read_for_caller(if column_major { &transposed } else { &x.raw })?;
    bytes::write(sink, source.view()?)
}
