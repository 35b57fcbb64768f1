//! Vectors of keys for AVX-512.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{
    quicksort::{self, EIGHT_LANE_SPLITS},
    vector::{Vector, forward_methods},
};
use crate::engine::{
    memory::Address,
    simd::{Level, level},
};

/// The mask of the first `count` lanes.
#[inline(always)]
fn first(count: usize) -> u32 {
    (1 << count) - 1
}

/// The mask of the lanes whose number has `bit` set.
#[inline(always)]
fn having(bit: usize) -> u16 {
    (u16::MAX / ((1 << bit) + 1)) << bit
}

/// A constant vector whose lane `$lane` is `$value`.
macro_rules! lanes {
    ($key:ty, |$lane:ident| $value:expr) => {
        const {
            let mut lanes = [0; 64 / size_of::<$key>()];
            let mut $lane = 0;
            while $lane < lanes.len() {
                lanes[$lane] = $value as $key;
                $lane += 1;
            }
            // SAFETY: the sizes agree, and any bits are a vector.
            unsafe { std::mem::transmute::<[$key; 64 / size_of::<$key>()], __m512i>(lanes) }
        }
    };
}

macro_rules! vector {
    ($name:ident, $key:ty: $splat:ident, $load:ident, $store:ident, $min:ident, $max:ident,
     $permute:ident, $permute_two:ident, $blend:ident, $split:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $name(__m512i);

        // SAFETY: a register is `LANES` keys, and a mask of them has no more bits set than that.
        unsafe impl Vector for $name {
            type Key = $key;
            const LANES: usize = 64 / size_of::<$key>();

            #[inline(always)]
            fn detect() -> Option<Self> {
                (level() == Level::Avx512).then_some(Self(lanes!($key, |lane| lane)))
            }

            forward_methods!();

            #[inline(always)]
            unsafe fn store_split(self, pivot: Self, low: Address, high: Address) -> usize {
                let (low, last) = (low.checked(Self::LANES), high.offset(-64).checked(Self::LANES));
                // SAFETY: `self` shows that the CPU has AVX-512, and the caller that both stretches
                // are writable.
                unsafe { $split(self.0, pivot.0, low, last) }
            }
        }

        impl $name {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
            fn sort(self, keys: &mut [$key]) {
                quicksort::sort(self, keys);
            }

            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
            fn split(self, keys: &mut [$key], aim: usize) -> (&mut [$key], &mut [$key]) {
                quicksort::split(self, keys, aim)
            }

            #[inline]
            #[target_feature(enable = "avx512f")]
            fn splat(self, key: $key) -> Self {
                Self($splat(key))
            }

            #[inline]
            #[target_feature(enable = "avx512f")]
            fn load_first(self, keys: &[$key]) -> Self {
                let mask = first(keys.len().min(Self::LANES));
                // SAFETY: lanes outside the mask are not read, and those inside it are in `keys`.
                Self(unsafe { $load(self.0, mask as _, keys.as_ptr()) })
            }

            #[inline]
            #[target_feature(enable = "avx512f")]
            fn store_first(self, keys: &mut [$key]) {
                let mask = first(keys.len().min(Self::LANES));
                // SAFETY: lanes outside the mask are not written, and those inside it are in `keys`.
                unsafe { $store(keys.as_mut_ptr(), mask as _, self.0) }
            }

            #[inline]
            #[target_feature(enable = "avx512f")]
            fn ordered(self, other: Self) -> (Self, Self) {
                (Self($min(self.0, other.0)), Self($max(self.0, other.0)))
            }

            #[inline]
            #[target_feature(enable = "avx512f")]
            fn exchanged(self, mask: usize) -> Self {
                let sources = _mm512_xor_si512(lanes!($key, |lane| lane), $splat(mask as $key));
                Self($permute(sources, self.0))
            }

            #[inline]
            #[target_feature(enable = "avx512f")]
            fn blended(self, other: Self, bit: usize) -> Self {
                Self($blend(having(bit) as _, self.0, other.0))
            }

            #[inline]
            #[target_feature(enable = "avx512f")]
            fn interleaved(self, other: Self) -> (Self, Self) {
                const LANES: usize = $name::LANES;
                let low = lanes!($key, |lane| lane / 2 + lane % 2 * LANES);
                let high = lanes!($key, |lane| (lane + LANES) / 2 + lane % 2 * LANES);
                let (a, b) = (self.0, other.0);
                (Self($permute_two(a, low, b)), Self($permute_two(a, high, b)))
            }
        }
    };
}

vector!(I32x16, i32: _mm512_set1_epi32, _mm512_mask_loadu_epi32, _mm512_mask_storeu_epi32,
    _mm512_min_epi32, _mm512_max_epi32, _mm512_permutexvar_epi32, _mm512_permutex2var_epi32,
    _mm512_mask_blend_epi32, store_split_32);
vector!(I64x8, i64: _mm512_set1_epi64, _mm512_mask_loadu_epi64, _mm512_mask_storeu_epi64,
    _mm512_min_epi64, _mm512_max_epi64, _mm512_permutexvar_epi64, _mm512_permutex2var_epi64,
    _mm512_mask_blend_epi64, store_split_64);

/// # Safety
/// Whole vectors can be written at `low` and at `last`, which are the same or do not overlap.
#[inline]
#[target_feature(enable = "avx512f,popcnt")]
unsafe fn store_split_32(keys: __m512i, pivot: __m512i, low: *mut i32, last: *mut i32) -> usize {
    let below = _mm512_cmplt_epi32_mask(keys, pivot);
    let count = below.count_ones() as usize;
    // Compressing straight to memory is very slow on some CPUs.
    let (lesser, others) =
        (_mm512_maskz_compress_epi32(below, keys), _mm512_maskz_compress_epi32(!below, keys));
    // SAFETY: the first store is the vector at `low`, and the second the end of that at `last`.
    unsafe {
        low.cast::<__m512i>().write_unaligned(lesser);
        _mm512_mask_storeu_epi32(last.add(count), (0xffffu32 >> count) as u16, others);
    }
    count
}

/// # Safety
/// As for [`store_split_32`].
#[inline]
#[target_feature(enable = "avx512f,popcnt")]
unsafe fn store_split_64(keys: __m512i, pivot: __m512i, low: *mut i64, last: *mut i64) -> usize {
    let below = _mm512_cmplt_epi64_mask(keys, pivot);
    let sources = _mm_cvtsi64_si128(EIGHT_LANE_SPLITS[usize::from(below)] as i64);
    let split = _mm512_permutexvar_epi64(_mm512_cvtepu8_epi64(sources), keys);
    for start in [low, last] {
        // SAFETY: this is one of the two vectors that can be written.
        unsafe { start.cast::<__m512i>().write_unaligned(split) };
    }
    below.count_ones() as usize
}
