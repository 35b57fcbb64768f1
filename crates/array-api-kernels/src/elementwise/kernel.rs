//! Choosing the inner loop of an element-wise operation.

use array_api_core::{BinaryOp, DType, Kind, Op, Result, UnaryOp, View, error};
use bytemuck::Pod;
use num_traits::{PrimInt, WrappingNeg};

use super::{float, half, integer};
use crate::{
    engine::{
        copy::Bits,
        inner_loop::{InnerLoop, vector_loop},
        ranking::{Ranked, with_ranked},
        stage::{streaming_work, working_dtype},
    },
    math,
};

/// An inner loop, and the dtypes on either side of it.
pub(crate) struct Kernel {
    pub(crate) run: InnerLoop,
    pub(crate) arity: usize,
    /// What the loop writes.
    pub(crate) gives: DType,
    /// What the operation yields: `gives`, or the half type that it stands in for.
    pub(crate) result: DType,
    dtype: DType,
    working: DType,
    leads_with_condition: bool,
    /// Roughly, the time for one element over that of an addition.
    pub(crate) cost: usize,
}

const CHEAP: usize = 1;
const DIVISION: usize = 3;
const TRANSCENDENTAL: usize = 8;

impl Kernel {
    #[inline]
    pub(crate) fn new(op: &Op<'_>) -> Result<Self> {
        Self::find(op).ok_or_else(|| error!(Unsupported, "no element-wise kernel for {op:?}"))
    }

    #[inline]
    fn find(op: &Op<'_>) -> Option<Self> {
        let plain = |run, arity, dtype, working| Self {
            run,
            arity,
            gives: working,
            result: dtype,
            dtype,
            working,
            leads_with_condition: false,
            cost: CHEAP,
        };
        if let Some((run, arity, dtype)) = half::find(op) {
            let divides = matches!(
                op,
                Op::Unary { op: UnaryOp::Reciprocal | UnaryOp::Sqrt, .. }
                    | Op::Binary { op: BinaryOp::Divide, .. }
            );
            let cost = if divides { DIVISION } else { CHEAP };
            return Some(Self { cost, ..plain(run, arity, dtype, dtype) });
        }
        Some(match *op {
            Op::Unary { op, dtype } => {
                let working = working_dtype(dtype);
                let (run, cost) = unary(op, working)?;
                let (gives, result) = (op.output(working), op.output(dtype));
                Self { gives, result, cost, ..plain(run, 1, dtype, working) }
            }
            Op::Binary { op, dtype } => {
                let working = working_dtype(dtype);
                let (run, cost) = binary(op, working)?;
                let (gives, result) = (op.output(working), op.output(dtype));
                Self { gives, result, cost, ..plain(run, 2, dtype, working) }
            }
            Op::Select { dtype } => {
                let run = match dtype.bytes() {
                    1 => select::<u8>(),
                    2 => select::<u16>(),
                    4 => select::<u32>(),
                    8 => select::<u64>(),
                    _ => select::<u128>(),
                };
                Self { leads_with_condition: true, ..plain(run, 3, dtype, dtype) }
            }
            Op::Clip { dtype } => {
                let working = working_dtype(dtype);
                plain(with_ranked!(working, T => clip::<T>())?, 3, dtype, working)
            }
            _ => return None,
        })
    }

    /// The dtype that the operation converts an input to.
    #[inline]
    pub(crate) fn declared(&self, input: usize) -> DType {
        if self.leads_with_condition && input == 0 { DType::Bool } else { self.dtype }
    }

    /// The dtype that the loop reads that input as.
    #[inline]
    pub(crate) fn takes(&self, input: usize) -> DType {
        if self.leads_with_condition && input == 0 { DType::Bool } else { self.working }
    }

    /// Whether the loop can read all of `view`, as that input, where it is.
    #[inline]
    pub(crate) fn reads_as_is(&self, input: usize, view: &View<'_>) -> bool {
        self.takes_as_is(input, view.dtype()) && view.layout().is_row_major()
    }

    /// Whether elements of `dtype` reach the loop with no conversion.
    #[inline]
    pub(crate) fn takes_as_is(&self, input: usize, dtype: DType) -> bool {
        dtype == self.takes(input) && dtype == self.declared(input)
    }

    /// The cost of `count` elements, as threads are allotted.
    #[inline]
    pub(crate) fn work(&self, count: usize) -> usize {
        streaming_work(count, working_dtype(self.dtype).bytes() * self.cost)
    }
}

#[inline]
fn unary(op: UnaryOp, dtype: DType) -> Option<(InnerLoop, usize)> {
    use UnaryOp::*;
    let cost = match op {
        Acos | Acosh | Asin | Asinh | Atan | Atanh | Cos | Cosh | Exp | Expm1 | Log | Log1p
        | Log2 | Log10 | Sin | Sinh | Tan | Tanh => TRANSCENDENTAL,
        Abs | Sign | Sqrt if dtype.is(Kind::COMPLEX_FLOATING) => TRANSCENDENTAL,
        Reciprocal | Sqrt => DIVISION,
        _ => CHEAP,
    };
    let run = match dtype.is(Kind::FLOATING) {
        true => math::unary(op, dtype).or_else(|| float::unary(op, dtype)),
        false => integer::unary(op, dtype),
    };
    Some((run?, cost))
}

#[inline]
fn binary(op: BinaryOp, dtype: DType) -> Option<(InnerLoop, usize)> {
    use BinaryOp::*;
    let cost = match op {
        Atan2 | FloorDivide | Hypot | LogAddExp | Pow | Remainder => TRANSCENDENTAL,
        Divide => DIVISION,
        _ => CHEAP,
    };
    let run = match dtype.is(Kind::FLOATING) {
        true => math::binary(op, dtype).or_else(|| float::binary(op, dtype)),
        false => integer::binary(op, dtype),
    };
    Some((run?, cost))
}

/// Comparisons and extremes, which real floats and integers spell alike.
#[inline]
pub(super) fn ordering<T: Ranked + PartialOrd>(op: BinaryOp) -> Option<InnerLoop> {
    Some(match op {
        BinaryOp::Less => less::<T>(),
        BinaryOp::LessEqual => less_equal::<T>(),
        BinaryOp::Greater => |inputs, output| less::<T>()(&[inputs[1], inputs[0]], output),
        BinaryOp::GreaterEqual => {
            |inputs, output| less_equal::<T>()(&[inputs[1], inputs[0]], output)
        }
        BinaryOp::Maximum => vector_loop!(|a: T, b: T| -> T { a.extreme::<true>(b) }),
        BinaryOp::Minimum => vector_loop!(|a: T, b: T| -> T { a.extreme::<false>(b) }),
        _ => return None,
    })
}

fn less<T: Pod + PartialOrd>() -> InnerLoop {
    vector_loop!(|a: T, b: T| -> bool { a < b })
}

fn less_equal<T: Pod + PartialOrd>() -> InnerLoop {
    vector_loop!(|a: T, b: T| -> bool { a <= b })
}

/// Masks the bits, since a choice would be compiled as a choice of address, one element at a time.
fn select<T: Pod + PrimInt + WrappingNeg + From<bool>>() -> InnerLoop {
    vector_loop!(|condition: u8, a: Bits<T>, b: Bits<T>| -> Bits<T> {
        let mask = <T as From<bool>>::from(condition != 0).wrapping_neg();
        Bits(b.0 ^ ((a.0 ^ b.0) & mask))
    })
}

fn clip<T: Ranked>() -> InnerLoop {
    vector_loop!(|x: T, least: T, greatest: T| -> T {
        x.extreme::<true>(least).extreme::<false>(greatest)
    })
}
