//! The header of a `.npy` file. npyz parses and prints it, once it is known to be harmless.

use std::io::{Read, Write};

use array_api_core::{DType, Dims, Kind, Layout, Result, element_count, ensure, error};
use npyz::{Endianness, Order, WriterBuilder};

use crate::formats::bytes::io_error;

const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy refuses longer headers too.
const LONGEST: usize = 10_000;

pub(super) struct Header {
    pub(super) dtype: DType,
    pub(super) layout: Layout,
    pub(super) big_endian: bool,
    /// The length of the header in the file.
    pub(super) bytes: u64,
}

/// NumPy's code for a dtype, without the byte order.
fn code(dtype: DType) -> Option<String> {
    let letters = [
        (Kind::BOOL, 'b'),
        (Kind::SIGNED_INTEGER, 'i'),
        (Kind::UNSIGNED_INTEGER, 'u'),
        (Kind::REAL_FLOATING, 'f'),
        (Kind::COMPLEX_FLOATING, 'c'),
    ];
    let (_, letter) =
        letters.iter().find(|(kind, _)| dtype.is(*kind) && dtype != DType::BFloat16)?;
    Some(format!("{letter}{}", dtype.bytes()))
}

pub(super) fn read(source: &mut dyn Read) -> Result<Header> {
    let raw = read_raw(source)?;
    let malformed = |cause| error!(Io, "the header is malformed: {cause}");
    let header = npyz::NpyHeader::from_reader(&raw[..]).map_err(malformed)?;
    let unknown = || {
        error!(
            DType,
            "the dtype {} is not numeric, or not one that is supported",
            header.dtype().descr()
        )
    };
    let npyz::DType::Plain(plain) = header.dtype() else { return Err(unknown()) };
    let given = format!("{}{}", plain.type_char().to_str(), plain.size_field());
    let dtype = DType::ALL.iter().find(|&&dtype| code(dtype).as_ref() == Some(&given));
    let shape: Dims = header.shape().iter().map(|&len| len as usize).collect();
    let layout = match header.order() {
        Order::C => Layout::row_major(&shape)?,
        Order::Fortran => Layout::dense(&shape, (0..shape.len()).rev())?,
    };
    let big_endian = plain.endianness() == Endianness::Big;
    Ok(Header { dtype: *dtype.ok_or_else(unknown)?, layout, big_endian, bytes: raw.len() as u64 })
}

/// All the bytes of the header.
fn read_raw(source: &mut dyn Read) -> Result<Vec<u8>> {
    let mut raw = Vec::new();
    let mut read_more = |raw: &mut Vec<u8>, count: usize| {
        let got = source.take(count as u64).read_to_end(raw).map_err(io_error)?;
        let known = raw.len().min(MAGIC.len());
        ensure!(
            raw[..known] == MAGIC[..known],
            Io,
            "this is not a .npy file: it starts differently"
        );
        ensure!(got == count, Io, "the header is truncated after {} bytes", raw.len());
        Ok(())
    };
    read_more(&mut raw, MAGIC.len() + 2)?;
    let (major, minor, start) = (raw[MAGIC.len()], raw[MAGIC.len() + 1], raw.len());
    ensure!(
        (1..=3).contains(&major) && minor == 0,
        Io,
        "format version {major}.{minor} is unknown"
    );
    read_more(&mut raw, if major == 1 { 2 } else { 4 })?;
    let len = raw[start..].iter().rev().fold(0, |len, &byte| len << 8 | usize::from(byte));
    ensure!(len <= LONGEST, Io, "the header claims {len} bytes, above the limit of {LONGEST}");
    let start = raw.len();
    read_more(&mut raw, len)?;
    screen(&mut raw[start..])?;
    Ok(raw)
}

/// Refuses what would make the parser recurse deeply or overflow.
fn screen(text: &mut [u8]) -> Result<()> {
    // Python 2 wrote lengths such as `3L`.
    for index in 1..text.len() {
        if text[index] == b'L' && text[index - 1].is_ascii_digit() {
            text[index] = b' ';
        }
    }
    let text = String::from_utf8_lossy(text);
    let structured = text.split_once("descr").is_some_and(|(_, rest)| {
        rest.trim_start_matches(['\'', '"', ':', ' ']).starts_with(['[', '('])
    });
    ensure!(!structured, DType, "the dtype is structured, not numeric");
    let malformed = || {
        error!(
            Io,
            "the header is malformed: {:?}",
            text.trim().chars().take(120).collect::<String>()
        )
    };
    let brackets: String = text.chars().filter(|c| "{}[]()".contains(*c)).collect();
    let lens =
        text.split(['(', ')']).nth(1).filter(|_| brackets == "{()}").ok_or_else(malformed)?;
    let lens = lens.split(',').map(str::trim).filter(|len| !len.is_empty());
    let shape: Dims =
        lens.map(|len| len.parse().map_err(|_| malformed())).collect::<Result<_>>()?;
    element_count(&shape).map(drop)
}

pub(super) fn write(
    sink: &mut dyn Write,
    dtype: DType,
    shape: &[usize],
    column_major: bool,
) -> Result<()> {
    let lacking = || error!(DType, "the format has no {dtype}: convert it to float32 first");
    let order = if dtype.bytes() == 1 { '|' } else { '<' };
    let plain = format!("{order}{}", code(dtype).ok_or_else(lacking)?).parse().map_err(io_error)?;
    let shape: Vec<_> = shape.iter().map(|&len| len as u64).collect();
    npyz::WriteOptions::new_header_only()
        .dtype(npyz::DType::Plain(plain))
        .order(if column_major { Order::Fortran } else { Order::C })
        .shape(&shape)
        .writer(sink)
        .write_header_only()
        .map(drop)
        .map_err(io_error)
}
