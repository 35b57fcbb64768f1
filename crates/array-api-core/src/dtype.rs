use std::{fmt, str::FromStr};

use crate::{Error, error};

/// The type of an array's elements: the standard's thirteen, and two half-precision extensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DType {
    /// `bool`
    Bool,
    /// `i8`
    Int8,
    /// `i16`
    Int16,
    /// `i32`
    Int32,
    /// `i64`
    Int64,
    /// `u8`
    UInt8,
    /// `u16`
    UInt16,
    /// `u32`
    UInt32,
    /// `u64`
    UInt64,
    /// [`f16`](struct@crate::f16), an extension.
    Float16,
    /// [`bf16`](crate::bf16), an extension.
    BFloat16,
    /// `f32`
    Float32,
    /// `f64`
    Float64,
    /// [`Complex32`](crate::Complex32): two `f32`.
    Complex64,
    /// [`Complex64`](crate::Complex64): two `f64`.
    Complex128,
}

/// A set of dtypes. Join sets with `|`; a single [`DType`] converts into one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind(u32);

impl DType {
    /// Every dtype, narrower ones first within each kind.
    pub const ALL: &'static [DType] = &[
        Self::Bool,
        Self::Int8,
        Self::Int16,
        Self::Int32,
        Self::Int64,
        Self::UInt8,
        Self::UInt16,
        Self::UInt32,
        Self::UInt64,
        Self::Float16,
        Self::BFloat16,
        Self::Float32,
        Self::Float64,
        Self::Complex64,
        Self::Complex128,
    ];

    /// The name that Python libraries use, such as `float32`. [`str::parse`] reads it back.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int8 => "int8",
            Self::Int16 => "int16",
            Self::Int32 => "int32",
            Self::Int64 => "int64",
            Self::UInt8 => "uint8",
            Self::UInt16 => "uint16",
            Self::UInt32 => "uint32",
            Self::UInt64 => "uint64",
            Self::Float16 => "float16",
            Self::BFloat16 => "bfloat16",
            Self::Float32 => "float32",
            Self::Float64 => "float64",
            Self::Complex64 => "complex64",
            Self::Complex128 => "complex128",
        }
    }

    /// The bytes that one element takes.
    #[inline]
    pub const fn bytes(self) -> usize {
        match self {
            Self::Bool | Self::Int8 | Self::UInt8 => 1,
            Self::Int16 | Self::UInt16 | Self::Float16 | Self::BFloat16 => 2,
            Self::Int32 | Self::UInt32 | Self::Float32 => 4,
            Self::Int64 | Self::UInt64 | Self::Float64 | Self::Complex64 => 8,
            Self::Complex128 => 16,
        }
    }

    /// The bits that one element takes.
    pub const fn bits(self) -> usize {
        self.bytes() * 8
    }

    /// Whether this dtype belongs to `kind`.
    #[inline]
    pub const fn is(self, kind: Kind) -> bool {
        kind.0 & (1 << self as u32) != 0
    }

    /// The dtype of each part of a complex dtype. Any other dtype is returned as it is.
    #[must_use]
    pub const fn to_real(self) -> Self {
        match self {
            Self::Complex64 => Self::Float32,
            Self::Complex128 => Self::Float64,
            real => real,
        }
    }

    /// The narrowest complex dtype that this one promotes to.
    #[must_use]
    pub fn to_complex(self) -> Self {
        self.promote(Self::Complex64)
    }
}

impl Kind {
    /// `bool`.
    pub const BOOL: Self = Self::of(&[DType::Bool]);
    /// `int8` to `int64`.
    pub const SIGNED_INTEGER: Self =
        Self::of(&[DType::Int8, DType::Int16, DType::Int32, DType::Int64]);
    /// `uint8` to `uint64`.
    pub const UNSIGNED_INTEGER: Self =
        Self::of(&[DType::UInt8, DType::UInt16, DType::UInt32, DType::UInt64]);
    /// Signed and unsigned integers.
    pub const INTEGRAL: Self = Self::SIGNED_INTEGER.or(Self::UNSIGNED_INTEGER);
    /// `float16` and `bfloat16`, which the standard lacks.
    pub const HALF: Self = Self::of(&[DType::Float16, DType::BFloat16]);
    /// `float32`, `float64` and the half types.
    pub const REAL_FLOATING: Self = Self::of(&[DType::Float32, DType::Float64]).or(Self::HALF);
    /// `complex64` and `complex128`.
    pub const COMPLEX_FLOATING: Self = Self::of(&[DType::Complex64, DType::Complex128]);
    /// Real and complex floating dtypes.
    pub const FLOATING: Self = Self::REAL_FLOATING.or(Self::COMPLEX_FLOATING);
    /// Integers and real floating dtypes.
    pub const REAL_VALUED: Self = Self::INTEGRAL.or(Self::REAL_FLOATING);
    /// Everything but `bool`.
    pub const NUMERIC: Self = Self::INTEGRAL.or(Self::FLOATING);
    /// Every dtype.
    pub const ANY: Self = Self::NUMERIC.or(Self::BOOL);

    const NAMED: [(&'static str, Self); 10] = [
        ("any", Self::ANY),
        ("numeric", Self::NUMERIC),
        ("real-valued", Self::REAL_VALUED),
        ("floating", Self::FLOATING),
        ("integral", Self::INTEGRAL),
        ("signed integer", Self::SIGNED_INTEGER),
        ("unsigned integer", Self::UNSIGNED_INTEGER),
        ("real floating", Self::REAL_FLOATING),
        ("complex floating", Self::COMPLEX_FLOATING),
        ("bool", Self::BOOL),
    ];

    const fn of(dtypes: &[DType]) -> Self {
        match dtypes {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u32).or(Self::of(rest)),
        }
    }

    /// The union of two sets: `|` for constants.
    #[must_use]
    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl From<DType> for Kind {
    fn from(dtype: DType) -> Self {
        Self::of(&[dtype])
    }
}

/// `()` is the default of an optional argument: no restriction.
impl From<()> for Kind {
    fn from((): ()) -> Self {
        Self::ANY
    }
}

impl<K: Into<Kind>> std::ops::BitOr<K> for Kind {
    type Output = Self;

    fn bitor(self, other: K) -> Self {
        self.or(other.into())
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let singles = DType::ALL.iter().map(|&dtype| (dtype.name(), Self::from(dtype)));
        let mut left = self.0;
        for (name, kind) in Self::NAMED.into_iter().chain(singles) {
            if left & kind.0 == kind.0 {
                write!(f, "{}{name}", if left == self.0 { "" } else { " or " })?;
                left &= !kind.0;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Kind({self})")
    }
}

/// Reads the standard's names for kinds, such as `real floating`.
impl FromStr for Kind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::NAMED.iter().find(|(known, _)| *known == name);
        found.map(|&(_, kind)| kind).ok_or_else(|| error!(Value, "{name:?} is not a kind of dtype"))
    }
}

impl fmt::Display for DType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for DType {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|dtype| dtype.name() == name);
        found.copied().ok_or_else(|| error!(DType, "{name:?} is not the name of a dtype"))
    }
}

/// A dtype is stored as its name.
#[cfg(feature = "serde")]
impl serde::Serialize for DType {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for DType {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
