//! The header of a `.npy` file. npyz prints it, but reads fewer spellings than NumPy does.

use std::io::{Read, Write};

use array_api_core::{DType, Dims, Layout, Result, ensure, error};
use npyz::{Order, WriterBuilder};

use super::{
    descr::{self, Descr},
    literal::{self, Literal},
};
use crate::formats::bytes::io_error;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// How a zip file starts, with members and without.
const ZIP_MAGICS: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

/// The most characters in a header. NumPy refuses longer ones too.
const LONGEST: usize = 10_000;

pub(super) struct Header {
    pub(super) dtype: DType,
    pub(super) layout: Layout,
    pub(super) big_endian: bool,
    /// The length of the header in the file.
    pub(super) bytes: u64,
}

pub(super) fn read(source: &mut dyn Read) -> Result<Header> {
    let (text, bytes) = read_text(source)?;
    let malformed = || {
        let start: String = text.trim().chars().take(120).collect();
        error!(Io, "the header is malformed: {start:?}")
    };
    let Some(Literal::Dict(fields)) = literal::parse(&text) else { return Err(malformed()) };
    // Of two equal keys, Python keeps the last.
    let field = |name: &str| {
        let found =
            fields.iter().rfind(|(key, _)| matches!(key, Literal::Text(key) if key == name));
        found.map(|(_, value)| value)
    };
    let (Some(descr), Some(&Literal::Bool(column_major)), Some(Literal::Tuple(lens))) =
        (field("descr"), field("fortran_order"), field("shape"))
    else {
        return Err(malformed());
    };
    let Descr { dtype, big_endian, is_single } = descr::parse(descr)?;
    let len = |len: &Literal| match *len {
        Literal::Integer(len) => usize::try_from(len).ok(),
        _ => None,
    };
    let shape: Dims = lens.iter().map(len).collect::<Option<_>>().ok_or_else(malformed)?;
    let layout = if column_major {
        Layout::dense(&shape, (0..shape.len()).rev())?
    } else {
        Layout::row_major(&shape)?
    };
    ensure!(is_single || layout.size() == 0, DType, "the dtype holds subarrays, not numbers");
    Ok(Header { dtype, layout, big_endian, bytes })
}

/// The text of the header, and how many bytes the whole header takes.
fn read_text(source: &mut dyn Read) -> Result<(String, u64)> {
    let mut raw = Vec::new();
    let mut read_more = |raw: &mut Vec<u8>, count: usize| {
        let got = source.take(count as u64).read_to_end(raw).map_err(io_error)?;
        ensure!(
            !ZIP_MAGICS.iter().any(|magic| raw.starts_with(magic)),
            Io,
            "this is a .npz archive, not a .npy file: use `npy::load_npz` or `npy::Archive`"
        );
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
    let too_long = || error!(Io, "the header claims {len} bytes, above the limit of {LONGEST}");
    // Version 3 is in UTF-8, where a character may take four bytes. The others are in Latin-1.
    let is_utf8 = major == 3;
    if len > LONGEST * if is_utf8 { 4 } else { 1 } {
        return Err(too_long());
    }
    let start = raw.len();
    read_more(&mut raw, len)?;
    let text: String = if is_utf8 {
        String::from_utf8_lossy(&raw[start..]).into_owned()
    } else {
        raw[start..].iter().copied().map(char::from).collect()
    };
    if text.chars().count() > LONGEST {
        return Err(too_long());
    }
    Ok((text, raw.len() as u64))
}

pub(super) fn write(
    sink: &mut dyn Write,
    dtype: DType,
    shape: &[usize],
    column_major: bool,
) -> Result<()> {
    let lacking = || error!(DType, "the format has no {dtype}: convert it to float32 first");
    let order = if dtype.bytes() == 1 { '|' } else { '<' };
    let kind = descr::kind_letter(dtype).ok_or_else(lacking)?;
    let plain = format!("{order}{kind}{}", dtype.bytes()).parse().map_err(io_error)?;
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
