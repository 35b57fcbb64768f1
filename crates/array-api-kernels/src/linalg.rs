//! Factorizations and solutions of stacks of matrices.
//!
//! Each operation has a general method for one matrix. Most also have one for small real matrices,
//! which takes several at once, one to a SIMD lane, and hands back those that it cannot do safely.

mod bidiagonal;
mod bisection;
mod cholesky;
mod eig;
mod elimination;
mod factors;
mod hermitian;
mod householder;
mod lanes;
mod lines;
mod row_lu;
mod scale;
mod small;
mod spectral;
mod sturm;
mod substitution;
mod tall;
mod walk;

use array_api_core::{
    Complex, Complex32, Complex64, DType, Element, LinalgOp, Op, Result, View, ensure, error,
};
use array_api_numerics::linalg::Routines;
use num_traits::Float;

use crate::{Output, same_apart_from};

/// An element that matrices can be factorized in.
trait Field: Routines<Part = Self::Real> + Element + lines::Lined + scale::Measured {
    type Real: Real;

    /// The same kind of number in double precision.
    type Double: Field<Real = f64> + array_api_numerics::linalg::Eigenproblems;

    /// Rounds `value`, whose imaginary part a real type drops.
    fn from_complex(value: Complex64) -> Self;
}

/// `f32` or `f64`.
trait Real: Field<Real = Self> + Float {
    /// Powers of two from `1 - MAX_EXPONENT` to this are normal numbers.
    const MAX_EXPONENT: i32;

    /// Two to the power `exponent`, which must be a normal number.
    fn power_of_two(exponent: i32) -> Self;

    /// The exponent field, without its bias.
    fn exponent(self) -> i32;

    fn widen(self) -> f64;

    fn narrow(value: f64) -> Self;
}

macro_rules! real {
    ($($type:ty: $bits:ty),*) => {$(
        impl Field for $type {
            type Real = Self;
            type Double = f64;

            #[inline(always)]
            fn from_complex(value: Complex64) -> Self {
                value.re as Self
            }
        }

        impl Field for Complex<$type> {
            type Real = $type;
            type Double = Complex64;

            #[inline(always)]
            fn from_complex(value: Complex64) -> Self {
                Self::new(value.re as $type, value.im as $type)
            }
        }

        impl Real for $type {
            const MAX_EXPONENT: i32 = <$type>::MAX_EXP - 1;

            #[inline(always)]
            fn power_of_two(exponent: i32) -> Self {
                Self::from_bits(((exponent + Self::MAX_EXPONENT) as $bits) << (Self::MANTISSA_DIGITS - 1))
            }

            #[inline(always)]
            fn exponent(self) -> i32 {
                (self.abs().to_bits() >> (Self::MANTISSA_DIGITS - 1)) as i32 - Self::MAX_EXPONENT
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }
        }
    )*};
}
real!(f32: u32, f64: u64);

pub(crate) fn run(op: &Op<'_>, inputs: &[View<'_>]) -> Result<Vec<Output>> {
    match (op, inputs.first().map(View::dtype)) {
        (&Op::Linalg(op), Some(DType::Float32)) => run_as::<f32>(op, inputs),
        (&Op::Linalg(op), Some(DType::Float64)) => run_as::<f64>(op, inputs),
        (&Op::Linalg(op), Some(DType::Complex64)) => run_as::<Complex32>(op, inputs),
        (&Op::Linalg(op), Some(DType::Complex128)) => run_as::<Complex64>(op, inputs),
        _ => Err(error!(Unsupported, "no kernel for {op:?}")),
    }
}

fn run_as<T: Field>(op: LinalgOp, inputs: &[View<'_>]) -> Result<Vec<Output>>
where
    Complex<T::Real>: Field<Real = T::Real>,
{
    check_inputs(op, inputs)?;
    match (op, inputs) {
        (LinalgOp::Cholesky, &[x]) => factors::cholesky::<T>(x),
        (LinalgOp::Qr { complete }, &[x]) => factors::qr::<T>(x, complete),
        (LinalgOp::Lu, &[x]) => factors::lu::<T>(x),
        (LinalgOp::Det, &[x]) => elimination::det::<T>(x, false),
        (LinalgOp::SlogDet, &[x]) => elimination::det::<T>(x, true),
        (LinalgOp::Inv, &[x]) => elimination::inv::<T>(x),
        (LinalgOp::Solve, &[a, b]) => elimination::solve::<T>(a, b),
        (LinalgOp::Svd { full }, &[x]) => spectral::svd::<T>(x, full),
        (LinalgOp::SvdVals, &[x]) => spectral::svdvals::<T>(x),
        (LinalgOp::Eigh, &[x]) => hermitian::eigh::<T>(x, true),
        (LinalgOp::EigValsh, &[x]) => hermitian::eigh::<T>(x, false),
        (LinalgOp::Eig, &[x]) => eig::eig::<T>(x, true),
        (LinalgOp::EigVals, &[x]) => eig::eig::<T>(x, false),
        _ => Err(error!(Unsupported, "no kernel for {op:?} of {} inputs", inputs.len())),
    }
}

/// There is at least one input.
fn check_inputs(op: LinalgOp, inputs: &[View<'_>]) -> Result<()> {
    use LinalgOp::{Lu, Qr, Svd, SvdVals};
    let (dtype, shape) = (inputs[0].dtype(), inputs[0].shape());
    let may_be_oblong = matches!(op, Lu | Qr { .. } | Svd { .. } | SvdVals);
    let fits = matches!(shape, [.., rows, columns] if rows == columns || may_be_oblong);
    ensure!(fits, Shape, "{op:?} cannot take shape {shape:?}");
    for sides in &inputs[1..] {
        let fits = same_apart_from(shape.len() - 1, shape, sides.shape());
        ensure!(fits, Shape, "{op:?} cannot take shapes {shape:?} and {:?}", sides.shape());
        ensure!(sides.dtype() == dtype, DType, "{op:?} cannot mix {dtype} and {}", sides.dtype());
    }
    Ok(())
}
