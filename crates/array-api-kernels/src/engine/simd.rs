//! Run-time choice of instruction set.
//!
//! Loops are plain Rust, compiled once for each level and vectorized by the compiler.
#![allow(unsafe_code)]

use std::sync::LazyLock;

use super::memory::Address;

/// An instruction set that loops are compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    /// Whatever the build targets. The only level off x86-64.
    Portable,
    /// x86-64-v3: AVX2, FMA and F16C.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// x86-64-v4: AVX-512 F, BW, DQ and VL.
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// The best level of this CPU, capped by `ARRAY_API_SIMD` so that tests can reach the others.
#[inline]
pub(crate) fn level() -> Level {
    static LEVEL: LazyLock<Level> =
        LazyLock::new(|| match std::env::var("ARRAY_API_SIMD").as_deref() {
            Ok("portable") => Level::Portable,
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => detect().min(Level::Avx2),
            _ => detect(),
        });
    *LEVEL
}

fn detect() -> Level {
    #[cfg(target_arch = "x86_64")]
    {
        use std::is_x86_feature_detected as has;
        let bits = has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
        if bits && has!("avx2") && has!("fma") && has!("f16c") {
            let v4 = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
            return if v4 { Level::Avx512 } else { Level::Avx2 };
        }
    }
    Level::Portable
}

/// Runs `body` compiled for the best level. Its argument, a constant in each copy, says whether
/// `mul_add` is one instruction.
///
/// Only what is inlined into `body` gets the wider instructions: mark the closure and all that it
/// calls `#[inline(always)]`.
#[cfg(not(unoptimized))]
#[inline(always)]
pub(crate) fn vectorized<R>(body: impl FnOnce(bool) -> R) -> R {
    match level() {
        Level::Portable => body(PORTABLE_HAS_FMA),
        // SAFETY: `level` has detected these features.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { with_avx2(body) },
        // SAFETY: `level` has detected these features.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { with_avx512(body) },
    }
}

/// With no optimization nothing is vectorized, so one copy serves every level, and gives its bits.
#[cfg(unoptimized)]
#[inline(always)]
pub(crate) fn vectorized<R>(body: impl FnOnce(bool) -> R) -> R {
    body(PORTABLE_HAS_FMA || level() != Level::Portable)
}

const PORTABLE_HAS_FMA: bool = cfg!(any(target_arch = "aarch64", target_feature = "fma"));

#[cfg(all(target_arch = "x86_64", not(unoptimized)))]
#[target_feature(enable = "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<R>(body: impl FnOnce(bool) -> R) -> R {
    body(true)
}

#[cfg(all(target_arch = "x86_64", not(unoptimized)))]
#[target_feature(
    enable = "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl"
)]
fn with_avx512<R>(body: impl FnOnce(bool) -> R) -> R {
    body(true)
}

/// A value that starts on a cache line, as the widest vectors do best.
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub(crate) T);

/// Starts to bring in the cache line at `address`, which need not be valid: nothing is read.
#[inline(always)]
pub(crate) fn prefetch(address: Address) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.checked(0));
    }
    let _ = address;
}
