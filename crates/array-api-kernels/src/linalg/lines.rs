//! Neighbouring entries of one matrix, a cache line at a time, and the loops over vectors of them.
//!
//! Vectors are padded with zeros to whole lines, so no loop has a remainder.

use std::{array::from_fn, hint::black_box};

use array_api_core::{Complex, Result};
use array_api_numerics::linalg::Number;

use super::{Field, Real};
use crate::engine::memory::zeros;

/// Vectors that share each load of another. A line has a multiple of this many entries.
pub(super) const GROUP: usize = 4;

/// An element that has a [`Line`].
pub(super) trait Lined: Sized {
    type Line: Line<Self>;
}

/// A few entries. `fused` says whether a multiplication and an addition are one instruction.
pub(super) trait Line<T>: Copy + Default + Send + Sync {
    const LEN: usize;

    /// Up to `LEN` entries, and then zeros.
    fn load(entries: &[T]) -> Self;

    fn splat(value: T) -> Self;

    fn get(&self, lane: usize) -> T;

    fn set(&mut self, lane: usize, value: T);

    /// These entries before `lane`, and those of `other` from there on.
    fn until(self, lane: usize, other: Self) -> Self;

    /// Adds the product of each pair of entries, with those of `left` conjugated if asked.
    fn plus_products<const CONJUGATE: bool>(self, left: Self, right: Self, fused: bool) -> Self;

    /// Adds the squared moduli to `sums`, in no set places.
    fn add_squares(self, sums: &mut [f64; 8]);

    fn total(&self) -> T;

    /// Adds `other` times `weight`.
    #[inline(always)]
    fn plus(self, other: Self, weight: T, fused: bool) -> Self {
        self.plus_products::<false>(other, Self::splat(weight), fused)
    }

    /// Zeros before `lane`, and these entries from there on.
    #[inline(always)]
    fn starting_at(self, lane: usize) -> Self {
        Self::default().until(lane, self)
    }
}

/// `LEN` real parts, and if `PARTS` is 2, as many imaginary ones.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Planes<R, const LEN: usize, const PARTS: usize>([[R; LEN]; PARTS]);

impl<R: Real, const LEN: usize, const PARTS: usize> Default for Planes<R, LEN, PARTS> {
    #[inline(always)]
    fn default() -> Self {
        Self([[R::zero(); LEN]; PARTS])
    }
}

#[inline(always)]
fn multiply_add<R: Real>(left: R, right: R, sum: R, fused: bool) -> R {
    if fused { left.mul_add(right, sum) } else { left * right + sum }
}

