//! Vectors of keys for AVX-512.

use std::arch::x86_64::*;

use super::{
    network::Vector,
    quicksort::{EIGHT_LANE_SPLITS, entry_points},
};

entry_points!("avx2,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl");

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
            std::mem::transmute::<[$key; 64 / size_of::<$key>()], __m512i>(lanes)
        }
    };
}

macro_rules! vector {
    ($name:ident, $key:ty: $splat:ident, $load:ident, $store:ident, $min:ident, $max:ident,
     $permute:ident, $permute_two:ident, $blend:ident, $split:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $name(__m512i);

        impl Vector for $name {
            type Key = $key;
            const LANES: usize = 64 / size_of::<$key>();

            #[inline(always)]
            unsafe fn splat(key: $key) -> Self {
                // SAFETY: the caller's promise.
                Self(unsafe { $splat(key) })
            }

            #[inline(always)]
            unsafe fn load(from: *const $key) -> Self {
                // SAFETY: the caller's promise.
                Self(unsafe { from.cast::<__m512i>().read_unaligned() })
            }

            #[inline(always)]
            unsafe fn load_first(self, from: *const $key, count: usize) -> Self {
                // SAFETY: the caller's promise; lanes outside the mask are not read.
                Self(unsafe { $load(self.0, first(count) as _, from) })
            }

            #[inline(always)]
            unsafe fn store_first(self, to: *mut $key, count: usize) {
                // SAFETY: the caller's promise; lanes outside the mask are not written.
                unsafe { $store(to, first(count) as _, self.0) }
            }

            #[inline(always)]
            unsafe fn store_split(self, pivot: Self, low: *mut $key, high: *mut $key) -> usize {
                // SAFETY: the caller's promise.
                unsafe { $split(self.0, pivot.0, low, high) }
            }

            #[inline(always)]
            fn ordered(self, other: Self) -> (Self, Self) {
                // SAFETY: `self` proves that the CPU has AVX-512.
                unsafe { (Self($min(self.0, other.0)), Self($max(self.0, other.0))) }
            }

            #[inline(always)]
            fn exchanged(self, mask: usize) -> Self {
                // SAFETY: as in `ordered`.
                unsafe {
                    let sources = _mm512_xor_si512(lanes!($key, |lane| lane), $splat(mask as $key));
                    Self($permute(sources, self.0))
                }
            }

            #[inline(always)]
            fn blended(self, other: Self, bit: usize) -> Self {
                // SAFETY: as in `ordered`.
                Self(unsafe { $blend(having(bit) as _, self.0, other.0) })
            }

            #[inline(always)]
            fn interleaved(self, other: Self) -> (Self, Self) {
                const LANES: usize = $name::LANES;
                // SAFETY: as in `ordered`.
                unsafe {
                    let low = lanes!($key, |lane| lane / 2 + lane % 2 * LANES);
                    let high = lanes!($key, |lane| (lane + LANES) / 2 + lane % 2 * LANES);
                    let (a, b) = (self.0, other.0);
                    (Self($permute_two(a, low, b)), Self($permute_two(a, high, b)))
                }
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
/// As for [`Vector::store_split`].
#[inline(always)]
unsafe fn store_split_32(keys: __m512i, pivot: __m512i, low: *mut i32, high: *mut i32) -> usize {
    // SAFETY: the caller's promise.
    unsafe {
        let below = _mm512_cmplt_epi32_mask(keys, pivot);
        let count = below.count_ones() as usize;
        // Compressing straight to memory is very slow on some CPUs.
        low.cast::<__m512i>().write_unaligned(_mm512_maskz_compress_epi32(below, keys));
        let others = _mm512_maskz_compress_epi32(!below, keys);
        _mm512_mask_storeu_epi32(high.sub(16 - count), (0xffffu32 >> count) as u16, others);
        count
    }
}

/// # Safety
/// As for [`Vector::store_split`].
#[inline(always)]
unsafe fn store_split_64(keys: __m512i, pivot: __m512i, low: *mut i64, high: *mut i64) -> usize {
    // SAFETY: the caller's promise.
    unsafe {
        let below = _mm512_cmplt_epi64_mask(keys, pivot);
        let sources = _mm_cvtsi64_si128(EIGHT_LANE_SPLITS[usize::from(below)] as i64);
        let split = _mm512_permutexvar_epi64(_mm512_cvtepu8_epi64(sources), keys);
        low.cast::<__m512i>().write_unaligned(split);
        high.cast::<__m512i>().sub(1).write_unaligned(split);
        below.count_ones() as usize
    }
}
