//! Loops that compute every element by a branch-free formula, then redo the few that it misses.
//!
//! Whether an element is redone depends on that element alone, so its neighbours and its position
//! never change its result.

use std::mem::MaybeUninit;

use num_complex::Complex;

use super::real::{Fma, Real, select};
use crate::simd::vectorized;

/// The second pass looks at this many elements when one of them needs it.
pub(super) const BLOCK: usize = 512;

/// A formula's result, and whether the arguments were outside its range.
pub(super) type Attempt<T> = (T, bool);

/// A result type with a value that stands for "to be redone".
pub(super) trait Markable: Copy {
    fn marked_if(self, condition: bool) -> Self;
    fn is_marked(self) -> bool;
}

impl<T: Real> Markable for T {
    #[inline(always)]
    fn marked_if(self, condition: bool) -> Self {
        select(condition, T::nan(), self)
    }

    #[inline(always)]
    fn is_marked(self) -> bool {
        self.is_nan()
    }
}

/// A complex result. The wrapper keeps it apart from the real types.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Parts<T>(pub(super) Complex<T>);

impl<T: Real> Markable for Parts<T> {
    #[inline(always)]
    fn marked_if(self, condition: bool) -> Self {
        Self(Complex::new(self.0.re.marked_if(condition), self.0.im))
    }

    #[inline(always)]
    fn is_marked(self) -> bool {
        self.0.re.is_nan()
    }
}

/// Fills `output` with `formula` of each pair, or `fallback` where that is out of range.
#[inline(always)]
pub(super) fn map<A: Copy, R: Markable>(
    (left, right): (&[A], &[A]),
    output: &mut [MaybeUninit<R>],
    formula: impl Fn(Fma, A, A) -> Attempt<R>,
    fallback: fn(A, A) -> R,
) {
    let blocks = output.chunks_mut(BLOCK).zip(left.chunks(BLOCK).zip(right.chunks(BLOCK)));
    vectorized(
        #[inline(always)]
        move |fused| {
            for (output, (left, right)) in blocks {
                let mut missed = 0u32;
                for (output, (&a, &b)) in output.iter_mut().zip(left.iter().zip(right)) {
                    let (result, outside) = formula(Fma(fused), a, b);
                    output.write(result.marked_if(outside));
                    missed |= u32::from(outside);
                }
                if missed != 0 {
                    redo(left, right, output, fallback);
                }
            }
        },
    );
}

#[inline(never)]
fn redo<A: Copy, R: Markable>(
    left: &[A],
    right: &[A],
    output: &mut [MaybeUninit<R>],
    fallback: fn(A, A) -> R,
) {
    for (output, (&a, &b)) in output.iter_mut().zip(left.iter().zip(right)) {
        // SAFETY: the first pass wrote an output for each pair.
        if unsafe { output.assume_init() }.is_marked() {
            output.write(fallback(a, b));
        }
    }
}

/// Makes an `InnerLoop` of a formula and its fallback, of one or two arguments.
macro_rules! two_pass_loop {
    (|$fma:pat_param, $x:ident: $type:ty| -> $result:ty { $formula:expr } else { $fallback:expr }) => {
        $crate::inner_loop::slice_loop!(|input: $type; output: $result| {
            $crate::math::two_pass::map(
                (input, input),
                output,
                #[inline(always)]
                |$fma, $x, _| $formula,
                |$x, _| $fallback,
            )
        })
    };
    (|$fma:pat_param, $x:ident, $y:ident: $type:ty| -> $result:ty { $formula:expr } else { $fallback:expr }) => {
        $crate::inner_loop::slice_loop!(|left: $type, right: $type; output: $result| {
            $crate::math::two_pass::map(
                (left, right),
                output,
                #[inline(always)]
                |$fma, $x, $y| $formula,
                |$x, $y| $fallback,
            )
        })
    };
}

pub(super) use two_pass_loop;
