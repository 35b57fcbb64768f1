//! Real powers that need no logarithm: a few products, a square root or a quotient.
//!
//! Those that take several steps carry their rounding errors along, and round once at the end.

use std::mem::MaybeUninit;

use num_traits::Zero;

use super::real::{Fma, Pair, Real, select};
use crate::engine::{memory::fill::write_each, simd::vectorized};

/// Raises each element to one exponent. The two slices have the same length.
pub(super) type Powers<T> = for<'o> fn(&[T], &'o mut [MaybeUninit<T>]) -> &'o [T];

/// The common exponents, and their loops.
#[inline(always)]
pub(super) fn table<T: Real>() -> [(T, Powers<T>); 11] {
    macro_rules! halves {
        ($($halves:literal),*) => {
            [$((T::of(f64::from($halves) / 2.0), powers::<T, $halves> as Powers<T>)),*]
        };
    }
    halves![-4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8]
}

pub(super) fn find<T: Real>(exponent: T) -> Option<Powers<T>> {
    table().into_iter().find(|&(own, _)| own == exponent).map(|(_, powers)| powers)
}

/// A quick test that every exponent of the [`table`] passes.
#[inline(always)]
pub(super) fn may_be_common<T: Real>(exponent: T) -> bool {
    let halves = exponent + exponent;
    (halves + T::ROUNDER - T::ROUNDER == halves) & (halves.abs() <= T::of(8.0))
}

/// `x` to the power `HALVES / 2`. The leading part alone is right for zeros, infinities and NaN.
#[inline(always)]
fn power<T: Real, const HALVES: i32>(fma: Fma, x: T) -> Pair<T> {
    let (zero, half, one) = (T::zero(), T::of(0.5), T::one());
    // Unlike a root, a fractional power takes -0 for 0 and -∞ for ∞.
    let x = if HALVES % 2 == 0 { x } else { select(x == T::neg_infinity(), -x, x + zero) };
    match HALVES {
        -4 => fma.pair_quotient((one, zero), fma.exact_product(x, x)),
        -3 => {
            let root = inverse_root(fma, x);
            fma.pair_product(fma.pair_product(root, root), root)
        }
        -2 => (one / x, zero),
        -1 => inverse_root(fma, x),
        0 => (one, zero),
        1 => (x.sqrt(), zero),
        2 => (x, zero),
        3 => {
            let root = x.sqrt();
            let (product, error) = fma.exact_product(x, root);
            (product, fma.mul_add(half * root, fma.residual(x, root, root), error))
        }
        4 => (x * x, zero),
        6 => {
            let square = fma.exact_product(x, x);
            let (product, error) = fma.exact_product(square.0, x);
            (product, fma.mul_add(square.1, x, error))
        }
        8 => {
            let square = fma.exact_product(x, x);
            fma.pair_product(square, square)
        }
        _ => unreachable!("the table has no such exponent"),
    }
}

/// `1 / √x`, with a step of Newton's method as its error.
#[inline(always)]
fn inverse_root<T: Real>(fma: Fma, x: T) -> Pair<T> {
    let guess = T::one() / x.sqrt();
    let square = fma.exact_product(guess, guess);
    let shortfall = fma.mul_add(-x, square.1, fma.residual(T::one(), x, square.0));
    (guess, T::of(0.5) * guess * shortfall)
}

/// The magnitude of a base, which is negative if the power is not real.
#[inline(always)]
fn size<T: Real, const HALVES: i32>(x: T) -> T {
    if HALVES % 2 == 0 { x.abs() } else { x }
}

/// Whether the errors of [`power`] neither overflow nor underflow for a base of this size.
#[inline(always)]
fn is_moderate<T: Real, const HALVES: i32>(size: T) -> bool {
    let bits = if size_of::<T>() == 4 { 100 } else { 960 };
    let limit = f64::from_bits((1023 + 2 * bits / u64::from(HALVES.unsigned_abs().max(2))) << 52);
    (size > T::of(1.0 / limit)) & (size < T::of(limit))
}

fn powers<'o, T: Real, const HALVES: i32>(x: &[T], output: &'o mut [MaybeUninit<T>]) -> &'o [T] {
    vectorized(
        #[inline(always)]
        move |fused| {
            let (x, fma) = (&x[..output.len()], Fma(fused));
            // No bit is set while each base is moderate or zero.
            let mut taint = T::Bits::zero();
            let results = write_each(
                output,
                #[inline(always)]
                |index| {
                    let (head, tail) = power::<T, HALVES>(fma, x[index]);
                    if matches!(HALVES, -2 | 0 | 1 | 2 | 4) {
                        return head;
                    }
                    let size = size::<T, HALVES>(x[index]);
                    let moderate = is_moderate::<T, HALVES>(size);
                    taint = taint | select(moderate, T::Bits::zero(), size.bits());
                    select(moderate, head + tail, head)
                },
            );
            if !taint.is_zero() {
                for (result, &x) in results.iter_mut().zip(x) {
                    let size = size::<T, HALVES>(x);
                    let is_number = (size > T::zero()) & (size < T::infinity());
                    let extreme = is_number & !is_moderate::<T, HALVES>(size);
                    if size_of::<T>() == 4 {
                        let wide = power::<f64, HALVES>(fma, x.widen()).0;
                        *result = select(extreme, T::of(wide), *result);
                    } else if extreme {
                        *result = T::of(libm::pow(x.widen(), f64::from(HALVES) / 2.0));
                    }
                }
            }
            results
        },
    )
}
