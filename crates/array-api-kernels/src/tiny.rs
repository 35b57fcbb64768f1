//! The commonest operations on one real matrix or vector of a few elements.
//!
//! At that size, planning for any layout and rank costs many times what the arithmetic does. Each
//! function here gives `None` for whatever it does not suit, and that goes the general way.

#[cfg(feature = "linalg")]
mod elimination;

use array_api_core::{BinaryOp, Buffer, DType, Element, Layout, Region, RegionMut};
use num_traits::Float;

#[cfg(feature = "linalg")]
pub use self::elimination::solve;
use crate::engine::arithmetic::with_float;

/// The most elements that an operand may have.
pub const MOST_ELEMENTS: usize = 64;
/// The most rows and columns of a factor.
const MOST_ORDER: usize = 8;

/// An array in lent memory.
pub type Array<'a> = (Region<'a>, &'a Layout);

/// An operand of arithmetic.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    /// Its elements lie side by side, in the same order as those of any other operand.
    Dense(Array<'a>),
    /// It is rounded to the dtype of the other operand.
    Scalar(f64),
}

trait Real: Element + Float {
    fn narrow(value: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as Self
    }
}

impl Real for f64 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }
}

macro_rules! with_operator {
    ($op:expr, $T:ty, $apply:ident => $body:expr) => {
        with_operator!(@arms $op, $T, $apply, $body; Add +, Subtract -, Multiply *, Divide /)
    };
    (@arms $op:expr, $T:ty, $apply:ident, $body:expr; $($name:ident $operator:tt),*) => {
        match $op {
            $(BinaryOp::$name => {
                let $apply = |a: $T, b: $T| a $operator b;
                $body
            })*
            _ => None,
        }
    };
}

/// `op` of `len` pairs in `dtype`, if it is one of the four arithmetic operations.
pub fn arithmetic(
    op: BinaryOp,
    dtype: DType,
    len: usize,
    operands: &[Operand<'_>; 2],
) -> Option<Buffer> {
    with_float!(dtype, T => with_operator!(op, T, apply => {
        let results: Vec<T> = match *operands {
            [Operand::Dense(a), Operand::Dense(b)] => {
                run::<T>(a, len)?.iter().zip(run(b, len)?).map(|(&a, &b)| apply(a, b)).collect()
            }
            [Operand::Dense(a), Operand::Scalar(b)] => {
                run::<T>(a, len)?.iter().map(|&a| apply(a, T::narrow(b))).collect()
            }
            [Operand::Scalar(a), Operand::Dense(b)] => {
                run::<T>(b, len)?.iter().map(|&b| apply(T::narrow(a), b)).collect()
            }
            [Operand::Scalar(_), Operand::Scalar(_)] => return None,
        };
        Some(results.into())
    }))
}

/// As [`arithmetic`], into the dense `target`, which is the first operand or else the second.
pub fn update(
    op: BinaryOp,
    dtype: DType,
    (target, layout): (RegionMut<'_>, &Layout),
    other: Operand<'_>,
    target_is_first: bool,
) -> Option<()> {
    let len = layout.size();
    with_float!(dtype, T => with_operator!(op, T, apply => {
        let target = target.into_slice::<T>()?.get_mut(layout.offset()..)?.get_mut(..len)?;
        let apply = |own, other| if target_is_first { apply(own, other) } else { apply(other, own) };
        match other {
            Operand::Dense(other) => {
                target.iter_mut().zip(run(other, len)?).for_each(|(own, &other)| *own = apply(*own, other));
            }
            Operand::Scalar(other) => target.iter_mut().for_each(|own| *own = apply(*own, T::narrow(other))),
        }
        Some(())
    }))
}

#[inline(always)]
fn run<T: Element>((region, layout): Array<'_>, len: usize) -> Option<&[T]> {
    region.as_slice()?.get(layout.offset()..)?.get(..len)
}

/// The row-major product of two matrices. A vector is a row on the left, and a column on the right.
/// From order 6 on, the general way is faer's, whose results may differ by rounding.
pub fn matmul(left: Array<'_>, right: Array<'_>) -> Option<Buffer> {
    with_float!(left.0.dtype(), T => {
            let (left, right) = (Matrix::<T>::new(left, true)?, Matrix::<T>::new(right, false)?);
            let product = match (left.shape[1] == right.shape[0]).then_some(right.shape)? {
                [2, 2] => exact_product::<T, 2, 2>(left, right),
                [3, 3] => exact_product::<T, 3, 3>(left, right),
                [4, 4] => exact_product::<T, 4, 4>(left, right),
                [2, 1] => exact_product::<T, 2, 1>(left, right),
    [3, 1] => exact_product::<T, 3, 1>(left, right),
    [4, 1] => exact_product::<T, 4, 1>(left, right),
                [_, 1] => product::<T, 1>(left, right),
                [_, ..=4] => product::<T, 4>(left, right),
                _ => product::<T, MOST_ORDER>(left, right),
            };
            Some(product.into())
        })
}

/// `right` has at most `WIDTH` columns, and the sums of a row stay in registers.
#[inline(always)]
fn product<T: Real, const WIDTH: usize>(left: Matrix<'_, T>, right: Matrix<'_, T>) -> Vec<T> {
    let ([rows, depth], columns) = (left.shape, right.shape[1].min(WIDTH));
    let mut terms = [[T::zero(); WIDTH]; MOST_ORDER];
    for (step, terms) in terms[..depth].iter_mut().enumerate() {
        for (column, term) in terms[..columns].iter_mut().enumerate() {
            *term = right.at(step, column);
        }
    }
    let mut results = Vec::with_capacity(rows * columns);
    for row in 0..rows {
        let mut sums = [T::zero(); WIDTH];
        for (step, terms) in terms[..depth].iter().enumerate() {
            let factor = left.at(row, step);
            sums = std::array::from_fn(|column| sums[column] + factor * terms[column]);
        }
        results.extend_from_slice(&sums[..columns]);
    }
    results
}

/// Constant lengths let the compiler unroll every loop.
#[inline(always)]
fn exact_product<T: Real, const DEPTH: usize, const WIDTH: usize>(
    left: Matrix<'_, T>,
    right: Matrix<'_, T>,
) -> Vec<T> {
    product::<T, WIDTH>(
        Matrix { shape: [left.shape[0], DEPTH], ..left },
        Matrix { shape: [DEPTH, WIDTH], ..right },
    )
}

/// A matrix of 1 to [`MOST_ORDER`] rows and columns, with any strides.
#[derive(Clone, Copy)]
struct Matrix<'a, T> {
    memory: &'a [T],
    offset: isize,
    shape: [usize; 2],
    strides: [isize; 2],
}

impl<'a, T: Real> Matrix<'a, T> {
    #[inline(always)]
    fn new((region, layout): Array<'a>, vector_is_row: bool) -> Option<Self> {
        let (shape, strides) = match (layout.shape(), layout.strides()) {
            (&[rows, columns], &[down, across]) => ([rows, columns], [down, across]),
            (&[len], &[step]) if vector_is_row => ([1, len], [0, step]),
            (&[len], &[step]) => ([len, 1], [step, 0]),
            _ => return None,
        };
        let memory = region.as_slice()?;
        let fits = shape.iter().all(|len| (1..=MOST_ORDER).contains(len));
        fits.then_some(Self { memory, offset: layout.offset() as isize, shape, strides })
    }

    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> T {
        self.memory[(self.offset
            + row as isize * self.strides[0]
            + column as isize * self.strides[1]) as usize]
    }
}
