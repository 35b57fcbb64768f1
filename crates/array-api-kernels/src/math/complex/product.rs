//! Complex products, in which terms that overflow do not make a NaN.

use std::mem::MaybeUninit;

use num_complex::{Complex, Complex64};
use num_traits::Zero;

use super::{narrow, unbounded::Unbounded, widen};
use crate::{
    engine::{
        memory::fill::{in_pieces, write_each},
        simd::vectorized,
    },
    math::{real::Real, two_pass::BLOCK},
};

/// Fills `output` by the textbook formula, and then redoes the products that are not finite. Those
/// mark themselves, which saves the selection that the other two-pass loops pay for.
#[inline(always)]
pub(super) fn multiply_slices<'o, T: Real>(
    left: &[Complex<T>],
    right: &[Complex<T>],
    output: &'o mut [MaybeUninit<Complex<T>>],
) -> &'o [Complex<T>] {
    vectorized(
        #[inline(always)]
        move |_| {
            in_pieces(
                output,
                BLOCK,
                #[inline(always)]
                |block, output| multiply_block(&left[block.start..], &right[block.start..], output),
            )
        },
    )
}

#[inline(always)]
fn multiply_block<'o, T: Real>(
    left: &[Complex<T>],
    right: &[Complex<T>],
    output: &'o mut [MaybeUninit<Complex<T>>],
) -> &'o [Complex<T>] {
    let (left, right) = (&left[..output.len()], &right[..output.len()]);
    // The bits of a zero, unless a product is not finite.
    let mut taint = T::Bits::zero();
    let products = write_each(
        output,
        #[inline(always)]
        |index| {
            let product = left[index] * right[index];
            taint = taint | ((product.re + product.im) * T::zero()).bits();
            product
        },
    );
    if !T::with_bits(taint).is_zero() {
        redo(left, right, products);
    }
    products
}

#[inline(never)]
fn redo<T: Real>(left: &[Complex<T>], right: &[Complex<T>], products: &mut [Complex<T>]) {
    for (product, (&z, &w)) in products.iter_mut().zip(left.iter().zip(right)) {
        if !(product.re.is_finite() && product.im.is_finite()) {
            *product = narrow(multiply(widen(z), widen(w)));
        }
    }
}

/// The product, in which a part overflows only if its true value does.
pub(super) fn multiply(z: Complex64, w: Complex64) -> Complex64 {
    if z.is_finite() && w.is_finite() {
        return Unbounded::new(z).times(Unbounded::new(w)).rounded();
    }
    // Each part has a term that is not finite, beside which one of finite factors is nothing.
    let term = |a: f64, b: f64| if a.is_finite() && b.is_finite() { 0.0 } else { a * b };
    Complex::new(term(z.re, w.re) - term(z.im, w.im), term(z.re, w.im) + term(z.im, w.re))
}
