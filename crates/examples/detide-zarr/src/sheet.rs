//! A matrix, in memory or in a scratch file, that is filled by rows and read by columns.
//!
//! A *slab* is a band of whole rows, and a *tile* is a band of whole columns. Where they cross is
//! a *piece*. Each piece is stored in one stretch, and the pieces of a slab follow one another.

use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};

use crate::packing::Real;

/// Where a sheet is kept. It is reused from one sheet to the next.
pub struct Space(Mutex<Box<dyn Medium>>);

trait Medium: Read + Write + Seek + Send {}
impl Medium for File {}
impl Medium for io::Cursor<Vec<u8>> {}

impl Space {
    pub fn in_memory(bytes: usize) -> Result<Self> {
        Ok(Self(Mutex::new(Box::new(io::Cursor::new(allocate::<u8>(bytes)?)))))
    }

    /// The file has no name, so it goes when the process does, however that ends.
    pub fn on_disk(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder)
            .with_context(|| format!("cannot make a scratch file in {}", folder.display()))?;
        Ok(Self(Mutex::new(Box::new(file))))
    }

    fn at(&self, offset: usize) -> io::Result<MutexGuard<'_, Box<dyn Medium>>> {
        let mut medium = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        medium.seek(SeekFrom::Start(offset as u64))?;
        Ok(medium)
    }

    /// Writes `parts` one after another, many to a system call.
    fn write<'a, T: Real>(&self, at: usize, parts: impl Iterator<Item = &'a [T]>) -> Result<()> {
        let mut parts: Vec<_> =
            parts.map(|part| IoSlice::new(bytemuck::cast_slice(part))).collect();
        let mut write = || -> io::Result<()> {
            let (mut medium, mut rest) = (self.at(at * size_of::<T>())?, &mut parts[..]);
            while !rest.is_empty() {
                match medium.write_vectored(rest)? {
                    0 => return Err(io::ErrorKind::WriteZero.into()),
                    done => IoSlice::advance_slices(&mut rest, done),
                }
            }
            Ok(())
        };
        write().context("cannot write the scratch file; --scratch chooses its folder")
    }

    fn read<'a, T: Real>(&self, at: usize, parts: impl Iterator<Item = &'a mut [T]>) -> Result<()> {
        let mut parts: Vec<_> =
            parts.map(|part| IoSliceMut::new(bytemuck::cast_slice_mut(part))).collect();
        let mut read = || -> io::Result<()> {
            let (mut medium, mut rest) = (self.at(at * size_of::<T>())?, &mut parts[..]);
            while !rest.is_empty() {
                match medium.read_vectored(rest)? {
                    0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                    done => IoSliceMut::advance_slices(&mut rest, done),
                }
            }
            Ok(())
        };
        read().context("cannot read the scratch file")
    }
}

/// An empty vector with room for `length` items, or an error if the machine has no such room.
pub fn allocate<T>(length: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(length).with_context(|| {
        format!("cannot allocate {} bytes; lower --memory", length * size_of::<T>())
    })?;
    Ok(items)
}

/// A length cut into equal bands, the last of which may be shorter.
#[derive(Clone, Copy)]
pub struct Bands {
    pub length: usize,
    pub band: usize,
}

impl Bands {
    pub fn count(self) -> usize {
        self.length.div_ceil(self.band)
    }

    pub fn get(self, number: usize) -> Range<usize> {
        number * self.band..self.length.min((number + 1) * self.band)
    }

    pub fn iter(self) -> impl Iterator<Item = Range<usize>> {
        (0..self.count()).map(move |number| self.get(number))
    }
}

/// Slabs and tiles come and go as row-major buffers.
pub struct Sheet<'a> {
    pub space: &'a Space,
    pub slabs: Bands,
    pub tiles: Bands,
}

impl Sheet<'_> {
    fn piece(&self, rows: &Range<usize>, columns: &Range<usize>) -> usize {
        rows.start * self.tiles.length + rows.len() * columns.start
    }

    pub fn write_slab<T: Real>(&self, rows: &Range<usize>, slab: &[T]) -> Result<()> {
        self.tiles.iter().try_for_each(|columns| {
            let parts = slab.chunks(self.tiles.length).map(|row| &row[columns.clone()]);
            self.space.write(self.piece(rows, &columns), parts)
        })
    }

    pub fn read_slab<T: Real>(&self, rows: &Range<usize>, slab: &mut [T]) -> Result<()> {
        self.tiles.iter().try_for_each(|columns| {
            let parts = slab.chunks_mut(self.tiles.length).map(|row| &mut row[columns.clone()]);
            self.space.read(self.piece(rows, &columns), parts)
        })
    }

    pub fn write_tile<T: Real>(&self, columns: &Range<usize>, tile: &[T]) -> Result<()> {
        let pieces = tile.chunks(self.slabs.band * columns.len());
        self.slabs.iter().zip(pieces).try_for_each(|(rows, piece)| {
            self.space.write(self.piece(&rows, columns), [piece].into_iter())
        })
    }

    pub fn read_tile<T: Real>(&self, columns: &Range<usize>, tile: &mut [T]) -> Result<()> {
        let pieces = tile.chunks_mut(self.slabs.band * columns.len());
        self.slabs.iter().zip(pieces).try_for_each(|(rows, piece)| {
            self.space.read(self.piece(&rows, columns), [piece].into_iter())
        })
    }
}
