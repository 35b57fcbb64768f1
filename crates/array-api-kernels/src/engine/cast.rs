//! Conversions of contiguous runs, equal to [`Element::from_scalar`](array_api_core::Element).

mod half;

use std::mem::MaybeUninit;

use array_api_core::{Complex, Complex32, Complex64, DType, Kind, narrow_to_odd};
use bytemuck::{NoUninit, Pod};
use num_traits::{AsPrimitive, Zero};
use smallvec::SmallVec;

use self::half::{from_f16, to_f16};
use super::{
    inner_loop::{InnerLoop, vector_loop},
    memory::fill::{in_pieces, recast},
};
use crate::engine::memory::fill::Slots as _;

/// A conversion between dtypes. The rarer ones are chains of loops, to keep the loops few.
pub(crate) struct Cast {
    steps: SmallVec<[InnerLoop; 4]>,
    /// The bytes of an element before the conversion.
    pub(crate) from: usize,
    /// The bytes of an element after it.
    pub(crate) to: usize,
}

impl Cast {
    #[inline]
    pub(crate) fn new(from: DType, to: DType) -> Self {
        Self::through(from, to, to)
    }

    /// Converts to `middle`, and from that to `to`.
    #[inline]
    pub(crate) fn through(from: DType, middle: DType, to: DType) -> Self {
        let mut cast = Self { steps: SmallVec::new(), from: from.bytes(), to: to.bytes() };
        if from != middle || middle != to {
            cast.append(from, middle);
            cast.append(middle, to);
        }
        cast
    }

    /// Whether the bits stay as they are.
    #[inline]
    pub(crate) fn is_copy(&self) -> bool {
        self.steps.is_empty()
    }

    #[inline]
    pub(crate) fn widest(&self) -> usize {
        self.from.max(self.to)
    }

    /// Converts a run to the start of `to`, and returns the converted run.
    #[inline]
    pub(crate) fn run<'o>(&self, from: &[u8], to: &'o mut [MaybeUninit<u8>]) -> &'o [u8] {
        match self.steps[..] {
            [] => to[..from.len()].fill_from(from),
            [step] => step(&[from], to),
            _ => self.run_chain(from, to),
        }
    }

    #[inline(never)]
    fn run_chain<'o>(&self, from: &[u8], to: &'o mut [MaybeUninit<u8>]) -> &'o [u8] {
        const PIECE: usize = 512;
        fn chain<'o>(steps: &[InnerLoop], from: &[u8], to: &'o mut [MaybeUninit<u8>]) -> &'o [u8] {
            let mut relay = [const { MaybeUninit::<Complex64>::uninit() }; PIECE];
            match steps {
                [last] => last(&[from], to),
                _ => chain(&steps[1..], steps[0](&[from], recast(&mut relay)), to),
            }
        }
        let mut pieces = from.chunks(PIECE * self.from);
        in_pieces(&mut to[..from.len() / self.from * self.to], PIECE * self.to, |_, to| {
            chain(&self.steps, pieces.next().expect("both runs have as many pieces"), to)
        })
    }

    fn append(&mut self, from: DType, to: DType) {
        use DType::*;
        let same_bits = from.bytes() == to.bytes()
            && from.is(Kind::INTEGRAL.or(Kind::BOOL))
            && to.is(Kind::INTEGRAL);
        if from == to || same_bits {
            return;
        }
        // Each arm is a loop, and the dtypes that it takes and gives.
        let (taken, step, given) = match (from, to) {
            (Float16, _) => (from, from_f16(), Float32),
            (BFloat16, _) => (from, from_bf16(), Float32),
            (Complex64, Bool) => (from, nonzero::<Complex32>(), to),
            (Complex128, Bool) => (from, nonzero::<Complex<f64>>(), to),
            (Complex64, Complex128) => (from, complex_to_complex::<f32, f64>(), to),
            (Complex128, Complex64) => (from, complex_to_complex::<f64, f32>(), to),
            (Complex64, _) => (from, real_part::<f32>(), Float32),
            (Complex128, _) => (from, real_part::<f64>(), Float64),
            (_, Complex64) => (Float32, to_complex::<f32>(), to),
            (_, Complex128) => (Float64, to_complex::<f64>(), to),
            (Int64, Float16 | BFloat16) => (from, signed_to_odd(), Float32),
            (UInt64, Float16 | BFloat16) => (from, unsigned_to_odd(), Float32),
            (Int32 | UInt32 | Float64, Float16 | BFloat16) => (Float64, f64_to_odd(), Float32),
            (_, Float16) => (Float32, to_f16(), to),
            (_, BFloat16) => (Float32, to_bf16(), to),
            _ => (from, between_primitives(from, to), to),
        };
        self.append(from, taken);
        self.steps.push(step);
        self.append(given, to);
    }
}

