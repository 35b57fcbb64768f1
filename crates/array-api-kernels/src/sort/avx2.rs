//! Vectors of keys for AVX2. A 64-bit lane is moved as two 32-bit words.

use std::{arch::x86_64::*, marker::PhantomData};

use super::{
    keys::Key,
    network::Vector,
    quicksort::{EIGHT_LANE_SPLITS, entry_points, selected_first},
};

entry_points!("avx2,bmi1,bmi2,popcnt");

static FOUR_LANE_SPLITS: [u64; 16] = selected_first::<16, 2>();

/// A register of `i32` or `i64`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Register<K>(__m256i, PhantomData<K>);

impl<K> Register<K> {
    const WORDS_PER_LANE: usize = size_of::<K>() / 4;
    const WIDE: bool = Self::WORDS_PER_LANE == 2;

    #[inline(always)]
    fn new(bits: __m256i) -> Self {
        Self(bits, PhantomData)
    }

    /// Each word's number, and the number of words in `lanes` lanes.
    #[inline(always)]
    fn words(&self, lanes: usize) -> (__m256i, __m256i) {
        let words = (lanes * Self::WORDS_PER_LANE) as i32;
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { (_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(words)) }
    }
}

impl<K: Key> Vector for Register<K> {
    type Key = K;
    const LANES: usize = 8 / Self::WORDS_PER_LANE;

    #[inline(always)]
    unsafe fn splat(key: K) -> Self {
        // SAFETY: the caller's promise, and the array is at least a vector long.
        unsafe { Self::load([key; 8].as_ptr()) }
    }

    #[inline(always)]
    unsafe fn load(from: *const K) -> Self {
        // SAFETY: the caller's promise.
        Self::new(unsafe { from.cast::<__m256i>().read_unaligned() })
    }

    #[inline(always)]
    unsafe fn load_first(self, from: *const K, count: usize) -> Self {
        let (numbers, limit) = self.words(count);
        // SAFETY: the caller's promise; words outside the mask are not read.
        unsafe {
            let mask = _mm256_cmpgt_epi32(limit, numbers);
            Self::new(_mm256_blendv_epi8(self.0, _mm256_maskload_epi32(from.cast(), mask), mask))
        }
    }

    #[inline(always)]
    unsafe fn store_first(self, to: *mut K, count: usize) {
        let (numbers, limit) = self.words(count);
        // SAFETY: the caller's promise; words outside the mask are not written.
        unsafe {
            // A masked store is slow on some CPUs, so it is kept for a partial vector.
            if count == Self::LANES {
                to.cast::<__m256i>().write_unaligned(self.0);
            } else if count > 0 {
                _mm256_maskstore_epi32(to.cast(), _mm256_cmpgt_epi32(limit, numbers), self.0);
            }
        }
    }

    #[inline(always)]
    unsafe fn store_split(self, pivot: Self, low: *mut K, high: *mut K) -> usize {
        // SAFETY: the caller's promise.
        unsafe {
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
            let split = _mm256_permutevar8x32_epi32(self.0, sources);
            low.cast::<__m256i>().write_unaligned(split);
            high.cast::<__m256i>().sub(1).write_unaligned(split);
            below.count_ones() as usize
        }
    }

    #[inline(always)]
    fn ordered(self, other: Self) -> (Self, Self) {
        let (a, b) = (self.0, other.0);
        // SAFETY: `self` proves that the CPU has AVX2.
        let (low, high) = unsafe {
            if Self::WIDE {
                let swapped = _mm256_cmpgt_epi64(a, b);
                (_mm256_blendv_epi8(a, b, swapped), _mm256_blendv_epi8(b, a, swapped))
            } else {
                (_mm256_min_epi32(a, b), _mm256_max_epi32(a, b))
            }
        };
        (Self::new(low), Self::new(high))
    }

    #[inline(always)]
    fn exchanged(self, mask: usize) -> Self {
        let (numbers, mask) = self.words(mask);
        // SAFETY: as in `ordered`.
        Self::new(unsafe { _mm256_permutevar8x32_epi32(self.0, _mm256_xor_si256(numbers, mask)) })
    }

    #[inline(always)]
    fn blended(self, other: Self, bit: usize) -> Self {
        let (numbers, bit) = self.words(bit);
        // SAFETY: as in `ordered`.
        unsafe {
            let mask = _mm256_cmpeq_epi32(_mm256_and_si256(numbers, bit), bit);
            Self::new(_mm256_blendv_epi8(self.0, other.0, mask))
        }
    }

    #[inline(always)]
    fn interleaved(self, other: Self) -> (Self, Self) {
        let (a, b) = (self.0, other.0);
        // SAFETY: as in `ordered`.
        unsafe {
            let (even, odd) = if Self::WIDE {
                (_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b))
            } else {
                (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b))
            };
            let low = _mm256_permute2x128_si256::<0x20>(even, odd);
            (Self::new(low), Self::new(_mm256_permute2x128_si256::<0x31>(even, odd)))
        }
    }
}
