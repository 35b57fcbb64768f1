//! The dot product of two runs of one length, for each kind of element.

use array_api_core::Complex;
use bytemuck::{Pod, cast_slice};
use num_traits::Float;

use super::ring::Ring;
use crate::engine::simd::{Aligned, vectorized};

/// Independent running sums.
const LANES: usize = 32;

#[inline(always)]
pub(super) fn in_lanes<T: Ring>(left: &[T], right: &[T], fused: bool) -> T {
    let (left, left_rest) = left.as_chunks::<LANES>();
    let (right, right_rest) = right.as_chunks::<LANES>();
    let mut sums = [T::default(); LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] = sums[lane].plus_product(left[lane], right[lane], fused);
        }
    }
    let rest = one_by_one(left_rest, right_rest, fused);
    rest.plus(halved::<T, 1>(&even_and_odd(sums))[0])
}

/// Sums each of the four products of parts by itself, so that no vector has to be taken apart.
#[inline(always)]
pub(super) fn of_complex<T: Ring + Float + Pod>(
    left: &[Complex<T>],
    right: &[Complex<T>],
    fused: bool,
) -> Complex<T>
where
    Complex<T>: Ring,
{
    const PARTS: usize = 16;
    let whole = left.len() / (PARTS / 2) * (PARTS / 2);
    let rest = one_by_one(&left[whole..], &right[whole..], fused);
    let parts = |run| cast_slice::<_, T>(run).as_chunks::<PARTS>().0;
    let (mut alike, mut crossed) = ([T::default(); PARTS], [T::default(); PARTS]);
    for (left, right) in parts(left).iter().zip(parts(right)) {
        for lane in 0..PARTS {
            alike[lane] = alike[lane].plus_product(left[lane], right[lane], fused);
        }
        for lane in 0..PARTS {
            crossed[lane] = crossed[lane].plus_product(left[lane], right[lane ^ 1], fused);
        }
    }
    let (alike, crossed) = (even_and_odd(alike), even_and_odd(crossed));
    let total = rest.plus(Complex::new(alike[0] - alike[1], crossed[0] + crossed[1]));
    if total.re.is_finite() && total.im.is_finite() { total } else { of_whole_terms(left, right) }
}

/// For where a sum of parts may have overflowed, although the parts of each term cancel.
#[inline(never)]
fn of_whole_terms<T: Ring>(left: &[T], right: &[T]) -> T {
    vectorized(
        #[inline(always)]
        |fused| in_lanes(left, right, fused),
    )
}

/// Stops soon after the first pair that is true.
#[inline(always)]
pub(super) fn of_bools(left: &[bool], right: &[bool], _: bool) -> bool {
    let (left, left_rest) = left.as_chunks::<64>();
    let (right, right_rest) = right.as_chunks::<64>();
    for (left, right) in left.iter().zip(right) {
        if one_by_one(left, right, false) {
            return true;
        }
    }
    one_by_one(left_rest, right_rest, false)
}

#[inline(always)]
fn one_by_one<T: Ring>(left: &[T], right: &[T], fused: bool) -> T {
    let mut total = T::default();
    for (&left, &right) in left.iter().zip(right) {
        total = total.plus_product(left, right, fused);
    }
    total
}

/// The total of the even lanes and that of the odd ones, of 16 or 32.
#[inline(always)]
fn even_and_odd<T: Ring, const N: usize>(sums: [T; N]) -> [T; 2] {
    // Left in sight, these steps lead the compiler to narrow the vectors of the loop before them.
    let mut hidden = Aligned(sums);
    let sums = &std::hint::black_box(&mut hidden).0;
    let eight = if N == 32 { halved::<T, 8>(&halved::<T, 16>(sums)) } else { halved(sums) };
    halved(&halved::<T, 4>(&eight))
}

/// The first half of `sums` plus the second.
#[inline(always)]
fn halved<T: Ring, const HALF: usize>(sums: &[T]) -> [T; HALF] {
    let mut halved = [T::default(); HALF];
    for lane in 0..HALF {
        halved[lane] = sums[lane].plus(sums[lane + HALF]);
    }
    halved
}
