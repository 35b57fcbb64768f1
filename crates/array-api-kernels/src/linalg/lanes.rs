//! One entry from each of several matrices, with arithmetic that the compiler vectorizes.

use std::ops::{Add, Div, Mul, Range, Sub};

use super::{Field, Real};
use crate::engine::memory::Stack;

/// How many matrices are worked on at once.
pub(super) const LANES: usize = 16;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Lanes<R>(pub(super) [R; LANES]);

impl<R: Real> Lanes<R> {
    #[inline(always)]
    pub(super) fn splat(value: R) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub(super) fn from_fn(function: impl Fn(usize) -> R) -> Self {
        let mut lanes = Self::splat(R::zero());
        let mut lane = 0;
        while lane < LANES {
            lanes.0[lane] = function(lane);
            lane += 1;
        }
        lanes
    }

    #[inline(always)]
    pub(super) fn abs(self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| self.0[lane].abs(),
        )
    }

    #[inline(always)]
    pub(super) fn sqrt(self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| self.0[lane].sqrt(),
        )
    }

    #[inline(always)]
    pub(super) fn copysign(self, sign: Self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| self.0[lane].copysign(sign.0[lane]),
        )
    }

    /// `yes` where this is greater than `other`, and `no` elsewhere.
    #[inline(always)]
    pub(super) fn if_above(self, other: Self, yes: Self, no: Self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| {
                let (yes, no) = (yes.0[lane], no.0[lane]);
                if self.0[lane] > other.0[lane] { yes } else { no }
            },
        )
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        self.if_above(other, self, other)
    }

    /// Zero where this is finite, and NaN elsewhere. Sums of these mark lanes that went wrong.
    #[inline(always)]
    pub(super) fn taint(self) -> Self {
        self * Self::splat(R::zero())
    }

    #[inline(always)]
    pub(super) fn is_zero(self) -> [bool; LANES] {
        self.0.map(
            #[inline(always)]
            |value| value.is_zero(),
        )
    }

    #[inline(always)]
    pub(super) fn any_positive(self) -> bool {
        let mut any = false;
        for value in self.0 {
            any |= value > R::zero();
        }
        any
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<R: Real> $trait for Lanes<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(#[inline(always)] |lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

/// Puts entry `[row, column]` of each real matrix in `out[row * steps[0] + column * steps[1]]`.
/// Spare lanes repeat the first matrix.
pub(super) fn gather<T: Field>(
    stack: &Stack<T>,
    range: Range<usize>,
    out: &mut [Lanes<T::Real>],
    steps: [usize; 2],
) {
    let [rows, columns] = stack.shape();
    let mut group = [stack.get(range.start); LANES];
    group.iter_mut().zip(stack.iter(range)).for_each(|(slot, matrix)| *slot = matrix);
    for row in 0..rows {
        for column in 0..columns {
            let out = &mut out[row * steps[0] + column * steps[1]];
            for (out, matrix) in out.0.iter_mut().zip(&group) {
                *out = matrix.at(row, column).parts().re;
            }
        }
    }
}

/// Gives each lane's `entries`, in order, to its part of `out`.
pub(super) fn scatter<T: Field>(entries: &[Lanes<T::Real>], out: &mut [T]) {
    for (lane, out) in (0..LANES).zip(out.chunks_exact_mut(entries.len())) {
        for (out, entry) in out.iter_mut().zip(entries) {
            *out = T::from_real(entry.0[lane]);
        }
    }
}
