//! Faster loops for the commonest steps of a formula: real arithmetic with a scalar, and two such
//! steps in one loop. Each step is still rounded by itself, so the bits do not change.

use std::{mem::MaybeUninit, ops};

use array_api_core::{BinaryOp, DType};
use bytemuck::{Pod, cast_slice};

use crate::engine::{
    inner_loop::InnerLoop,
    memory::fill::{recast, write_each},
    simd::vectorized,
};

const ADD: u8 = 0;
const SUBTRACT: u8 = 1;
const SUBTRACT_FROM: u8 = 2;
const MULTIPLY: u8 = 3;
const DIVIDE: u8 = 4;
const DIVIDE_INTO: u8 = 5;
/// These two ignore the other operand.
const SQUARE: u8 = 6;
const KEEP: u8 = 7;

/// What a step does to a run, with another operand that is a run too or one element.
#[derive(Clone, Copy)]
pub(super) struct Link {
    code: u8,
    other_is_scalar: bool,
}

impl Link {
    const KEEP: Self = Self { code: KEEP, other_is_scalar: true };
    pub(super) const SQUARE: Self = Self { code: SQUARE, other_is_scalar: true };

    /// `op`, as a step on its operand at `place`.
    pub(super) fn new(op: BinaryOp, place: usize, other_is_scalar: bool) -> Option<Self> {
        let code = match op {
            BinaryOp::Add => ADD,
            BinaryOp::Multiply => MULTIPLY,
            BinaryOp::Subtract => [SUBTRACT, SUBTRACT_FROM][place],
            BinaryOp::Divide => [DIVIDE, DIVIDE_INTO][place],
            _ => return None,
        };
        Some(Self { code, other_is_scalar })
    }

    /// A loop for this step and then `next`, if there is one. Its inputs are the run, and then the
    /// other operand of each step.
    pub(super) fn inner_loop(self, next: Option<Self>, dtype: DType) -> Option<InnerLoop> {
        match dtype {
            DType::Float32 => find::<f32>(self, next.unwrap_or(Self::KEEP)),
            DType::Float64 => find::<f64>(self, next.unwrap_or(Self::KEEP)),
            _ => None,
        }
    }
}

trait Real:
    Pod
    + ops::Add<Output = Self>
    + ops::Sub<Output = Self>
    + ops::Mul<Output = Self>
    + ops::Div<Output = Self>
{
}
impl Real for f32 {}
impl Real for f64 {}

/// A division takes so long that it gains nothing from sharing a loop.
fn find<T: Real>(first: Link, second: Link) -> Option<InnerLoop> {
    macro_rules! among {
        ($link:expr, $make:ident; $($code:ident $is_scalar:literal),*) => {
            match ($link.code, $link.other_is_scalar) {
                $(($code, $is_scalar) => $make!($code $is_scalar),)*
                _ => None,
            }
        };
    }
    macro_rules! with_first {
        ($code:ident $is_scalar:literal) => {{
            macro_rules! with_second {
                ($next:ident $next_is_scalar:literal) => {
                    Some(run::<T, $code, $is_scalar, $next, $next_is_scalar> as InnerLoop)
                };
            }
            among!(second, with_second; ADD false, ADD true, SUBTRACT false, SUBTRACT true,
                SUBTRACT_FROM false, SUBTRACT_FROM true, MULTIPLY false, MULTIPLY true, SQUARE true, KEEP true)
        }};
    }
    match (first.code, first.other_is_scalar, second.code) {
        (DIVIDE, true, KEEP) => Some(run::<T, DIVIDE, true, KEEP, true>),
        (DIVIDE_INTO, true, KEEP) => Some(run::<T, DIVIDE_INTO, true, KEEP, true>),
        _ => among!(first, with_first; ADD false, ADD true, SUBTRACT false, SUBTRACT true,
            SUBTRACT_FROM true, MULTIPLY false, MULTIPLY true, SQUARE true),
    }
}

fn run<
    'o,
    T: Real,
    const FIRST: u8,
    const Y_IS_SCALAR: bool,
    const SECOND: u8,
    const Z_IS_SCALAR: bool,
>(
    inputs: &[&[u8]],
    output: &'o mut [MaybeUninit<u8>],
) -> &'o [u8] {
    let &[x, y, z] = inputs else { unreachable!("an instruction has three inputs") };
    let (x, y, z): (&[T], &[T], &[T]) = (cast_slice(x), cast_slice(y), cast_slice(z));
    let slots = recast::<u8, T>(output);
    cast_slice(vectorized(
        #[inline(always)]
        move |_| {
            let (len, scalars) = (x.len(), [y[0], z[0]]);
            let y = if Y_IS_SCALAR { x } else { &y[..len] };
            let z = if Z_IS_SCALAR { x } else { &z[..len] };
            write_each(
                &mut slots[..len],
                #[inline(always)]
                |index| {
                    let between =
                        step::<T, FIRST>(x[index], if Y_IS_SCALAR { scalars[0] } else { y[index] });
                    step::<T, SECOND>(between, if Z_IS_SCALAR { scalars[1] } else { z[index] })
                },
            )
        },
    ))
}

#[inline(always)]
fn step<T: Real, const CODE: u8>(x: T, other: T) -> T {
    match CODE {
        ADD => x + other,
        SUBTRACT => x - other,
        SUBTRACT_FROM => other - x,
        MULTIPLY => x * other,
        DIVIDE => x / other,
        DIVIDE_INTO => other / x,
        SQUARE => x * x,
        _ => x,
    }
}