macro_rules! lines {
    ($($type:ty: [[$real:ty; $len:literal]; $parts:literal], $join:expr;)*) => {$(
        impl Lined for $type {
            type Line = Planes<$real, $len, $parts>;
        }

        impl Line<$type> for Planes<$real, $len, $parts> {
            const LEN: usize = $len;

            #[inline(always)]
            fn load(entries: &[$type]) -> Self {
                let mut line = Self::default();
                for (lane, &entry) in (0..$len).zip(entries) {
                    line.set(lane, entry);
                }
                line
            }

            #[inline(always)]
            fn splat(value: $type) -> Self {
                let mut line = Self([[value.parts().im; $len]; $parts]);
                line.0[0] = [value.parts().re; $len];
                line
            }

            #[inline(always)]
            fn get(&self, lane: usize) -> $type {
                $join(self.0[0][lane], self.0[$parts - 1][lane])
            }

            #[inline(always)]
            fn set(&mut self, lane: usize, value: $type) {
                self.0[$parts - 1][lane] = value.parts().im;
                self.0[0][lane] = value.parts().re;
            }

            #[inline(always)]
            fn until(mut self, lane: usize, other: Self) -> Self {
                static STEP: [[$real; $len]; 2] = [[0.0; $len], [<$real>::from_bits(!0); $len]];
                let masks = &STEP.as_flattened()[$len - lane..][..$len];
                for part in 0..$parts {
                    for (at, mask) in masks.iter().enumerate() {
                        let (own, other) = (self.0[part][at].to_bits(), other.0[part][at].to_bits());
                        self.0[part][at] = <$real>::from_bits(own ^ (own ^ other) & mask.to_bits());
                    }
                }
                self
            }

            #[inline(always)]
            fn plus_products<const CONJUGATE: bool>(
                mut self,
                Self(left): Self,
                Self(right): Self,
                fused: bool,
            ) -> Self {
                // Stops the compiler from vectorizing the caller's loop across its turns, with gathers.
                black_box(());
                for part in 0..$parts {
                    for at in 0..$len {
                        let mut sum = multiply_add(left[0][at], right[part][at], self.0[part][at], fused);
                        if $parts == 2 {
                            let imaginary = left[$parts - 1][at];
                            let signed = if CONJUGATE == (part == 0) { imaginary } else { -imaginary };
                            sum = multiply_add(signed, right[$parts - 1 - part][at], sum, fused);
                        }
                        self.0[part][at] = sum;
                    }
                }
                self
            }

            #[inline(always)]
            fn add_squares(self, sums: &mut [f64; 8]) {
                black_box(());
                for parts in self.0.as_flattened().as_chunks::<8>().0 {
                    for at in 0..8 {
                        sums[at] += parts[at].widen() * parts[at].widen();
                    }
                }
            }

            #[inline(always)]
            fn total(&self) -> $type {
                $join(total(self.0[0]), total(self.0[$parts - 1]))
            }
        }
    )*};
}
lines! {
    f32: [[f32; 16]; 1], (|real, _| real);
    f64: [[f64; 8]; 1], (|real, _| real);
    Complex<f32>: [[f32; 16]; 2], Complex::new;
    Complex<f64>: [[f64; 8]; 2], Complex::new;
}

#[inline(always)]
fn total<R: Real, const LEN: usize>(mut parts: [R; LEN]) -> R {
    for half in [8, 4, 2, 1] {
        for at in 0..if half < LEN { half } else { 0 } {
            parts[at] += parts[at + half];
        }
    }
    parts[0]
}

/// The total of each line. Hiding them keeps its order of additions from shaping the vectors of the
/// loop that made them.
#[inline(always)]
pub(super) fn totals<T: Field, const N: usize>(sums: [T::Line; N]) -> [T; N] {
    let mut totals = [T::zero(); N];
    for at in 0..N {
        totals[at] = black_box(sums[at]).total();
    }
    totals
}

/// The distance between vectors of `len` entries. An odd one spreads them over the cache's sets.
pub(super) fn pitch_for<T: Field>(len: usize) -> usize {
    len.div_ceil(T::Line::LEN) | 1
}

/// Room for `count` vectors, the first of which are those of `len` entries in `dense`.
#[inline(always)]
pub(super) fn padded<T: Field>(dense: &[T], len: usize, count: usize) -> Result<Vec<T::Line>> {
    let pitch = pitch_for::<T>(len);
    let mut lines = zeros(pitch * count)?;
    for (entries, vector) in dense.chunks_exact(len).zip(lines.chunks_exact_mut(pitch)) {
        pack(entries, vector);
    }
    Ok(lines)
}

/// Copies `entries` to the start of `vector`.
#[inline(always)]
pub(super) fn pack<T: Field>(entries: &[T], vector: &mut [T::Line]) {
    let whole = entries.chunks_exact(T::Line::LEN);
    if let rest @ [_, ..] = whole.remainder() {
        vector[whole.len()] = Line::load(rest);
    }
    for (entries, line) in whole.zip(vector) {
        black_box(());
        *line = Line::load(entries);
    }
}

#[inline(always)]
pub(super) fn entry<T: Field>(vector: &[T::Line], at: usize) -> T {
    vector[at / T::Line::LEN].get(at % T::Line::LEN)
}

/// The entries from `first`, a multiple of [`GROUP`].
#[inline(always)]
pub(super) fn entries<T: Field>(vector: &[T::Line], first: usize) -> [T; GROUP] {
    let (line, lane) = (&vector[first / T::Line::LEN], first % T::Line::LEN / GROUP * GROUP);
    [line.get(lane), line.get(lane + 1), line.get(lane + 2), line.get(lane + 3)]
}

