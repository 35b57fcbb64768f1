//! Vectors of keys for AVX2. A 64-bit lane is moved as two 32-bit words.
#![allow(unsafe_code)]

use std::{arch::x86_64::*, marker::PhantomData};

use bytemuck::{Zeroable, cast_slice, pod_read_unaligned};

use super::{
    keys::Key,
    quicksort::{self, EIGHT_LANE_SPLITS, selected_first},
    vector::{Vector, forward_methods},
};
use crate::engine::{
    memory::Address,
    simd::{Level, level},
};

static FOUR_LANE_SPLITS: [u64; 16] = selected_first::<16, 2>();

/// A register of `i32` or `i64`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Register<K>(__m256i, PhantomData<K>);

// SAFETY: a register is `LANES` keys, which `detect` asserts, and `parted` counts only those.
unsafe impl<K: Key> Vector for Register<K> {
    type Key = K;
    const LANES: usize = 8 / Self::WORDS_PER_LANE;

    #[inline(always)]
    fn detect() -> Option<Self> {
        const { assert!(matches!(size_of::<K>(), 4 | 8)) };
        (level() >= Level::Avx2).then(|| Self::new(Zeroable::zeroed()))
    }

    forward_methods!();

    #[inline(always)]
    unsafe fn store_split(self, pivot: Self, low: Address, high: Address) -> usize {
        // SAFETY: `self` shows that the CPU has AVX2, and the caller that both stretches are writable.
        unsafe {
            let (split, below) = self.parted(pivot);
            for start in [low, high.offset(-32)] {
                start.checked::<K>(Self::LANES).cast::<__m256i>().write_unaligned(split);
            }
            below
        }
    }
}

impl<K: Key> Register<K> {
    const WORDS_PER_LANE: usize = size_of::<K>() / 4;
    const WIDE: bool = Self::WORDS_PER_LANE == 2;

    #[inline(always)]
    fn new(bits: __m256i) -> Self {
        Self(bits, PhantomData)
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn sort(self, keys: &mut [K]) {
        quicksort::sort(self, keys);
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn split(self, keys: &mut [K], aim: usize) -> (&mut [K], &mut [K]) {
        quicksort::split(self, keys, aim)
    }

    /// Each word's number, and the number of words in `lanes` lanes.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn words(lanes: usize) -> (__m256i, __m256i) {
        let words = (lanes * Self::WORDS_PER_LANE) as i32;
        (_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(words))
    }

    /// The mask of the first lanes: `count` of them, or all.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn first(count: usize) -> __m256i {
        let (numbers, limit) = Self::words(count.min(Self::LANES));
        _mm256_cmpgt_epi32(limit, numbers)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn splat(self, key: K) -> Self {
        Self::new(pod_read_unaligned(&cast_slice(&[key; 8])[..32]))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn load_first(self, keys: &[K]) -> Self {
        let mask = Self::first(keys.len());
        // SAFETY: words outside the mask are not read, and those inside it are in `keys`.
        let loaded = unsafe { _mm256_maskload_epi32(keys.as_ptr().cast(), mask) };
        Self::new(_mm256_blendv_epi8(self.0, loaded, mask))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn store_first(self, keys: &mut [K]) {
        // A masked store is slow on some CPUs, so it is kept for a partial vector.
        if let Some(whole) = keys.get_mut(..Self::LANES) {
            whole.copy_from_slice(cast_slice(&[self.0]));
        } else if !keys.is_empty() {
            // SAFETY: words outside the mask are not written, and those inside it are in `keys`.
            unsafe {
                _mm256_maskstore_epi32(keys.as_mut_ptr().cast(), Self::first(keys.len()), self.0)
            };
        }
    }

    /// The keys with those below `pivot` first, and the number of those.
    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    fn parted(self, pivot: Self) -> (__m256i, usize) {
        let (below, sources) = if Self::WIDE {
            let below = _mm256_castsi256_pd(_mm256_cmpgt_epi64(pivot.0, self.0));
            let below = _mm256_movemask_pd(below) as usize;
            (below, FOUR_LANE_SPLITS[below])
        } else {
            let below = _mm256_castsi256_ps(_mm256_cmpgt_epi32(pivot.0, self.0));
            let below = _mm256_movemask_ps(below) as usize;
            (below, EIGHT_LANE_SPLITS[below])
        };
        let sources = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(sources as i64));
        (_mm256_permutevar8x32_epi32(self.0, sources), below.count_ones() as usize)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn ordered(self, other: Self) -> (Self, Self) {
        let (a, b) = (self.0, other.0);
        let (low, high) = if Self::WIDE {
            let swapped = _mm256_cmpgt_epi64(a, b);
            (_mm256_blendv_epi8(a, b, swapped), _mm256_blendv_epi8(b, a, swapped))
        } else {
            (_mm256_min_epi32(a, b), _mm256_max_epi32(a, b))
        };
        (Self::new(low), Self::new(high))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn exchanged(self, mask: usize) -> Self {
        let (numbers, mask) = Self::words(mask);
        Self::new(_mm256_permutevar8x32_epi32(self.0, _mm256_xor_si256(numbers, mask)))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn blended(self, other: Self, bit: usize) -> Self {
        let (numbers, bit) = Self::words(bit);
        let mask = _mm256_cmpeq_epi32(_mm256_and_si256(numbers, bit), bit);
        Self::new(_mm256_blendv_epi8(self.0, other.0, mask))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn interleaved(self, other: Self) -> (Self, Self) {
        let (a, b) = (self.0, other.0);
        let (even, odd) = if Self::WIDE {
            (_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b))
        } else {
            (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b))
        };
        let low = _mm256_permute2x128_si256::<0x20>(even, odd);
        (Self::new(low), Self::new(_mm256_permute2x128_si256::<0x31>(even, odd)))
    }
}
