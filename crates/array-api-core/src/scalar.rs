use std::fmt;

use crate::{Complex64, DType, Element, Kind};

/// A number with a kind but no width, like a Python scalar. Beside an array it takes that array's
/// precision. Every Rust number converts into one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scalar {
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i128),
    /// A real number.
    Float(f64),
    /// A complex number.
    Complex(Complex64),
}

impl Scalar {
    /// The widest dtype of this scalar's kind.
    pub fn dtype(self) -> DType {
        match self {
            Self::Bool(_) => DType::Bool,
            Self::Int(_) => DType::Int64,
            Self::Float(_) => DType::Float64,
            Self::Complex(_) => DType::Complex128,
        }
    }

    /// Whether this is an integer outside the range of the integer dtype `dtype`.
    #[doc(hidden)]
    pub fn overflows(self, dtype: DType) -> bool {
        let Self::Int(value) = self else { return false };
        if dtype.is(Kind::SIGNED_INTEGER) {
            !matches!(value >> (dtype.bits() - 1), 0 | -1)
        } else {
            dtype.is(Kind::UNSIGNED_INTEGER) && value >> dtype.bits() != 0
        }
    }
}

impl<T: Element> From<T> for Scalar {
    #[inline]
    fn from(value: T) -> Self {
        value.to_scalar()
    }
}

macro_rules! from_other_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Scalar {
            fn from(value: $integer) -> Self {
                Self::Int(value as i128)
            }
        }
    )*};
}
from_other_integers!(usize, isize, i128);

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Complex(value) => write!(f, "{:?}{:+?}i", value.re, value.im),
        }
    }
}