/// The lines in `range` of each of the first vectors in `matrix`.
#[inline(always)]
pub(super) fn group<L>(
    matrix: &mut [L],
    pitch: usize,
    range: std::ops::Range<usize>,
) -> [&mut [L]; GROUP] {
    let (first, rest) = matrix.split_at_mut(pitch);
    let (second, rest) = rest.split_at_mut(pitch);
    let (third, fourth) = rest.split_at_mut(pitch);
    let (start, end) = (range.start, range.end);
    [
        &mut first[start..end],
        &mut second[start..end],
        &mut third[start..end],
        &mut fourth[start..end],
    ]
}

/// Cuts `memory` into vectors.
pub(super) fn vectors<L, const N: usize>(mut memory: &mut [L], len: usize) -> [&mut [L]; N] {
    from_fn(|_| memory.split_off_mut(..len).expect("there is room for each"))
}

#[inline(always)]
pub(super) fn scale<T: Field>(vector: &mut [T::Line], factor: T, fused: bool) {
    for line in vector {
        *line = T::Line::default().plus(*line, factor, fused);
    }
}

/// The squared length.
#[inline(always)]
pub(super) fn squares<T: Field>(vector: &[T::Line]) -> f64 {
    let mut sums = [0.0; 8];
    for line in vector {
        line.add_squares(&mut sums);
    }
    total(black_box(sums))
}

/// `leftᴴ @ right`.
#[inline(always)]
pub(super) fn dot<T: Field>(left: &[T::Line], right: &[T::Line], fused: bool) -> T {
    let mut sum = T::Line::default();
    for (&left, &right) in left.iter().zip(right) {
        sum = sum.plus_products::<true>(left, right, fused);
    }
    totals::<T, 1>([sum])[0]
}

/// Adds each of `terms`, times its weight, to `sums`, in their order.
#[inline(always)]
pub(super) fn add_multiples<T: Field, const N: usize>(
    sums: &mut [T::Line],
    mut terms: [&[T::Line]; N],
    weights: [T; N],
    fused: bool,
) {
    for term in &mut terms {
        *term = &term[..sums.len()];
    }
    for at in 0..sums.len() {
        let mut sum = sums[at];
        for index in 0..N {
            sum = sum.plus(terms[index][at], weights[index], fused);
        }
        sums[at] = sum;
    }
}

/// Adds to each of `columns` each of `terms`, times its weight for that column. Returns
/// `probeᴴ @ column` for each.
#[inline(always)]
pub(super) fn update_and_dot<T: Field, const N: usize>(
    columns: &mut [&mut [T::Line]; GROUP],
    mut terms: [&[T::Line]; N],
    weights: [[T; GROUP]; N],
    probe: &[T::Line],
    fused: bool,
) -> [T; GROUP] {
    let (len, [first, second, third, fourth]) = (probe.len(), columns);
    let columns = [&mut first[..len], &mut second[..len], &mut third[..len], &mut fourth[..len]];
    for term in &mut terms {
        *term = &term[..len];
    }
    let mut sums = [T::Line::default(); GROUP];
    for at in 0..len {
        let (probe, mut lines) = (probe[at], [T::Line::default(); N]);
        for index in 0..N {
            lines[index] = terms[index][at];
        }
        unrolled!(column in GROUP => {
            let mut line = columns[column][at];
            for index in 0..N {
                line = line.plus(lines[index], weights[index][column], fused);
            }
            columns[column][at] = line;
            sums[column] = sums[column].plus_products::<true>(probe, line, fused);
        });
    }
    totals::<T, GROUP>(sums)
}

/// Repeats a block for each vector of a group. As a loop, it could keep its sums out of registers.
macro_rules! unrolled {
    ($index:ident in GROUP => $body:block) => {
        unrolled!($index, $body, 0 1 2 3)
    };
    ($index:ident, $body:block, $($value:literal)*) => {{$(
        let $index = $value;
        $body
    )*}};
}
pub(super) use unrolled;
