//! From stored numbers to real values: the CF conventions for packed and missing data.

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use bytemuck::Pod;
use serde_json::{Map, Value};

/// A type that heights are held in.
pub trait Real: Pod + Send + Sync + Into<f64> + array_api::Element {
    const NAN: Self;
    const ZARR_NAME: &str;
    fn from_f64(value: f64) -> Self;
}

impl Real for f32 {
    const NAN: Self = Self::NAN;
    const ZARR_NAME: &str = "float32";
    fn from_f64(value: f64) -> Self {
        value as Self
    }
}

impl Real for f64 {
    const NAN: Self = Self::NAN;
    const ZARR_NAME: &str = "float64";
    fn from_f64(value: f64) -> Self {
        value
    }
}

macro_rules! stored_types {
    ($($variant:ident $name:literal $type:ty),*) => {
        #[derive(Clone, Copy, PartialEq)]
        enum Stored { $($variant),* }

        impl Stored {
            fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$variant),)* _ => None }
            }

            fn bytes(self) -> usize {
                match self { $(Self::$variant => size_of::<$type>()),* }
            }

            #[inline]
            fn read(self, bytes: &[u8], mut sink: impl FnMut(f64)) {
                match self {
                    $(Self::$variant => for item in bytes.as_chunks().0 {
                        sink(<$type>::from_ne_bytes(*item) as f64);
                    }),*
                }
            }
        }
    };
}

stored_types!(
    F32 "float32" f32, F64 "float64" f64,
    I8 "int8" i8, I16 "int16" i16, I32 "int32" i32, I64 "int64" i64,
    U8 "uint8" u8, U16 "uint16" u16, U32 "uint32" u32, U64 "uint64" u64
);

/// How one array's stored numbers are to be read.
pub struct Packing {
    stored: Stored,
    scale: f64,
    offset: f64,
    /// Stored numbers that mean "no value".
    missing: Vec<f64>,
}

impl Packing {
    pub fn new(dtype: &str, attributes: &Map<String, Value>) -> Result<Self> {
        let unsigned =
            dtype.starts_with("int") && attributes.get("_Unsigned").is_some_and(|u| u == "true");
        let stored = Stored::named(&format!("{}{dtype}", if unsigned { "u" } else { "" }));
        let stored = stored
            .with_context(|| format!("its type is {dtype}, not float32, float64 or an integer"))?;
        let numbers = |name: &str| -> Result<Vec<f64>> {
            let items = match attributes.get(name) {
                None | Some(Value::Null) => &[],
                Some(Value::Array(items)) => &items[..],
                Some(item) => std::slice::from_ref(item),
            };
            let parsed = |item| number(item).with_context(|| format!("its {name} is {item}"));
            items.iter().map(parsed).collect()
        };
        let single = |name, default| match numbers(name)?[..] {
            [] => Ok(default),
            [value] if value.is_finite() => Ok(value),
            ref values => bail!("its {name} is {values:?}, not one finite number"),
        };
        let (scale, offset) = (single("scale_factor", 1.0)?, single("add_offset", 0.0)?);
        ensure!(scale != 0.0, "its scale_factor is 0");
        let mut missing = [numbers("_FillValue")?, numbers("missing_value")?].concat();
        for value in &mut missing {
            if stored == Stored::F32 {
                *value = f64::from(*value as f32);
            } else if unsigned && *value < 0.0 {
                *value += 256f64.powi(stored.bytes() as i32);
            }
        }
        // NumPy's "not a time".
        missing.extend((stored == Stored::I64).then_some(i64::MIN as f64));
        missing.retain(|value| value.is_finite());
        Ok(Self { stored, scale, offset, missing })
    }

    /// Takes Zarr's fill value to mean "no value" too. Zero is what libraries put when nobody
    /// chose, so it counts only if `even_zero`.
    pub fn mask_fill_value(&mut self, fill: &[u8], even_zero: bool) {
        self.stored.read(fill, |value| {
            if value.is_finite() && (value != 0.0 || even_zero) {
                self.missing.push(value);
            }
        });
    }

    pub fn item_bytes(&self) -> usize {
        self.stored.bytes()
    }

    /// Whether `f32` holds the stored numbers exactly.
    pub fn fits_f32(&self) -> bool {
        self.stored == Stored::F32 || self.stored.bytes() <= 2
    }

    /// Writes the values of `bytes` to every `step`th place of `out`.
    pub fn unpack<T: Real>(&self, bytes: &[u8], out: &mut [T], step: usize) {
        let (plain, mut at) = (self.missing.is_empty(), 0);
        self.stored.read(bytes, |stored| {
            let absent = !stored.is_finite() || (!plain && self.missing.contains(&stored));
            out[at] = if absent { T::NAN } else { T::from_f64(stored * self.scale + self.offset) };
            at += step;
        });
    }
}

/// A number in an attribute. In Zarr v3, xarray spells a float's `_FillValue` in Base64.
pub fn number(value: &Value) -> Result<f64> {
    let from_text = |text: &str| {
        let decoded = || BASE64_STANDARD.decode(text).ok()?.try_into().ok().map(f64::from_le_bytes);
        text.parse().ok().or_else(decoded)
    };
    value.as_f64().or_else(|| value.as_str().and_then(from_text)).context("that is not a number")
}
