//! Conversions between `float16` and `float32`, in hardware where there is some.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::{arch::x86_64::*, mem::MaybeUninit};

use array_api_core::f16;

use crate::engine::{
    inner_loop::{InnerLoop, slice_loop},
    memory::fill::{Filler, write_each},
};
#[cfg(target_arch = "x86_64")]
use crate::engine::{
    memory::fill::recast,
    simd::{Level, level},
};

/// Makes a loop that converts whole groups of eight by `$eights`, if it can, and the rest by `$one`.
macro_rules! conversion {
    ($from:ty => $to:ty, $eights:ident, $one:path) => {
        slice_loop!(|input: $from; output: $to| {
            let mut output = Filler::new(output);
            #[cfg(target_arch = "x86_64")]
            if level() != Level::Portable {
                let groups = input.as_chunks().0;
                // SAFETY: every level above the portable one has AVX and F16C.
                output.next(8 * groups.len(), |output| unsafe { $eights(groups, recast(output)) });
            }
            let rest = &input[input.len() - output.remaining()..];
            output.next(rest.len(), |output| write_each(output, |index| $one(rest[index])));
            output.finish()
        })
    };
}

pub(super) fn from_f16() -> InnerLoop {
    conversion!(f16 => f32, widen, f16::to_f32)
}

pub(super) fn to_f16() -> InnerLoop {
    conversion!(f32 => f16, narrow, f16::from_f32)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx,f16c")]
fn widen<'o>(input: &[[f16; 8]], output: &'o mut [MaybeUninit<[f32; 8]>]) -> &'o [f32] {
    let eight = |index: usize| bytemuck::cast(_mm256_cvtph_ps(bytemuck::cast(input[index])));
    write_each(&mut output[..input.len()], eight).as_flattened()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx,f16c")]
fn narrow<'o>(input: &[[f32; 8]], output: &'o mut [MaybeUninit<[f16; 8]>]) -> &'o [f16] {
    let eight = |index: usize| {
        bytemuck::cast(_mm256_cvtps_ph(bytemuck::cast(input[index]), _MM_FROUND_TO_NEAREST_INT))
    };
    write_each(&mut output[..input.len()], eight).as_flattened()
}
