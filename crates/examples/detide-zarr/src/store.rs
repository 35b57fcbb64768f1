//! Zarr stores in folders.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use zarrs::filesystem::FilesystemStore;
use zarrs::storage::byte_range::ByteRangeIterator;
use zarrs::storage::{
    MaybeBytesIterator, ReadableStorage, ReadableStorageTraits, StorageError, StoreKey,
};

/// A `FilesystemStore` keeps a lock for every key it has met, so its memory grows with the cube.
/// This store opens a fresh one for each request.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn readable(path: &Path) -> ReadableStorage {
        Arc::new(Self(path.to_owned()))
    }

    pub fn open(&self) -> Result<FilesystemStore, StorageError> {
        FilesystemStore::new(&self.0).map_err(|error| StorageError::Other(error.to_string()))
    }
}

impl ReadableStorageTraits for Folder {
    fn get_partial_many<'a>(
        &'a self,
        key: &StoreKey,
        ranges: ByteRangeIterator<'a>,
    ) -> Result<MaybeBytesIterator<'a>, StorageError> {
        let (store, ranges) = (self.open()?, ranges.collect::<Vec<_>>());
        let parts = store.get_partial_many(key, Box::new(ranges.into_iter()))?;
        Ok(parts.map(|parts| Box::new(parts.collect::<Vec<_>>().into_iter()) as _))
    }

    /// Unlike a `FilesystemStore`, it does not take a file that it cannot reach for an absent one.
    fn size_key(&self, key: &StoreKey) -> Result<Option<u64>, StorageError> {
        let path = self.0.join(key.as_str());
        match fs::metadata(&path) {
            Ok(file) => Ok(Some(file.len())),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound && !path.is_symlink() => {
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }

    fn supports_get_partial(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Array,
    Group,
}

/// What kind of Zarr node a folder is, if any.
pub fn node(folder: &Path) -> Result<Option<Node>> {
    let path = folder.join("zarr.json");
    Ok(if path.is_file() {
        let text = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let metadata = parse(&text).with_context(|| format!("{} is damaged", path.display()))?;
        Some(if metadata["node_type"] == "group" { Node::Group } else { Node::Array })
    } else if folder.join(".zarray").is_file() {
        Some(Node::Array)
    } else {
        folder.join(".zgroup").is_file().then_some(Node::Group)
    })
}

/// The names of the arrays in a group, sorted.
pub fn arrays(group: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(group).with_context(|| format!("cannot list {}", group.display()))? {
        let entry = entry?;
        if node(&entry.path())? == Some(Node::Array) {
            names.extend(entry.file_name().into_string());
        }
    }
    names.sort();
    Ok(names)
}

/// A file of metadata, if the store has it.
pub fn document(store: &ReadableStorage, path: &str) -> Result<Option<Value>> {
    let key = StoreKey::new(path.trim_start_matches('/'))?;
    let text = store.get(&key).with_context(|| format!("cannot read {key}"))?;
    text.map(|text| parse(&text).with_context(|| format!("{key} is damaged"))).transpose()
}

/// Parses metadata. Python writes `NaN` and `Infinity` as bare words, which here become strings.
fn parse(text: &[u8]) -> Result<Value> {
    let mut json = Vec::with_capacity(text.len());
    let (mut rest, mut in_string) = (text, false);
    while let Some(&byte) = rest.first() {
        let words: [&[u8]; 3] = [b"NaN", b"Infinity", b"-Infinity"];
        let word = words.into_iter().find(|word| !in_string && rest.starts_with(word));
        let length = word.map_or(if byte == b'\\' { rest.len().min(2) } else { 1 }, <[u8]>::len);
        json.extend(word.map(|_| b'"'));
        json.extend(&rest[..length]);
        json.extend(word.map(|_| b'"'));
        in_string ^= byte == b'"';
        rest = &rest[length..];
    }
    let value: Value = serde_json::from_slice(&json)?;
    ensure!(value.is_object(), "it is not a JSON object");
    Ok(value)
}
