//! Loops that compute every element by a branch-free formula, then redo the few that it misses.
//!
//! Whether an element is redone depends on that element alone, so its neighbours and its position
//! never change its result.

use std::mem::MaybeUninit;

use num_complex::Complex;

use super::real::{Fma, Real, select};
use crate::engine::{
    memory::fill::{in_pieces, write_each},
    simd::vectorized,
};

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

impl<T: Real> Markable for Complex<T> {
    #[inline(always)]
    fn marked_if(self, condition: bool) -> Self {
        Self::new(self.re.marked_if(condition), self.im)
    }

    #[inline(always)]
    fn is_marked(self) -> bool {
        self.re.is_nan()
    }
}

/// Fills `output` with `formula` of each pair, or `fallback` where that is out of range.
#[inline(always)]
pub(super) fn map<'o, A: Copy, R: Markable>(
    (left, right): (&[A], &[A]),
    output: &'o mut [MaybeUninit<R>],
    formula: impl Fn(Fma, A, A) -> Attempt<R>,
    fallback: fn(A, A) -> R,
) -> &'o mut [R] {
    vectorized(
        #[inline(always)]
        move |fused| {
            in_pieces(
                output,
                BLOCK,
                #[inline(always)]
                |block, output| {
                    let (left, right) = (&left[block.start..], &right[block.start..]);
                    let (left, right) = (&left[..output.len()], &right[..output.len()]);
                    let mut missed = 0u32;
                    let results = write_each(
                        output,
                        #[inline(always)]
                        |index| {
                            let (result, outside) = formula(Fma(fused), left[index], right[index]);
                            missed |= u32::from(outside);
                            result.marked_if(outside)
                        },
                    );
                    if missed != 0 {
                        redo(left, right, results, fallback);
                    }
                    results
                },
            )
        },
    )
}

#[inline(never)]
fn redo<A: Copy, R: Markable>(left: &[A], right: &[A], results: &mut [R], fallback: fn(A, A) -> R) {
    for (result, (&a, &b)) in results.iter_mut().zip(left.iter().zip(right)) {
        if result.is_marked() {
            *result = fallback(a, b);
        }
    }
}

/// Makes an `InnerLoop` of a formula and its fallback, of one or two arguments.
macro_rules! two_pass_loop {
    (|$fma:pat_param, $x:ident: $type:ty| -> $result:ty { $formula:expr } else { $fallback:expr }) => {
        $crate::engine::inner_loop::slice_loop!(|input: $type; output: $result| {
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
        $crate::engine::inner_loop::slice_loop!(|left: $type, right: $type; output: $result| {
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
