//! Arrays as the suite holds them: row-major bytes, with no help from the library under test.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use array_api_core::{Buffer, Complex32, Complex64, DType, Kind, Scalar, bf16, f16};
use bytemuck::{NoUninit, cast_slice, pod_collect_to_vec};

/// The most elements that one case may write out, store in a layout, or read back. Beyond this the
/// suite's own copies could exhaust the memory.
pub(crate) const MAX_ELEMENTS: usize = 1 << 24;
const NOISE_PERIOD: usize = 10007;
const SAMPLES: usize = 23;
/// More elements than this are elided when printed.
const PRINTED: usize = 48;

/// An array whose elements repeat a cycle. Most cycles are as long as the array.
#[derive(Clone, Debug)]
pub(crate) struct Tensor {
    pub(crate) dtype: DType,
    pub(crate) shape: Vec<usize>,
    cycle: Arc<Vec<u8>>,
}

impl Tensor {
    pub(crate) fn new(
        dtype: DType,
        shape: &[usize],
        cycle: impl IntoIterator<Item = Scalar>,
    ) -> Self {
        let mut bytes = Vec::new();
        cycle.into_iter().for_each(|value| encode(dtype, value, &mut bytes));
        Self::from_bytes(dtype, shape, bytes)
    }

    pub(crate) fn from_bytes(dtype: DType, shape: &[usize], cycle: Vec<u8>) -> Self {
        Self { dtype, shape: shape.to_vec(), cycle: Arc::new(cycle) }
    }

    /// From real numbers, two to a complex element.
    pub(crate) fn from_parts(dtype: DType, shape: &[usize], parts: &[f64]) -> Self {
        let elements = parts.chunks(parts_of(dtype)).map(|element| match *element {
            [re, im] => Scalar::Complex(Complex64::new(re, im)),
            _ => Scalar::Float(element[0]),
        });
        Self::new(dtype, shape, elements)
    }

    /// Integers in `low..=high`, the same as the oracle's `noise` makes.
    pub(crate) fn noise(dtype: DType, shape: &[usize], seed: u64, low: i64, high: i64) -> Self {
        let count = NOISE_PERIOD.min(size_of_shape(shape)) * parts_of(dtype);
        let draw = |index| scramble(seed, index) % (high.abs_diff(low) + 1);
        let parts: Vec<f64> = (0..count).map(|index| (low + draw(index) as i64) as f64).collect();
        Self::from_parts(dtype, shape, &parts)
    }

    /// The same cycle, repeated to fill another shape.
    pub(crate) fn cycled_to(&self, shape: &[usize]) -> Self {
        Self { shape: shape.to_vec(), ..self.clone() }
    }

    pub(crate) fn size(&self) -> usize {
        size_of_shape(&self.shape)
    }

    pub(crate) fn cycle(&self) -> &[u8] {
        &self.cycle
    }

    /// Every element's bytes.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let len = self.size() * self.dtype.bytes();
        let mut bytes = self.cycle.repeat(len.div_ceil(self.cycle.len().max(1)));
        bytes.truncate(len);
        bytes
    }

    /// The element at a row-major position.
    pub(crate) fn get(&self, position: usize) -> Scalar {
        let width = self.dtype.bytes();
        let start = position * width % self.cycle.len();
        decode(self.dtype, &self.cycle[start..start + width])
    }

    pub(crate) fn to_complex_vec(&self) -> Vec<Complex64> {
        (0..self.size()).map(|position| to_complex(self.get(position))).collect()
    }

    /// Evenly spaced elements, from the first to the last.
    pub(crate) fn sample(&self) -> Self {
        let Some(last) = self.size().checked_sub(1) else { return self.cycled_to(&[0]) };
        Self::new(self.dtype, &[SAMPLES], (0..SAMPLES).map(|i| self.get(i * last / (SAMPLES - 1))))
    }

    /// A checksum of every bit, the same as the oracle's `digest` gives.
    pub(crate) fn checksum(&self) -> u64 {
        let mut bytes = self.to_bytes();
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        let (words, mut sum, mut index) = (bytes.as_chunks().0, 0_u64, 0);
        // Iterator adapters cost several times as much in an unoptimized build.
        while index < words.len() {
            sum = sum.wrapping_add(scramble(u64::from_le_bytes(words[index]), index));
            index += 1;
        }
        sum
    }
}

