//! Fetches and decodes one chunk at a time, and trusts no length that a chunk states.

use std::borrow::Cow;
use std::iter::zip;
use std::num::NonZeroU64;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use zarrs::array::codec::{ShardingCodecConfiguration, ShardingIndexLocation};
use zarrs::array::{
    Array, ArrayBytes, ArrayMetadata, ArrayShardedExt, ArrayToBytesCodecTraits,
    BytesRepresentation, CodecChain, CodecOptions, DataType, FillValue, data_type,
};
use zarrs::plugin::ExtensionName;
use zarrs::storage::byte_range::ByteRange;
use zarrs::storage::{ReadableStorageTraits, StoreKey};

use crate::grid;

pub type StoredArray = Array<dyn ReadableStorageTraits>;

/// What is allowed for an item of text, whose length the metadata does not tell.
const TEXT_BYTES: usize = 128;

/// The smallest parts of an array that can be read alone: its chunks, or those inside its shards.
pub struct Chunks {
    pub array: StoredArray,
    pub shape: Vec<usize>,
    item_bytes: usize,
    codecs: Arc<CodecChain>,
    shards: Option<Shards>,
}

struct Shards {
    /// Chunks to a shard, along each axis.
    counts: Vec<usize>,
    index_codecs: CodecChain,
    index_is_first: bool,
}

/// The index of the shard that a reader was last in.
#[derive(Default)]
pub struct ShardIndex(Option<(StoreKey, Vec<u8>)>);

impl Chunks {
    pub fn new(array: StoredArray) -> Result<Self> {
        let lengths = |shape: &[NonZeroU64]| shape.iter().map(|n| n.get() as usize).collect();
        let mut shape: Vec<usize> = lengths(&array.chunk_shape(&vec![0; array.dimensionality()])?);
        let item_bytes = array.data_type().fixed_size().unwrap_or(TEXT_BYTES);
        let (mut codecs, mut shards) = (array.codecs(), None);
        if let ArrayMetadata::V3(metadata) = array.metadata()
            && array.is_exclusively_sharded()
            && let Ok(ShardingCodecConfiguration::V1(sharding)) =
                metadata.codecs[0].to_typed_configuration()
        {
            let inner: Vec<usize> = lengths(&sharding.chunk_shape);
            ensure!(
                inner.len() == shape.len() && zip(&shape, &inner).all(|(a, b)| a % b == 0),
                "its chunks of {inner:?} do not divide its shards of {shape:?}"
            );
            shards = Some(Shards {
                counts: zip(&shape, &inner).map(|(a, b)| a / b).collect(),
                index_codecs: CodecChain::from_metadata(&sharding.index_codecs)?,
                index_is_first: sharding.index_location == ShardingIndexLocation::Start,
            });
            (shape, codecs) = (inner, Arc::new(CodecChain::from_metadata(&sharding.codecs)?));
        }
        let serializer = codecs.array_to_bytes_codec().name_v3().unwrap_or_default();
        ensure!(
            array.data_type().is_fixed() || serializer.starts_with("vlen-"),
            "its text has the codec {serializer}"
        );
        Ok(Self { array, shape, item_bytes, codecs, shards })
    }

    fn chunk_bytes(&self) -> usize {
        grid::size(&self.shape).saturating_mul(self.item_bytes)
    }

    /// The most memory that reading a chunk takes: its file, and the output of two codecs.
    pub fn memory(&self) -> usize {
        let index = self.shards.as_ref().map_or(0, |shards| grid::size(&shards.counts));
        self.chunk_bytes().saturating_mul(3).saturating_add(index.saturating_mul(3 * 16))
    }

    /// The decoded chunk that begins at `start`, or `None` if the store lacks it.
    pub fn read(&self, start: &[usize], index: &mut ShardIndex) -> Result<Option<Vec<u8>>> {
        let items = self.read_items(start, index)?;
        items.map(|items| Ok(items.into_fixed()?.into_owned())).transpose()
    }

