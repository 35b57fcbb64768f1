//! The types that NumPy has and zarrs lacks, and how Zarr v3 spells each type.

use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use zarrs::plugin::ExtensionName;

use crate::chunks::StoredArray;

const PADDED_BYTES: &str = "null_terminated_bytes";
pub const VARIABLE_BYTES: &str = "variable_length_bytes";
/// A longer item is taken for damage, before its fill value is allocated.
const LONGEST_TEXT: u64 = 1 << 24;

/// Whether an array holds integers or real floats.
pub fn is_real(metadata: &Value) -> bool {
    let starts = |name: &Value, skip: usize, kinds: &[&str]| {
        let name = name.as_str().and_then(|name| name.get(skip..));
        name.is_some_and(|name| kinds.iter().any(|kind| name.starts_with(kind)))
    };
    starts(&metadata["dtype"], 1, &["i", "u", "f"])
        || starts(&metadata["data_type"], 0, &["int", "uint", "float"])
}

/// Relabels NumPy's `datetime64` as the `int64` that it is, and gives its unit.
pub fn datetime_as_integer(metadata: &mut Value) -> Option<String> {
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

/// Relabels NumPy's padded byte strings as raw bits, and gives their length.
pub fn byte_strings_as_raw(metadata: &mut Value) -> Option<u64> {
    let is_v3 = metadata["data_type"].get("name").is_some_and(|name| name == PADDED_BYTES);
    let length = if is_v3 {
        metadata["data_type"]["configuration"]["length_bytes"].as_u64()?
    } else {
        metadata["dtype"].as_str()?.strip_prefix("|S")?.parse().ok()?
    };
    if !(1..=LONGEST_TEXT).contains(&length) {
        return None;
    }
    let mut fill = BASE64_STANDARD.decode(metadata["fill_value"].as_str().unwrap_or("")).ok()?;
    fill.resize(length as usize, 0);
    metadata["fill_value"] = fill.into();
    if is_v3 {
        metadata["data_type"] = format!("r{}", 8 * length).into();
    } else {
        metadata["dtype"] = format!("|V{length}").into();
    }
    Some(length)
}

/// Spells out what Zarr v2 leaves unsaid and zarrs wants.
pub fn complete_v2(metadata: &mut Value) {
    let dtype = metadata["dtype"].as_str().unwrap_or("").to_owned();
    if dtype == "|O" && metadata["filters"][0]["id"] == "vlen-bytes" {
        metadata["dtype"] = "|VX".into();
    }
    if metadata["fill_value"].is_null() {
        match dtype.get(1..2) {
            Some("U") => metadata["fill_value"] = "".into(),
            Some("c") => metadata["fill_value"] = json!([0, 0]),
            _ => {}
        }
    }
}

/// An array's `data_type` and `fill_value`, as zarr-python reads them in Zarr v3.
pub fn for_v3(array: &StoredArray, byte_string: Option<u64>) -> Result<(Value, Value)> {
    let (dtype, fill) = (array.data_type(), array.fill_value());
    let encoded = || Value::from(BASE64_STANDARD.encode(fill.as_ne_bytes()));
    if let Some(length) = byte_string {
        let dtype = json!({"name": PADDED_BYTES, "configuration": {"length_bytes": length}});
        return Ok((dtype, encoded()));
    }
    let name = dtype.name_v3().context("Zarr v3 lacks its type")?;
    ensure!(!name.starts_with('r'), "its type is raw bits");
    if name == "bytes" {
        return Ok((VARIABLE_BYTES.into(), encoded()));
    }
    let (configuration, fill) = (dtype.configuration_v3(), json!(dtype.metadata_fill_value(fill)?));
    if configuration.is_empty() {
        return Ok((json!(name), fill));
    }
    Ok((json!({"name": name, "configuration": configuration}), fill))
}
