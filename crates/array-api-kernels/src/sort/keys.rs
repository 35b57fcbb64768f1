//! Integer keys that compare as their elements sort.

use array_api_core::{Complex32, Complex64, Element, bf16, f16};
use bytemuck::{CheckedBitPattern, NoUninit, Pod};
use num_traits::PrimInt;

/// A signed integer that stands for an element.
pub(super) trait Key: PrimInt + Pod + Send + Sync {
    /// How far this is above `floor`, divided by `2^shift`, in 64 bits.
    fn above(self, floor: Self, shift: u32) -> i64;
    /// The number of bits in the distance from `floor` up to this.
    fn bits_above(self, floor: Self) -> u32;
}

macro_rules! key {
    ($($type:ty),*) => {$(
        impl Key for $type {
            #[inline(always)]
            fn above(self, floor: Self, shift: u32) -> i64 {
                (self.wrapping_sub(floor).cast_unsigned() >> shift) as i64
            }

            #[inline(always)]
            fn bits_above(self, floor: Self) -> u32 {
                Self::BITS - self.wrapping_sub(floor).leading_zeros()
            }
        }
    )*};
}
key!(i32, i64, i128);

/// An element with a key. Elements that tie have equal keys.
pub(super) trait Keyed: Element {
    type Key: Key;

    fn key(self) -> Self::Key;

    /// The key in the order asked for: the complement reverses it.
    #[inline(always)]
    fn directed_key(self, descending: bool) -> Self::Key {
        if descending { !self.key() } else { self.key() }
    }
}

/// An element that its key gives back, but for the sign of a zero and the bits of a NaN.
pub(super) trait Decodable: Keyed + NoUninit + CheckedBitPattern {
    /// The keys that several bit patterns share.
    const SHARED_KEYS: &[Self::Key] = &[];

    fn from_key(key: Self::Key) -> Self;

    /// Whether the key may give back other bits.
    #[inline(always)]
    fn is_lossy(self) -> bool {
        false
    }
}

macro_rules! integers {
    ($($type:ty => $key:ty, $bias:expr;)*) => {$(
        impl Keyed for $type {
            type Key = $key;

            #[inline(always)]
            fn key(self) -> $key {
                self as $key ^ $bias
            }
        }

        impl Decodable for $type {
            #[inline(always)]
            fn from_key(key: $key) -> Self {
                (key ^ $bias) as Self
            }
        }
    )*};
}
integers! {
    i8 => i32, 0; i16 => i32, 0; i32 => i32, 0; i64 => i64, 0;
    u8 => i32, 0; u16 => i32, 0; u32 => i32, i32::MIN; u64 => i64, i64::MIN;
}

impl Keyed for bool {
    type Key = i32;

    #[inline(always)]
    fn key(self) -> i32 {
        self.into()
    }
}

impl Decodable for bool {
    #[inline(always)]
    fn from_key(key: i32) -> Self {
        key != 0
    }
}

macro_rules! floats {
    ($($type:ty, $bits:ty => $key:ty;)*) => {$(
        impl Keyed for $type {
            type Key = $key;

            #[inline(always)]
            fn key(self) -> $key {
                let nan = Self::SHARED_KEYS[1];
                let magnitude = (self.to_bits() & (<$bits>::MAX >> 1)) as $key;
                let signed = if self.to_bits().cast_signed() < 0 { -magnitude } else { magnitude };
                if magnitude >= nan { nan } else { signed }
            }
        }

        impl Decodable for $type {
            const SHARED_KEYS: &[$key] = &[0, Self::INFINITY.to_bits() as $key + 1];

            #[inline(always)]
            fn from_key(key: $key) -> Self {
                let sign = key as $bits & !(<$bits>::MAX >> 1);
                Self::from_bits(key.wrapping_abs() as $bits | sign)
            }

            #[inline(always)]
            fn is_lossy(self) -> bool {
                (self.to_bits() == !(<$bits>::MAX >> 1)) | (self.key() == Self::SHARED_KEYS[1])
            }
        }
    )*};
}
floats! { f16, u16 => i32; bf16, u16 => i32; f32, u32 => i32; f64, u64 => i64; }

macro_rules! complexes {
    ($($type:ty, $half:ty => $key:ty;)*) => {$(
        impl Keyed for $type {
            type Key = $key;

            /// As in NumPy, those with a NaN come last: in the imaginary part, the real, then both.
            #[inline(always)]
            fn key(self) -> $key {
                let (major, minor) = match (self.re.is_nan(), self.im.is_nan()) {
                    (false, false) => (self.re.key(), self.im.key()),
                    (false, true) => (<$half>::MAX - 1, self.re.key()),
                    (true, _) => (<$half>::MAX, self.im.key()),
                };
                (<$key>::from(major) << <$half>::BITS) + <$key>::from(minor)
            }
        }
    )*};
}
complexes! { Complex32, i32 => i64; Complex64, i64 => i128; }