/// Rust's saturating `as`, spelled so that it vectorizes.
macro_rules! saturating {
    ($float:ty => $integer:ty) => {
        vector_loop!(|x: $float| -> $integer {
            const LEAST: $float = <$integer>::MIN as $float;
            const BEYOND: $float = (<$integer>::MAX as u128 + 1) as $float;
            let inside = if x > LEAST { x } else { LEAST };
            let inside = if inside < BEYOND.next_down() { inside } else { BEYOND.next_down() };
            // SAFETY: `inside` is finite, and its whole part is in range.
            let whole: $integer = unsafe { inside.to_int_unchecked() };
            let whole = if x >= BEYOND { <$integer>::MAX } else { whole };
            if x.is_nan() { 0 } else { whole }
        })
    };
}

#[allow(unsafe_code)]
fn between_primitives(from: DType, to: DType) -> InnerLoop {
    use DType::*;
    macro_rules! from_integer {
        ($type:ty, $unsigned:ty) => {
            match to {
                Bool => nonzero::<$unsigned>(),
                Int8 | UInt8 => primitive::<$unsigned, u8>(),
                Int16 | UInt16 => primitive::<$type, u16>(),
                Int32 | UInt32 => primitive::<$type, u32>(),
                Int64 | UInt64 => primitive::<$type, u64>(),
                Float32 => primitive::<$type, f32>(),
                _ => primitive::<$type, f64>(),
            }
        };
    }
    macro_rules! from_float {
        ($type:ty, $other:ty) => {
            match to {
                Bool => nonzero::<$type>(),
                Int8 => saturating!($type => i8),
                Int16 => saturating!($type => i16),
                Int32 => saturating!($type => i32),
                Int64 => saturating!($type => i64),
                UInt8 => saturating!($type => u8),
                UInt16 => saturating!($type => u16),
                UInt32 => saturating!($type => u32),
                UInt64 => saturating!($type => u64),
                _ => primitive::<$type, $other>(),
            }
        };
    }
    match from {
        Int8 => from_integer!(i8, u8),
        Int16 => from_integer!(i16, u16),
        Int32 => from_integer!(i32, u32),
        Int64 => from_integer!(i64, u64),
        Bool | UInt8 => from_integer!(u8, u8),
        UInt16 => from_integer!(u16, u16),
        UInt32 => from_integer!(u32, u32),
        UInt64 => from_integer!(u64, u64),
        Float32 => from_float!(f32, f64),
        Float64 => from_float!(f64, f32),
        _ => unreachable!("{from} is not a primitive"),
    }
}

fn primitive<A: AsPrimitive<B> + Pod, B: NoUninit>() -> InnerLoop {
    vector_loop!(|x: A| -> B { x.as_() })
}

fn nonzero<T: Pod + Zero>() -> InnerLoop {
    vector_loop!(|x: T| -> bool { !x.is_zero() })
}

fn real_part<T: Pod>() -> InnerLoop {
    vector_loop!(|x: Complex<T>| -> T { x.re })
}

fn to_complex<T: Pod + Zero>() -> InnerLoop {
    vector_loop!(|x: T| -> Complex<T> { Complex::new(x, T::zero()) })
}

fn complex_to_complex<A: AsPrimitive<B> + Pod, B: Pod>() -> InnerLoop {
    vector_loop!(|x: Complex<A>| -> Complex<B> { Complex::new(x.re.as_(), x.im.as_()) })
}

fn f64_to_odd() -> InnerLoop {
    vector_loop!(|x: f64| -> f32 { narrow_to_odd(x) })
}

/// [`widen_to_odd`](array_api_core::widen_to_odd) without 128-bit arithmetic.
#[inline(always)]
fn magnitude_to_odd(magnitude: u64) -> f32 {
    // Bits that an `f64` would round away are folded into the lowest one that it keeps.
    const LOW: u64 = (1 << 11) - 1;
    let sticky = (magnitude | ((magnitude & LOW) + LOW)) & !LOW;
    narrow_to_odd(if magnitude >> 53 == 0 { magnitude } else { sticky } as f64)
}

fn signed_to_odd() -> InnerLoop {
    vector_loop!(|x: i64| -> f32 {
        let magnitude = magnitude_to_odd(x.unsigned_abs());
        if x < 0 { -magnitude } else { magnitude }
    })
}

fn unsigned_to_odd() -> InnerLoop {
    vector_loop!(|x: u64| -> f32 { magnitude_to_odd(x) })
}

fn from_bf16() -> InnerLoop {
    vector_loop!(|x: u16| -> f32 { f32::from_bits(u32::from(x) << 16) })
}

fn to_bf16() -> InnerLoop {
    vector_loop!(|x: f32| -> u16 {
        const QUIET: u32 = 1 << 22;
        let bits = x.to_bits();
        let to_even = bits.wrapping_add(0x7fff + (bits >> 16 & 1));
        (if x.is_nan() { bits | QUIET } else { to_even } >> 16) as u16
    })
}