/// The number of elements, or `usize::MAX` if there are more.
pub(crate) fn size_of_shape(shape: &[usize]) -> usize {
    shape.iter().fold(1, |size, &len| size.saturating_mul(len))
}

/// The output number `index` of SplitMix64.
fn scramble(seed: u64, index: usize) -> u64 {
    let word = seed.wrapping_add((index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

/// How many real numbers make an element.
pub(crate) fn parts_of(dtype: DType) -> usize {
    if dtype.is(Kind::COMPLEX_FLOATING) { 2 } else { 1 }
}

pub(crate) fn to_complex(value: Scalar) -> Complex64 {
    match value {
        Scalar::Bool(value) => f64::from(value).into(),
        Scalar::Int(value) => (value as f64).into(),
        Scalar::Float(value) => value.into(),
        Scalar::Complex(value) => value,
        _ => unreachable!("the suite knows four kinds of scalar"),
    }
}

/// Whether the bits are the same, with any NaN matching any other.
pub(crate) fn is_identical(expected: Scalar, actual: Scalar) -> bool {
    let same = |a: f64, b: f64| a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
    match (expected, actual) {
        (Scalar::Float(a), Scalar::Float(b)) => same(a, b),
        (Scalar::Complex(a), Scalar::Complex(b)) => same(a.re, b.re) && same(a.im, b.im),
        _ => expected == actual,
    }
}

/// The values of an integer dtype, or of `bool`.
pub(crate) fn integer_range(dtype: DType) -> RangeInclusive<i128> {
    let count = if dtype == DType::Bool { 2 } else { 1 << dtype.bits() };
    if dtype.is(Kind::SIGNED_INTEGER) { -count / 2..=count / 2 - 1 } else { 0..=count - 1 }
}

/// The gap between 1 and the next number, the smallest normal number, and the largest.
pub(crate) fn limits(dtype: DType) -> (f64, f64, f64) {
    match dtype.to_real() {
        DType::Float16 => (f16::EPSILON.into(), f16::MIN_POSITIVE.into(), f16::MAX.into()),
        DType::BFloat16 => (bf16::EPSILON.into(), bf16::MIN_POSITIVE.into(), bf16::MAX.into()),
        DType::Float32 => (f32::EPSILON.into(), f32::MIN_POSITIVE.into(), f32::MAX.into()),
        _ => (f64::EPSILON, f64::MIN_POSITIVE, f64::MAX),
    }
}

fn encode(dtype: DType, value: Scalar, bytes: &mut Vec<u8>) {
    let Complex64 { re, im } = to_complex(value);
    match dtype {
        DType::Bool => bytes.push(u8::from(re != 0.0)),
        DType::Float16 => bytes.extend_from_slice(&f16::from_f32(re as f32).to_le_bytes()),
        DType::BFloat16 => bytes.extend_from_slice(&bf16::from_f32(re as f32).to_le_bytes()),
        DType::Float32 => bytes.extend_from_slice(&(re as f32).to_le_bytes()),
        DType::Float64 => bytes.extend_from_slice(&re.to_le_bytes()),
        DType::Complex64 | DType::Complex128 => {
            encode(dtype.to_real(), Scalar::Float(re), bytes);
            encode(dtype.to_real(), Scalar::Float(im), bytes);
        }
        _ => {
            let integer = if let Scalar::Int(integer) = value { integer } else { re as i128 };
            bytes.extend_from_slice(&integer.to_le_bytes()[..dtype.bytes()]);
        }
    }
}

fn decode(dtype: DType, bytes: &[u8]) -> Scalar {
    let mut wide = [0; 16];
    wide[..bytes.len()].copy_from_slice(bytes);
    let bits = u128::from_le_bytes(wide);
    let single = |bits: u128| f64::from(f32::from_bits(bits as u32));
    let double = |bits: u128| f64::from_bits(bits as u64);
    let padding = 128 - 8 * bytes.len();
    match dtype {
        DType::Bool => Scalar::Bool(bits != 0),
        DType::Float16 => Scalar::Float(f16::from_bits(bits as u16).into()),
        DType::BFloat16 => Scalar::Float(bf16::from_bits(bits as u16).into()),
        DType::Float32 => Scalar::Float(single(bits)),
        DType::Float64 => Scalar::Float(double(bits)),
        DType::Complex64 => Scalar::Complex(Complex64::new(single(bits), single(bits >> 32))),
        DType::Complex128 => Scalar::Complex(Complex64::new(double(bits), double(bits >> 64))),
        _ if dtype.is(Kind::SIGNED_INTEGER) => Scalar::Int((bits << padding) as i128 >> padding),
        _ => Scalar::Int(bits as i128),
    }
}

fn bytes_of<T: NoUninit>(elements: Vec<T>) -> Vec<u8> {
    cast_slice(&elements).to_vec()
}

macro_rules! buffer_conversions {
    ($($dtype:ident $element:ty),*) => {
        impl Tensor {
            pub(crate) fn to_buffer(&self) -> Buffer {
                let bytes = self.to_bytes();
                match self.dtype {
                    $(DType::$dtype => pod_collect_to_vec::<u8, $element>(&bytes).into(),)*
                    _ => bytes.iter().map(|&byte| byte != 0).collect::<Vec<_>>().into(),
                }
            }

            pub(crate) fn from_buffer(shape: &[usize], buffer: Buffer) -> Self {
                let dtype = buffer.dtype();
                let bytes = match dtype {
                    $(DType::$dtype => buffer.into_vec::<$element>().map(bytes_of),)*
                    _ => buffer.into_vec::<bool>().map(bytes_of),
                };
                Self::from_bytes(dtype, shape, bytes.expect("a buffer holds its own dtype"))
            }
        }
    };
}
buffer_conversions!(
    Int8 i8, Int16 i16, Int32 i32, Int64 i64, UInt8 u8, UInt16 u16, UInt32 u32, UInt64 u64,
    Float16 f16, BFloat16 bf16, Float32 f32, Float64 f64, Complex64 Complex32, Complex128 Complex64
);

/// One element, as it stands between the braces of an array.
pub(crate) fn word(dtype: DType, value: Scalar) -> String {
    let real = |value: f64| {
        let is_double = dtype.to_real() == DType::Float64;
        let text = if is_double { format!("{value:?}") } else { format!("{:?}", value as f32) };
        let sign = if value.is_nan() && value.is_sign_negative() { "-" } else { "" };
        format!("{sign}{}", text.trim_end_matches(".0").to_lowercase())
    };
    match value {
        Scalar::Bool(value) => u8::from(value).to_string(),
        Scalar::Float(value) => real(value),
        Scalar::Complex(value) => format!("{}:{}", real(value.re), real(value.im)),
        integer => integer.to_string(),
    }
}

impl fmt::Display for Tensor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape: Vec<_> = self.shape.iter().map(usize::to_string).collect();
        let count = self.size().min(self.cycle.len() / self.dtype.bytes());
        let mut words: Vec<_> =
            (0..count.min(PRINTED)).map(|i| word(self.dtype, self.get(i))).collect();
        words.extend((count > PRINTED).then(|| "…".to_owned()));
        write!(f, "{}[{}]{{{}}}", self.dtype, shape.join(","), words.join(" "))
    }
}