    /// As `read`, for items of any type.
    pub fn read_items(
        &self,
        start: &[usize],
        index: &mut ShardIndex,
    ) -> Result<Option<ArrayBytes<'static>>> {
        let mut position: Vec<usize> = zip(start, &self.shape).map(|(i, n)| i / n).collect();
        let mut inner = Vec::new();
        if let Some(shards) = &self.shards {
            (position, inner) = zip(position, &shards.counts).map(|(i, n)| (i / n, i % n)).unzip();
        }
        let key = self.array.chunk_key(&position.iter().map(|&i| i as u64).collect::<Vec<_>>());
        self.read_key(&key, &inner, index).with_context(|| match self.shards {
            Some(_) => format!("chunk {inner:?} of shard {key} is damaged or unreadable"),
            None => format!("chunk {key} is damaged or unreadable"),
        })
    }

    fn read_key(
        &self,
        key: &StoreKey,
        inner: &[usize],
        index: &mut ShardIndex,
    ) -> Result<Option<ArrayBytes<'static>>> {
        let Some(file_bytes) = self.array.storage().size_key(key)? else { return Ok(None) };
        let (offset, length) = match &self.shards {
            Some(shards) => match self.locate(shards, key, file_bytes, inner, index)? {
                (u64::MAX, u64::MAX) => return Ok(None),
                place => place,
            },
            None => (0, file_bytes),
        };
        let expected = self.chunk_bytes();
        ensure!(
            length <= 2 * expected as u64 + 65536,
            "it takes {length} bytes to store {expected} bytes of values"
        );
        let encoded = self.fetch(key, file_bytes, offset, length)?;
        // zarrs allocates whatever the headers of Zstandard frames ask for.
        if !self.codecs.bytes_to_bytes_codecs().is_empty()
            && let Some(stated) = zstd::bulk::Decompressor::upper_bound(&encoded)
        {
            ensure!(stated <= 2 * expected + (1 << 20), "it claims to hold {stated} bytes");
        }
        let (dtype, fill) = (self.array.data_type(), self.array.fill_value());
        if dtype.is_variable() {
            return self.decode_text(encoded).map(Some);
        }
        let decoded = decode(&self.codecs, encoded, &self.shape, dtype, fill)?;
        ensure!(decoded.len() == expected, "it holds {} bytes, not {expected}", decoded.len());
        Ok(Some(decoded.into()))
    }

    /// Decodes in two steps, because zarrs panics if an item claims more bytes than there are.
    fn decode_text(&self, encoded: Vec<u8>) -> Result<ArrayBytes<'static>> {
        let (codecs, options, mut bytes) = (&self.codecs, codec_options(), Cow::Owned(encoded));
        for codec in codecs.bytes_to_bytes_codecs().iter().rev() {
            bytes = codec.decode(bytes, &BytesRepresentation::UnboundedSize, &options)?;
        }
        // A count comes first, and then each item behind its length.
        let after_items = (0..grid::size(&self.shape)).try_fold(bytes.get(4..), |rest, _| {
            let (length, rest) = rest?.split_first_chunk()?;
            Some(rest.get(u32::from_le_bytes(*length) as usize..))
        });
        ensure!(
            after_items.flatten().is_some_and(<[u8]>::is_empty),
            "the lengths of its text do not add up"
        );
        let (filters, serializer) = (codecs.array_to_array_codecs(), codecs.array_to_bytes_codec());
        let rest = CodecChain::new(filters.to_vec(), serializer.clone(), Vec::new());
        let (dtype, fill) = (self.array.data_type(), self.array.fill_value());
        Ok(rest.decode(bytes, &non_zero(&self.shape), dtype, fill, &options)?.into_owned())
    }

    fn fetch(&self, key: &StoreKey, file_bytes: u64, offset: u64, length: u64) -> Result<Vec<u8>> {
        ensure!(length > 0, "it is empty");
        ensure!(
            offset.checked_add(length).is_some_and(|end| end <= file_bytes),
            "it has {file_bytes} bytes, too few for {length} at offset {offset}"
        );
        let range = ByteRange::FromStart(offset, Some(length));
        Ok(self.array.storage().get_partial(key, range)?.context("it has vanished")?.into())
    }

    /// The offset and the length of a chunk in its shard.
    fn locate(
        &self,
        shards: &Shards,
        key: &StoreKey,
        file_bytes: u64,
        inner: &[usize],
        index: &mut ShardIndex,
    ) -> Result<(u64, u64)> {
        let entries = match index.0.take() {
            Some((held, entries)) if held == *key => entries,
            _ => {
                let shape = [&shards.counts[..], &[2]].concat();
                let (dtype, fill) = (data_type::uint64(), FillValue::from(u64::MAX));
                let codecs = &shards.index_codecs;
                let stored = codecs.encoded_representation(&non_zero(&shape), &dtype, &fill)?;
                let BytesRepresentation::FixedSize(length) = stored else {
                    anyhow::bail!("its index has no fixed length");
                };
                let last = file_bytes.saturating_sub(length);
                let offset = if shards.index_is_first { 0 } else { last };
                decode(codecs, self.fetch(key, file_bytes, offset, length)?, &shape, &dtype, &fill)?
            }
        };
        let number: usize = zip(inner, grid::strides(&shards.counts)).map(|(i, n)| i * n).sum();
        let word = |at: usize| u64::from_ne_bytes(entries.as_chunks().0[at]);
        let place = (word(2 * number), word(2 * number + 1));
        index.0 = Some((key.clone(), entries));
        Ok(place)
    }
}

fn non_zero(shape: &[usize]) -> Vec<NonZeroU64> {
    shape.iter().filter_map(|&n| NonZeroU64::new(n as u64)).collect()
}

/// Codecs start no threads of their own: the plan decides how many chunks are in memory at once.
pub fn codec_options() -> CodecOptions {
    CodecOptions::default().with_concurrent_target(1)
}

fn decode(
    codecs: &CodecChain,
    encoded: Vec<u8>,
    shape: &[usize],
    dtype: &DataType,
    fill: &FillValue,
) -> Result<Vec<u8>> {
    let bytes = codecs.decode(Cow::Owned(encoded), &non_zero(shape), dtype, fill, &codec_options());
    Ok(bytes?.into_fixed()?.into_owned())
}
